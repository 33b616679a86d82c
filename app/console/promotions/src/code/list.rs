//! The table of codes and pools.

use std::collections::BTreeMap;

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::{
    extension::{Slot, widget::widgets},
    form::{Field, Form, Kind, filter_bar, use_filters},
    link::{self, CODES},
    picker::{code_title, kind_name},
    viewer::if_allowed,
};
use perkline_domain::{
    access::Permission,
    code::{CodeFilter, CodeKind, CodeRecord},
    id::PromotionId,
    page::{Page, Paging},
};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{
        Column, Loader, PageHeader, Symbol, UrlQuery, cell, empty, icon, link_button, loaded, meter, no_match, pager,
        table, two_lines, use_url_query,
    },
    wording::{Shop, state},
};

use super::{pool, status};

pub type PromotionNames = BTreeMap<PromotionId, String>;

#[server(prefix = "/rpc", endpoint = "codes", input = Json)]
async fn list_codes(filter: CodeFilter, paging: Paging) -> Result<(Shop, Page<CodeRecord>, PromotionNames), Failure> {
    let (service, session) = signed_in().await?;
    let page = service.codes(&session.actor, &filter, paging).await?;
    let promotions = page.items.iter().flat_map(|code| code.promotion_ids.clone()).collect();
    let names = service.promotion_names(&session.actor, promotions).await?;
    Ok((Shop::load(&service, &session, Default::default()).await?, page, names))
}

pub fn read_filter(query: &UrlQuery) -> (CodeFilter, Paging) {
    let kind = query.get::<String>("type").and_then(|kind| serde_json::from_value(kind.into()).ok());
    (CodeFilter { search: query.get("search"), kind, active: query.get("active"), promotion_id: None }, query.paging())
}

pub fn activity(form: Form) -> Field {
    form.choice(
        "active",
        text!(column.status),
        [("", text!(option.any)), ("true", text!(codes.switched_on)), ("false", text!(status.off))],
    )
}

#[component]
pub fn CodeList() -> impl IntoView {
    let query = use_url_query();
    let form = use_filters();
    let listing = Loader::new(move || read_filter(&query.read()), |(filter, paging)| list_codes(filter, paging));
    let kinds =
        [("", text!(option.any)), ("static", kind_name(CodeKind::Static)), ("dynamic", kind_name(CodeKind::Dynamic))];
    let filters = filter_bar([
        form.text("search", Kind::Search, text!(search.title)).placeholder(text!(codes.search_hint)).wide(),
        form.choice("type", text!(column.kind), kinds),
        activity(form),
    ]);
    let content = loaded(listing, move |(shop, page, names)| match page.items.is_empty() {
        true if query.read().is_empty() => empty(text!(codes.none), text!(codes.none_advice), None),
        true => no_match(CODES),
        false => {
            let columns =
                [text!(field.code), text!(column.status), text!(codes.unlocks), text!(codes.pool), text!(column.used)];
            let rows = page.items.iter().map(|code| row(code, &shop, &names)).collect();
            view! {
                {table(columns.map(Column::Text).into(), rows)}
                {pager(&page)}
            }
            .into_any()
        }
    });
    let actions = || {
        view! {
            <a class="button" href="/admin/codes/new?type=dynamic">
                {icon(Symbol::Plus)}
                {text!(codes.new_pool)}
            </a>
            {link_button("/admin/codes/new", text!(codes.new))}
        }
        .into_any()
    };
    view! {
        <PageHeader title=text!(codes.title) summary=text!(codes.summary)>
            {widgets(Slot::CodeListToolbar, None)}
            {if_allowed(Permission::WriteCodes, actions)}
        </PageHeader>
        {filters}
        {content}
    }
    .into_any()
}

pub fn unlocked(code: &CodeRecord, names: &PromotionNames) -> AnyView {
    let links = code
        .promotion_ids
        .iter()
        .map(|id| view! { <li>{cell(names.get(id).cloned(), Some(link::promotion(*id)))}</li> });
    if code.promotion_ids.is_empty() { cell(None, None) } else { view! { <ul>{links.collect_view()}</ul> }.into_any() }
}

fn row(code: &CodeRecord, shop: &Shop, names: &PromotionNames) -> Vec<AnyView> {
    let terms = &code.terms;
    let (used, filled) = state::uses(code.used, state::code_limit(&code.terms));
    let window = terms.starts_at.or(terms.ends_at).map(|_| shop.words().window(terms.window()));
    vec![
        two_lines(
            cell(code_title(code), Some(link::code(code.id))),
            Some(terms.name.clone()).filter(|name| *name != code_title(code)),
        ),
        two_lines(status(code, shop), window),
        unlocked(code, names),
        if terms.kind == CodeKind::Dynamic { pool::progress(code, shop) } else { cell(None, None) },
        meter(used, filled),
    ]
}
