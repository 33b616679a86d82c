//! The promotions in running order.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::{
    extension::{Slot, widget::widgets},
    form::{Kind, filter_bar_disabled_while, use_filters},
    link::{NEW_PROMOTION, PROMOTIONS},
    viewer::if_allowed,
};
use perkline_domain::{
    access::Permission,
    page::{Page, Paging},
    promotion::{PromotionFilter, PromotionRecord},
};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Loader, PageHeader, UrlQuery, empty, guard_unsaved, link_button, loaded, no_match, pager, use_url_query},
    wording::Shop,
};

use super::{
    arrangement::{Arrangement, PendingChanges},
    card::card,
};

#[server(prefix = "/rpc", endpoint = "promotions", input = Json)]
async fn list_promotions(filter: PromotionFilter, paging: Paging) -> Result<(Shop, Page<PromotionRecord>), Failure> {
    let (service, session) = signed_in().await?;
    let page = service.promotions(&session.actor, &filter, paging).await?;
    let codes = page.items.iter().flat_map(|promotion| promotion.terms.tree.code_ids()).collect();
    Ok((Shop::load(&service, &session, codes).await?, page))
}

fn read_filter(query: &UrlQuery) -> PromotionFilter {
    PromotionFilter {
        search: query.get("search"),
        active: query.get("active"),
        cumulative: query.get("cumulative"),
        tags: query.get("tags"),
        starts_from: query.get("startsFrom"),
        starts_to: query.get("startsTo"),
        archived: query.get::<String>("active").is_some_and(|state| state == "archived"),
    }
}

#[component]
pub fn PromotionList() -> impl IntoView {
    let query = use_url_query();
    let form = use_filters();
    let pending = PendingChanges::default();
    let listing = Loader::new(
        move || (read_filter(&query.read()), query.read().paging()),
        |(filter, paging)| list_promotions(filter, paging),
    );
    let reload = Callback::new(move |()| listing.refetch());
    Effect::watch(move || query.track(), move |_, _, _| pending.clear(), false);
    guard_unsaved(pending.exists());

    let any = || ("", text!(option.any));
    let states = [
        any(),
        ("true", text!(promotions.switched_on)),
        ("false", text!(status.draft)),
        ("archived", text!(status.archived)),
    ];
    let stacking = [any(), ("true", text!(promotions.combines)), ("false", text!(promotions.stops))];
    let filters = filter_bar_disabled_while(
        pending.exists(),
        [
            form.text("search", Kind::Search, text!(search.title)).placeholder(text!(promotions.search_hint)).wide(),
            form.choice("active", text!(column.status), states),
            form.choice("cumulative", text!(promotions.stacking), stacking),
            form.text("tags", Kind::Search, text!(field.tags)),
            form.text("startsFrom", Kind::Date, text!(promotions.starts_from)),
            form.text("startsTo", Kind::Date, text!(promotions.starts_to)),
        ],
    );
    let content = loaded(listing, move |(shop, page)| {
        if page.items.is_empty() && query.read().is_empty() {
            let first =
                shop.may(Permission::WritePromotions).then(|| link_button(NEW_PROMOTION, text!(promotions.first)));
            return empty(text!(promotions.none), text!(promotions.none_advice), first);
        } else if page.items.is_empty() {
            return no_match(PROMOTIONS);
        }
        let arrangement = Arrangement::new(&page.items, pending, reload);
        let is_filtered = read_filter(&query.read()) != PromotionFilter::default();
        let pager = pager(&page);
        let zone = text!(list.zone, zone = shop.zone_name());
        let loaded = StoredValue::new((shop, page.items));
        let card = move |id| {
            let (shop, promotions) = &*loaded.read_value();
            promotions
                .iter()
                .find(|promotion| promotion.id == id)
                .map(|promotion| card(promotion, shop, arrangement, reload))
        };
        view! {
            <ol class="promotions" aria-label=text!(promotions.title)>
                <For each=move || arrangement.order() key=|id| *id children=card />
            </ol>
            {pager}
            <p class="faint">{zone}</p>
            {arrangement.save_bar(is_filtered)}
        }
        .into_any()
    });
    view! {
        <PageHeader title=text!(promotions.title) summary=text!(promotions.summary)>
            {widgets(Slot::PromotionListToolbar, None)}
            {if_allowed(Permission::WritePromotions, || link_button(NEW_PROMOTION, text!(promotions.new)))}
        </PageHeader>
        {filters}
        {content}
    }
    .into_any()
}
