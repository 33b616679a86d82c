//! Looking up a code or an order, to answer "why did this not work for this customer?".

mod code;
mod order;

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::{
    form::{Form, Kind},
    link::LOOKUP,
};
use perkline_domain::{code::Diagnosis, ledger::Order};
#[cfg(feature = "ssr")]
use perkline_kit::request::{if_found, signed_in};
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Loader, PageHeader, UrlQuery, empty, loaded, use_go, use_url_query},
    wording::Shop,
};
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::ledger::Entries;

/// The same text may be both a code and an order.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Findings {
    shop: Shop,
    code: Option<(Diagnosis, Entries)>,
    order: Option<(Order, Entries)>,
}

#[server(prefix = "/rpc", endpoint = "lookup", input = Json)]
async fn look_up(text: Option<String>, customer: Option<String>) -> Result<Findings, Failure> {
    use perkline_domain::{
        code::{CodeString, Refusal},
        ledger::LedgerFilter,
        page::Paging,
    };
    let (service, session) = signed_in().await?;
    let actor = &session.actor;
    let mut code = None;
    let mut order = None;
    if let Some(text) = text {
        let string = CodeString::new(&text);
        let diagnosis = service.diagnose_code(actor, &string, customer.clone()).await?;
        if diagnosis.refusal != Some(Refusal::NotFound) {
            let filter = LedgerFilter { code: Some(string), customer, ..LedgerFilter::default() };
            let recent = service.ledger(actor, &filter, Paging { page: 1, page_size: 10 }).await?;
            code = Some((diagnosis, Entries::named(recent.into(), &service, actor).await?));
        }
        if let Some(mut found) = if_found(service.order(actor, &text).await)? {
            let entries = Paging::default().of(std::mem::take(&mut found.entries), 0);
            order = Some((found, Entries::named(entries.into(), &service, actor).await?));
        }
    }
    let promotions = code.iter().flat_map(|(diagnosis, _)| &diagnosis.promotions);
    let shop =
        Shop::load(&service, &session, promotions.flat_map(|(promotion, _)| promotion.terms.tree.code_ids()).collect())
            .await?;
    Ok(Findings { shop, code, order })
}

#[component]
pub fn Lookup() -> impl IntoView {
    let query = use_url_query();
    let go = use_go();
    let asked = Memo::new(move |_| (query.read().get::<String>("q"), query.read().get::<String>("customer")));
    let findings = Loader::new(move || asked.get(), |(text, customer)| look_up(text, customer));
    let typed = move || json!({"q": asked.get().0, "customer": asked.get().1});
    let form = Form::new("", untrack(typed));
    Effect::watch(typed, move |typed, _, _| form.reset(typed.clone()), false);
    let submit = Callback::new(move |()| {
        let next = UrlQuery::default().with("q", form.text_at("q")).with("customer", form.text_at("customer"));
        if next == query.get_untracked() { findings.refetch() } else { go.run(next.href(LOOKUP)) }
    });
    let customer = form
        .text("customer", Kind::Text, text!(column.customer))
        .placeholder(text!(lookup.customer_hint))
        .wide()
        .view();
    let controls = view! {
        {form.text("q", Kind::Text, text!(search.code_or_order)).wide().view()}
        {customer}
        <button class="button primary">{text!(lookup.action)}</button>
    };
    let content = loaded(findings, move |Findings { shop, code, order }| match (asked.get(), code, order) {
        ((None, _), ..) => empty(text!(lookup.prompt), text!(lookup.prompt_advice), None),
        ((Some(text), _), None, None) => empty(text!(lookup.nothing, text = &text), text!(lookup.nothing_advice), None),
        ((_, customer), code, order) => view! {
            {code.map(|(diagnosis, uses)| code::report(&diagnosis, &uses, customer.is_some(), &shop))}
            {order.map(|(order, entries)| order::report(&order, &entries, &shop))}
        }
        .into_any(),
    });
    view! {
        <PageHeader title=text!(lookup.title) summary=text!(lookup.summary) />
        {form.element("filters", submit, controls.into_any())}
        {content}
    }
    .into_any()
}
