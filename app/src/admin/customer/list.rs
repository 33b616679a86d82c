//! The table of customers.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_domain::{
    access::Permission,
    customer::{CustomerFilter, CustomerRecord},
    page::{Page, Paging},
};

use super::{LIST, href};
use crate::{
    admin::console::if_allowed,
    failure::Failure,
    form::{Kind, filter_bar, use_filters},
    language::text,
    ui::{Column, PageHeader, cell, empty, link_button, loaded, no_match, pager, table, two_lines, use_url_query},
    wording::Shop,
};

#[server(prefix = "/rpc", endpoint = "customers", input = Json)]
pub async fn list_customers(filter: CustomerFilter, paging: Paging) -> Result<(Shop, Page<CustomerRecord>), Failure> {
    let (service, session) = crate::request::signed_in().await?;
    let page = service.customers(&session.actor, &filter, paging).await?;
    Ok((Shop::load(&service, &session, Default::default()).await?, page))
}

#[component]
pub fn CustomerList() -> impl IntoView {
    let query = use_url_query();
    let form = use_filters();
    let asked = move || {
        let query = query.read();
        (CustomerFilter { search: query.get("search"), tag: query.get("tag"), promotion_id: None }, query.paging())
    };
    let listing = Resource::new(asked, |(filter, paging)| list_customers(filter, paging));
    let filters = [
        form.text("search", Kind::Search, text!(search.title)).placeholder(text!(customers.search_hint)).wide(),
        form.text("tag", Kind::Text, text!(customers.tag)),
    ];
    let content = loaded(listing, move |(shop, page)| match page.items.is_empty() {
        true if query.read().is_empty() => empty(text!(customers.none), text!(customers.none_advice), None),
        true => no_match(LIST),
        false => {
            let row = |customer: &CustomerRecord| {
                let rest = [customer.referral_code.to_string(), shop.words().time(customer.created_at)];
                identity(customer).into_iter().chain(rest.map(|text| cell(text, None))).collect()
            };
            let columns =
                [text!(column.customer), text!(field.tags), text!(customers.referral_code), text!(customers.since)];
            view! { {table(columns.map(Column::Text).into(), page.items.iter().map(row).collect())}{pager(&page)} }
                .into_any()
        }
    });
    let actions = || {
        view! {
            <a class="button" href="/admin/customers/import">{text!(import.title)}</a>
            {link_button("/admin/customers/new", text!(customers.new))}
        }
        .into_any()
    };
    view! {
        <PageHeader title=text!(customers.title) summary=text!(customers.summary)>
            {if_allowed(Permission::WriteCustomers, actions)}
        </PageHeader>
        {filter_bar(false.into(), filters)}
        {content}
    }
    .into_any()
}

/// Two cells: who they are, and their tags.
pub fn identity(CustomerRecord { id, details, .. }: &CustomerRecord) -> [AnyView; 2] {
    let email = Some(details.email.clone()).filter(|email| *email != details.name);
    let tags = details.tags.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ");
    [two_lines(cell(details.name.clone(), Some(href(id))), email), cell((!tags.is_empty()).then_some(tags), None)]
}
