//! The table of customers.

use leptos::prelude::*;
use perkline_console::{
    calls::list_customers,
    cells::identity,
    form::{Kind, filter_bar, use_filters},
    link::CUSTOMERS,
    viewer::if_allowed,
};
use perkline_domain::{
    access::Permission,
    customer::{CustomerFilter, CustomerRecord},
};
use perkline_kit::{
    language::text,
    ui::{Column, Loader, PageHeader, cell, cursor_pager, empty, link_button, loaded, no_match, table, use_url_query},
};

#[component]
pub fn CustomerList() -> impl IntoView {
    let query = use_url_query();
    let form = use_filters();
    let asked = move || {
        let query = query.read();
        (
            CustomerFilter { search: query.get("search"), tag: query.get("tag"), promotion_id: None },
            query.cursor_paging(),
        )
    };
    let listing = Loader::new(asked, |(filter, paging)| list_customers(filter, paging));
    let filters = [
        form.text("search", Kind::Search, text!(search.title)).placeholder(text!(customers.search_hint)).wide(),
        form.text("tag", Kind::Text, text!(customers.tag)),
    ];
    let content = loaded(listing, move |(shop, page)| match page.items.is_empty() {
        true if query.read().is_empty() => empty(text!(customers.none), text!(customers.none_advice), None),
        true => no_match(CUSTOMERS),
        false => {
            let row = |customer: &CustomerRecord| {
                let rest = [customer.referral_code.to_string(), shop.words().time(customer.created_at)];
                identity(customer).into_iter().chain(rest.map(|text| cell(text, None))).collect()
            };
            let columns =
                [text!(column.customer), text!(field.tags), text!(customers.referral_code), text!(customers.since)];
            view! {
                {table(columns.map(Column::Text).into(), page.items.iter().map(row).collect())}
                {cursor_pager(&page)}
            }
            .into_any()
        }
    });
    let actions = || {
        view! {
            <a class="button" href="/admin/customers/import">
                {text!(import.title)}
            </a>
            {link_button("/admin/customers/new", text!(customers.new))}
        }
        .into_any()
    };
    view! {
        <PageHeader title=text!(customers.title) summary=text!(customers.summary)>
            {if_allowed(Permission::WriteCustomers, actions)}
        </PageHeader>
        {filter_bar(filters)}
        {content}
    }
    .into_any()
}
