//! The grid of offers.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::{
    form::{Kind, filter_bar, use_filters},
    link::{self, OFFERS},
    viewer::if_allowed,
};
use perkline_domain::{
    access::Permission,
    json,
    offer::{OfferFilter, OfferRecord, OfferStatus, Quote, Review},
    page::{Page, Paging},
};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{
        Loader, PageHeader, Tone, UrlQuery, badge, empty, link_button, loaded, no_match, pager, panel, picture,
        use_url_query,
    },
    wording::{Shop, offer},
};
use serde::{Deserialize, Serialize};

use super::{badges, preview::scripts};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Listing {
    shop: Shop,
    page: Page<OfferRecord>,
    /// In step with the page.
    reviews: Vec<Review>,
    prompted: Vec<Quote>,
}

#[server(prefix = "/rpc", endpoint = "offers", input = Json)]
async fn list_offers(filter: OfferFilter, paging: Paging) -> Result<Listing, Failure> {
    let (service, session) = signed_in().await?;
    let page = service.offers(&session.actor, &filter, paging).await?;
    let offers: Vec<_> = page.items.iter().map(|record| &record.offer).collect();
    Ok(Listing {
        shop: Shop::load(&service, &session, Default::default()).await?,
        reviews: service.review_offers(&session.actor, &offers).await?,
        prompted: service.quotes(&session.actor, None).await?,
        page,
    })
}

fn read_filter(query: &UrlQuery) -> (OfferFilter, Paging) {
    let named = |name: &str| serde_json::Value::from(query.get::<String>(name));
    let filter = OfferFilter {
        search: query.get("search"),
        status: json::read(named("status")).ok(),
        offer_type: json::read(named("type")).ok(),
        date_window: json::read(named("dates")).ok(),
    };
    (filter, query.paging())
}

#[component]
pub fn OfferList() -> impl IntoView {
    let query = use_url_query();
    let form = use_filters();
    let listing = Loader::new(move || read_filter(&query.read()), |(filter, paging)| list_offers(filter, paging));
    let any = || [("", text!(offers.any))].into_iter();
    let windows = [("currently-valid", text!(offers.valid_now)), ("expiring-soon", text!(offers.expiring))];
    let filters = [
        form.text("search", Kind::Search, text!(search.title)).wide(),
        form.choice("status", text!(column.status), any().chain(offer::statuses())),
        form.choice("type", text!(offers.kind), any().chain(offer::types())),
        form.choice("dates", text!(offers.dates), any().chain(windows)),
    ];
    let content = loaded(listing, move |Listing { shop, page, reviews, prompted }| match page.items.is_empty() {
        true if query.read().is_empty() => empty(text!(offers.none), text!(offers.none_advice), None),
        true => no_match(OFFERS),
        false => {
            let cards = page.items.iter().zip(&reviews).map(|(record, review)| card(record, review, &shop));
            let told = match prompted.is_empty() {
                true => view! { <p class="faint">{text!(quoting.nothing)}</p> }.into_any(),
                false => view! {
                    <p class="faint">{text!(quoting.newest)}</p>
                    {scripts(|channel| channel.block(&prompted))}
                }
                .into_any(),
            };
            view! {
                <ul class="offers">{cards.collect_view()}</ul>
                {pager(&page)}
                {panel(text!(quoting.title), told)}
            }
            .into_any()
        }
    });
    view! {
        <PageHeader title=text!(offers.title) summary=text!(offers.summary)>
            {if_allowed(Permission::WriteOffers, || link_button("/admin/offers/new", text!(offers.new)))}
        </PageHeader>
        {filter_bar(filters)}
        {content}
    }
    .into_any()
}

fn card(record: &OfferRecord, review: &Review, shop: &Shop) -> AnyView {
    let offer = &record.offer;
    let warning = match &review.obstacle {
        Some(_) if offer.status == OfferStatus::Active => Some(text!(quoting.withheld)),
        _ => (!review.disagreements.is_empty()).then(|| text!(quoting.check)),
    };
    let tags = offer.target_tags.iter().map(|tag| view! { <span class="chip">{tag.to_string()}</span> });
    view! {
        <li class="card offer">
            {picture(record.images.iter().find(|image| image.is_primary))} <div class="offer-text">
                <div class="actions">{badges(offer)}{warning.map(|warning| badge(Tone::Warning, warning))}</div>
                <h2>
                    <a href=link::offer(record.id)>{offer.name.clone()}</a>
                </h2>
                <p>{offer.value.clone()}</p>
                <p class="faint">{shop.words().offer_dates(offer)}</p>
                <div class="actions">
                    {review.promo_code.as_ref().map(|code| view! { <code>{code.to_string()}</code> })}
                    {tags.collect_view()}
                </div>
            </div>
        </li>
    }
    .into_any()
}
