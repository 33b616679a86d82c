//! Codes and pools: the table, the form, a pool's codes, importing and the history.

mod editor;
mod import;
mod list;
mod pool;

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_domain::{
    access::Permission,
    code::{CodeKind, CodeRecord},
    id::CodeId,
    page::{Page, Paging},
};

pub use editor::{CodePage, NewCode};
pub use import::ImportPage;
pub use list::{CodeList, activity, read_filter};

use super::{
    draft::Subject,
    history::{Step, timeline},
};
use crate::{
    failure::Failure,
    language::text,
    ui::{
        Choice, Overlay, PageHeader, Question, Symbol, Task, badge, button, loaded, tabs, use_go, use_id, use_url_query,
    },
    wording::{Shop, state},
};

const LIST: &str = "/admin/codes";

pub fn href(id: CodeId) -> String {
    format!("{LIST}/{id}")
}

/// A static code's string, or a pool's name.
pub fn title(code: &CodeRecord) -> String {
    code.terms.code.as_ref().map_or_else(|| code.terms.name.clone(), ToString::to_string)
}

fn kind_name(kind: CodeKind) -> String {
    if kind == CodeKind::Static { text!(field.code) } else { text!(codes.pool) }
}

fn status(code: &CodeRecord, shop: &Shop) -> AnyView {
    let used_up = state::code_limit(&code.terms).is_some_and(|most| code.used >= most);
    let (tone, status) = state::code_status(code.terms.active, code.terms.window(), used_up, shop.now);
    badge(tone, status)
}

#[cfg(feature = "ssr")]
pub fn choice(code: &CodeRecord) -> Choice {
    let name = Some(code.terms.name.clone()).filter(|name| *name != title(code));
    Choice::new(
        code.id,
        title(code),
        [kind_name(code.terms.kind)].into_iter().chain(name).collect::<Vec<_>>().join(" · "),
    )
}

#[server(prefix = "/rpc", endpoint = "find-codes", input = Json)]
pub async fn find_codes(text: String) -> Result<Vec<Choice>, Failure> {
    let (service, session) = crate::request::signed_in().await?;
    let filter = perkline_domain::code::CodeFilter { search: Some(text), ..Default::default() };
    Ok(service
        .codes(&session.actor, &filter, Paging { page: 1, page_size: 20 })
        .await?
        .items
        .iter()
        .map(choice)
        .collect())
}

#[server(prefix = "/rpc", endpoint = "delete-code", input = Json)]
async fn delete_code(id: CodeId) -> Result<(), Failure> {
    let (service, session) = crate::request::signed_in().await?;
    Ok(service.delete_code(&session.actor, id).await?)
}

/// The top of each of a code's pages.
fn heading(code: &CodeRecord, shop: &Shop) -> AnyView {
    let id = code.id;
    let task = Task::default();
    let overlay = Overlay::current();
    let go = use_go();
    let question = Question {
        title: text!(action.delete_named, name = title(code)),
        lines: vec![text!(codes.delete_advice)],
        action: text!(action.delete),
    };
    let delete = move || {
        overlay.ask(question.clone(), move || {
            task.run(delete_code(id), move |()| {
                overlay.tell(text!(form.deleted));
                go.run(LIST.into());
            });
        });
    };
    let delete =
        shop.may(Permission::DeleteCodes).then(|| button("button", Some(Symbol::Bin), text!(action.delete), delete));
    let importable = code.terms.kind == CodeKind::Dynamic && shop.may(Permission::WriteCodes);
    let pages = [
        Some((href(id), kind_name(code.terms.kind))),
        importable.then(|| (format!("{}/import", href(id)), text!(import.title))),
        Some((format!("{}/history", href(id)), text!(history.title))),
        Some((format!("/admin/ledger?code_id={id}"), text!(ledger.orders))),
    ];
    let summary = state::uses(code.used, state::code_limit(&code.terms)).0;
    view! {
        <PageHeader title=title(code) summary parent=(LIST, text!(codes.title)) status=Some(status(code, shop))>{delete}</PageHeader>
        {task.notice()}
        {tabs(pages.into_iter().flatten().collect())}
    }
    .into_any()
}

#[server(prefix = "/rpc", endpoint = "code-history", input = Json)]
async fn load_code_history(id: Option<CodeId>, paging: Paging) -> Result<(Shop, CodeRecord, Page<Step>), Failure> {
    let (service, session) = crate::request::signed_in().await?;
    let code = service.code(&session.actor, id.unwrap_or(CodeId::NIL)).await?;
    let shop = Shop::load(&service, &session, Default::default()).await?;
    let revisions = service.code_revisions(&session.actor, code.id, paging).await?;
    let steps = super::history::steps(revisions, &shop, &session.organization.settings, |_, _| {
        shop.may(Permission::WriteCodes)
    })?;
    Ok((shop, code, steps))
}

#[component]
pub fn CodeHistory() -> impl IntoView {
    let id = use_id();
    let query = use_url_query();
    let history =
        Resource::new(move || (id.get(), query.read().paging()), |(id, paging)| load_code_history(id, paging));
    let reload = Callback::new(move |()| history.refetch());
    loaded(history, move |(shop, code, steps)| {
        view! { {heading(&code, &shop)}{timeline(Subject::Code(code.id), steps, reload)} }.into_any()
    })
}
