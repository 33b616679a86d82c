//! The list of promotions.

mod filters;
mod row;

use leptos::{prelude::*, server_fn::codec::Json};

use perkline_domain::{
    page::{Page, Paging},
    promotion::{PromotionFilter, PromotionRecord},
};
use serde::{Deserialize, Serialize};

use self::{
    filters::{Filters, read_query},
    row::PromotionRow,
};
use super::HOME;
use crate::{
    failure::Failure,
    i18n::use_i18n,
    ui::{Empty, FailureNotice, Loading, PageHeader, Pager, text, use_url_query},
    wording::{Shop, Words},
};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Listing {
    shop: Shop,
    page: Page<PromotionRecord>,
}

#[server(prefix = "/rpc", endpoint = "promotions", input = Json)]
async fn list_promotions(filter: PromotionFilter, paging: Paging) -> Result<Listing, Failure> {
    let (service, session) = crate::request::signed_in().await?;
    let page = service.promotions(&session.actor, &filter, paging).await?;
    let codes = page.items.iter().flat_map(|promotion| promotion.terms.tree.code_ids()).collect();
    let shop = Shop::load(&service, &session, codes).await?;
    Ok(Listing { shop, page })
}

#[component]
pub fn PromotionList() -> impl IntoView {
    let query = use_url_query();
    let listing = Resource::new(move || read_query(&query.read()), |(filter, paging)| list_promotions(filter, paging));
    let content = move || {
        Suspend::new(async move {
            let unfiltered = read_query(&query.read_untracked()) == Default::default();
            match listing.await {
                Err(failure) => view! { <FailureNotice failure retry=move || listing.refetch() /> }.into_any(),
                Ok(listing) if !listing.page.items.is_empty() => view! { <Table listing /> }.into_any(),
                Ok(_) if unfiltered => {
                    view! { <Empty title=text!(promotions.none) advice=text!(promotions.none_advice) /> }.into_any()
                }
                Ok(_) => view! {
                    <Empty title=text!(promotions.no_match) advice=text!(promotions.no_match_advice)>
                        <a class="button" href=HOME>{text!(promotions.clear)}</a>
                    </Empty>
                }
                .into_any(),
            }
        })
    };
    view! {
        <PageHeader title=text!(promotions.title) summary=text!(promotions.summary) />
        <Filters />
        <Transition fallback=Loading>{content}</Transition>
    }
    .into_any()
}

#[component]
fn Table(listing: Listing) -> impl IntoView {
    let (i18n, Listing { shop, page }) = (use_i18n(), listing);
    let zone = shop.zone.name.replace('_', " ");
    let rows = move || {
        let words = Words::new(i18n.get_locale(), &shop);
        page.items.iter().map(|promotion| PromotionRow::new(promotion, words).into_view()).collect_view()
    };
    view! {
        <div class="card">
            <table class="promotions">
                <thead>
                    <tr>
                        <th scope="col">{text!(promotions.column.promotion)}</th>
                        <th scope="col">{text!(promotions.column.status)}</th>
                        <th scope="col">{text!(promotions.column.runs, zone = &zone)}</th>
                        <th scope="col">{text!(promotions.column.used)}</th>
                    </tr>
                </thead>
                <tbody>{rows}</tbody>
            </table>
        </div>
        <Pager page=page.page page_size=page.page_size total=page.total />
    }
}
