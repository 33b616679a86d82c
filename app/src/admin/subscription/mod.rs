//! Subscriptions, the orders that start them and their charges, each under its tab.

mod charges;
mod desk;
mod list;
mod orders;

use leptos::prelude::*;
use perkline_domain::page::Paging;
use serde::de::DeserializeOwned;

pub use charges::ChargeList;
pub use desk::Desk;
pub use list::SubscriptionList;
pub use orders::OrderList;

use super::customer::Named;
use crate::{
    form::{Kind, filter_bar, use_filters},
    language::text,
    ui::{PageHeader, UrlQuery, empty, no_match, pager, tabs, use_url_query},
};

pub const LIST: &str = "/admin/subscriptions";
pub const ORDERS: &str = "/admin/subscriptions/orders";
pub const CHARGES: &str = "/admin/subscriptions/charges";

/// The customer, the status and the page that are asked for.
fn read_filter<S: DeserializeOwned>(query: &UrlQuery) -> (Option<String>, Option<S>, Paging) {
    let status = query.get::<String>("status").and_then(|status| serde_json::from_value(status.into()).ok());
    (query.get("customer_id"), status, query.paging())
}

/// What every tab has around its `content`. `statuses` are the ones to filter by.
fn frame(statuses: Vec<(&'static str, String)>, desk: Desk, content: AnyView) -> AnyView {
    let form = use_filters();
    let filters = [
        form.choice("status", text!(column.status), [("", text!(option.any))].into_iter().chain(statuses)),
        form.text("customer_id", Kind::Text, text!(customers.id)),
    ];
    view! {
        <PageHeader title=text!(subscriptions.title) summary=text!(subscriptions.summary) />
        {tabs(vec![
            (LIST.into(), text!(subscriptions.title)),
            (ORDERS.into(), text!(subscriptions.orders)),
            (CHARGES.into(), text!(subscriptions.charges)),
        ])}
        {filter_bar(false.into(), filters)}
        {desk.notice()}
        {content}
    }
    .into_any()
}

/// The `table` of the tab at `path`, or why there is none.
fn listed<T>(sales: &Named<T>, path: &'static str, none: String, table: AnyView) -> AnyView {
    match sales.page.items.is_empty() {
        true if use_url_query().read_untracked().is_empty() => empty(none, text!(subscriptions.none_advice), None),
        true => no_match(path),
        false => view! { {table}{pager(&sales.page)} }.into_any(),
    }
}
