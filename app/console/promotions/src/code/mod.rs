//! Codes and pools: the table, the form, a pool's codes, importing and the history.

mod editor;
mod import;
mod list;
mod pool;

pub use editor::{CodePage, NewCode};
pub use import::ImportPage;
use leptos::{prelude::*, server_fn::codec::Json};
pub use list::{CodeList, activity, read_filter};
use perkline_console::{
    history::{Step, Subject, timeline},
    link::{self, CODES},
    picker::{code_title, kind_name},
};
use perkline_domain::{
    access::Permission,
    code::{CodeKind, CodeRecord},
    id::CodeId,
    page::{Page, Paging},
};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{DeleteControl, Loader, PageHeader, Question, badge, loaded, tabs, use_id, use_url_query},
    wording::{Shop, state},
};

fn status(code: &CodeRecord, shop: &Shop) -> AnyView {
    let used_up = state::code_limit(&code.terms).is_some_and(|most| code.used >= most);
    let (tone, status) = state::code_status(code.terms.active, code.terms.window(), used_up, shop.now);
    badge(tone, status)
}

#[server(prefix = "/rpc", endpoint = "delete-code", input = Json)]
async fn delete_code(id: CodeId) -> Result<(), Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.delete_code(&session.actor, id).await?)
}

/// The top of each of a code's pages.
fn heading(code: &CodeRecord, shop: &Shop) -> AnyView {
    let id = code.id;
    let deletion = DeleteControl::new(CODES);
    let question = Question {
        title: text!(action.delete_named, name = code_title(code)),
        lines: vec![text!(codes.delete_advice)],
        action: text!(action.delete),
    };
    let delete = shop
        .may(Permission::DeleteCodes)
        .then(|| deletion.button(question, Some(text!(form.deleted)), move || delete_code(id)));
    let importable = code.terms.kind == CodeKind::Dynamic && shop.may(Permission::WriteCodes);
    let pages = [
        Some((link::code(id), kind_name(code.terms.kind))),
        importable.then(|| (format!("{}/import", link::code(id)), text!(import.title))),
        Some((format!("{}/history", link::code(id)), text!(history.title))),
        Some((format!("/admin/ledger?code_id={id}"), text!(ledger.orders))),
    ];
    let summary = state::uses(code.used, state::code_limit(&code.terms)).0;
    view! {
        <PageHeader title=code_title(code) summary parent=(CODES, text!(codes.title)) status=Some(status(code, shop))>
            {delete}
        </PageHeader>
        {deletion.notice()}
        {tabs(pages.into_iter().flatten().collect())}
    }
    .into_any()
}

#[server(prefix = "/rpc", endpoint = "code-history", input = Json)]
async fn load_code_history(id: Option<CodeId>, paging: Paging) -> Result<(Shop, CodeRecord, Page<Step>), Failure> {
    let (service, session) = signed_in().await?;
    let code = service.code(&session.actor, id.unwrap_or(CodeId::NIL)).await?;
    let shop = Shop::load(&service, &session, Default::default()).await?;
    let revisions = service.code_revisions(&session.actor, code.id, paging).await?;
    let steps = perkline_console::history::steps(revisions, &shop, &session.organization.settings, |_, _| {
        shop.may(Permission::WriteCodes)
    })?;
    Ok((shop, code, steps))
}

#[component]
pub fn CodeHistory() -> impl IntoView {
    let id = use_id();
    let query = use_url_query();
    let history = Loader::new(move || (id.get(), query.read().paging()), |(id, paging)| load_code_history(id, paging));
    let reload = Callback::new(move |()| history.refetch());
    loaded(history, move |(shop, code, steps)| {
        view! {
            {heading(&code, &shop)}
            {timeline(Subject::Code(code.id), steps, reload)}
        }
        .into_any()
    })
}
