//! Promotions: the list, the editor, the audience and the history.

mod arrangement;
mod audience;
mod card;
mod editor;
mod list;
mod panels;
mod template;
mod tree;

pub use audience::PromotionAudience;
pub use editor::{NewPromotion, PromotionPage};
use leptos::{prelude::*, server_fn::codec::Json};
pub use list::PromotionList;
pub use panels::item_sets;
use perkline_console::{
    history::{Step, Subject, timeline, undo},
    link::{self, NEW_PROMOTION, PROMOTIONS},
};
use perkline_domain::{
    access::Permission,
    id::PromotionId,
    page::{Page, Paging},
    promotion::{Audience, PromotionRecord, Status},
};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{
        Loader, Overlay, PageHeader, Question, Symbol, Task, badge, button, icon, loaded, tabs, use_id, use_url_query,
    },
    wording::{Shop, state},
};

fn copy_href(id: PromotionId) -> String {
    format!("{NEW_PROMOTION}?copy={id}")
}

#[server(prefix = "/rpc", endpoint = "archive-promotion", input = Json)]
async fn archive_promotion(id: PromotionId) -> Result<(), Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.archive_promotion(&session.actor, id).await?)
}

/// What an Archive button does. It asks first, unless the promotion is still empty.
fn archiver(promotion: &PromotionRecord, task: Task, reload: Callback<()>) -> impl Fn() + Send + Sync + use<> {
    let id = promotion.id;
    let tree = &promotion.terms.tree;
    let overlay = Overlay::current();
    let is_empty = !tree.has_conditions() && tree.benefits.is_empty();
    let title = text!(promotions.archive_title, name = &promotion.terms.name);
    let question = Question { title, lines: vec![text!(promotions.archive_advice)], action: text!(action.archive) };
    let archive = move || {
        task.run(archive_promotion(id), move |()| {
            overlay.tell(text!(promotions.archived));
            reload.run(());
        });
    };
    move || if is_empty { archive() } else { overlay.ask(question.clone(), archive) }
}

/// The top of each of a promotion's pages.
fn heading(promotion: &PromotionRecord, shop: &Shop, reload: Callback<()>) -> AnyView {
    let id = promotion.id;
    let revision = promotion.revision;
    let task = Task::default();
    let (tone, status) = state::status(promotion.status);
    let duplicate = shop.may(Permission::WritePromotions).then(|| {
        view! {
            <a class="button" href=copy_href(id)>
                {icon(Symbol::Copy)}
                {text!(action.duplicate)}
            </a>
        }
    });
    let restore = move || task.run(undo(Subject::Promotion(id), revision), move |()| reload.run(()));
    let archive = shop.may(Permission::DeletePromotions).then(|| match promotion.status {
        Status::Archived => button("button", Some(Symbol::Undo), text!(action.restore), restore),
        _ => button("button", Some(Symbol::Archive), text!(action.archive), archiver(promotion, task, reload)),
    });
    let usage =
        [Some(state::uses(promotion.uses, promotion.terms.max_uses.map(Into::into))), shop.words().spending(promotion)];
    let summary = usage.into_iter().flatten().map(|(text, _)| text).collect::<Vec<_>>().join(" · ");
    let pages = [
        Some((link::promotion(id), text!(editor.tab))),
        (promotion.terms.audience == Audience::Targeted)
            .then(|| (format!("{}/audience", link::promotion(id)), text!(audience.title))),
        Some((format!("{}/history", link::promotion(id)), text!(history.title))),
        Some((format!("/admin/ledger?promotion_id={id}"), text!(ledger.orders))),
    ];
    view! {
        <PageHeader
            title=promotion.terms.name.clone()
            summary
            parent=(PROMOTIONS, text!(promotions.title))
            status=Some(badge(tone, status))
        >
            {duplicate}
            {archive}
        </PageHeader>
        {task.notice()}
        {tabs(pages.into_iter().flatten().collect())}
    }
    .into_any()
}

#[server(prefix = "/rpc", endpoint = "promotion-history", input = Json)]
async fn load_promotion_history(
    id: Option<PromotionId>,
    paging: Paging,
) -> Result<(Shop, PromotionRecord, Page<Step>), Failure> {
    use perkline_domain::history::Action;
    let (service, session) = signed_in().await?;
    let promotion = service.promotion(&session.actor, id.unwrap_or(PromotionId::NIL)).await?;
    let revisions = service.promotion_revisions(&session.actor, promotion.id, paging).await?;
    let versions = revisions.items.iter().flat_map(|saved| saved.previous.iter().chain([&saved.terms]));
    let shop = Shop::load(&service, &session, versions.flat_map(|terms| terms.tree.code_ids()).collect()).await?;
    let undoable = |action: Action, revision: u32| {
        let possible =
            if promotion.archived_at.is_some() { revision == promotion.revision } else { action != Action::Archived };
        possible && shop.may(Permission::WritePromotions)
    };
    let steps = perkline_console::history::steps(revisions, &shop, &session.organization.settings, undoable)?;
    Ok((shop, promotion, steps))
}

#[component]
pub fn PromotionHistory() -> impl IntoView {
    let id = use_id();
    let query = use_url_query();
    let history =
        Loader::new(move || (id.get(), query.read().paging()), |(id, paging)| load_promotion_history(id, paging));
    let reload = Callback::new(move |()| history.refetch());
    loaded(history, move |(shop, promotion, steps)| {
        view! {
            {heading(&promotion, &shop, reload)}
            {timeline(Subject::Promotion(promotion.id), steps, reload)}
        }
        .into_any()
    })
}
