//! Subscriptions, the orders that start them and their charges, each under its tab.

mod actions;
mod charges;
mod list;
mod orders;

pub use actions::SaleActions;
pub use charges::ChargeList;
use leptos::prelude::*;
pub use list::SubscriptionList;
pub use orders::OrderList;
use perkline_console::form::{Kind, filter_bar, use_filters};
use perkline_domain::page::CursorPaging;
use perkline_kit::{
    language::text,
    ui::{PageHeader, UrlQuery, cursor_pager, empty, no_match, tabs, use_url_query},
};
use serde::de::DeserializeOwned;

use crate::customer_names::WithCustomerNames;

pub const LIST: &str = "/admin/subscriptions";
pub const ORDERS: &str = "/admin/subscriptions/orders";
pub const CHARGES: &str = "/admin/subscriptions/charges";

/// The customer, the status and the page that are asked for.
fn read_filter<S: DeserializeOwned>(query: &UrlQuery) -> (Option<String>, Option<S>, CursorPaging) {
    let status = query.get::<String>("status").and_then(|status| serde_json::from_value(status.into()).ok());
    (query.get("customer_id"), status, query.cursor_paging())
}

/// What every tab has around its `content`. `statuses` are the ones to filter by.
fn frame(statuses: Vec<(&'static str, String)>, actions: SaleActions, content: AnyView) -> AnyView {
    let form = use_filters();
    let filters = [
        form.choice("status", text!(column.status), [("", text!(option.any))].into_iter().chain(statuses)),
        form.text("customer_id", Kind::Text, text!(customers.id)),
    ];
    let tabs = tabs(vec![
        (LIST.into(), text!(subscriptions.title)),
        (ORDERS.into(), text!(subscriptions.orders)),
        (CHARGES.into(), text!(subscriptions.charges)),
    ]);
    view! {
        <PageHeader title=text!(subscriptions.title) summary=text!(subscriptions.summary) />
        {tabs}
        {filter_bar(filters)}
        {actions.notice()}
        {content}
    }
    .into_any()
}

/// The `table` of the tab at `path`, or why there is none.
fn listed<T>(sales: &WithCustomerNames<T>, path: &'static str, none: String, table: AnyView) -> AnyView {
    match sales.page.items.is_empty() {
        true if use_url_query().read_untracked().is_empty() => empty(none, text!(subscriptions.none_advice), None),
        true => no_match(path),
        false => view! {
            {table}
            {cursor_pager(&sales.page)}
        }
        .into_any(),
    }
}
