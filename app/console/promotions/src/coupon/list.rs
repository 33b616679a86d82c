//! The table of coupons.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::{
    form::{Kind, filter_bar, use_filters},
    link::{self, COUPONS},
    viewer::if_allowed,
};
use perkline_domain::{
    access::Permission,
    code::CodeFilter,
    coupon::CouponRecord,
    page::{Page, Paging},
};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{
        Column, Loader, PageHeader, cell, empty, link_button, loaded, meter, no_match, pager, table, two_lines,
        use_url_query,
    },
    wording::{Shop, state},
};

use super::{given, status, window};
use crate::code::{activity, read_filter};

#[server(prefix = "/rpc", endpoint = "coupons", input = Json)]
async fn list_coupons(filter: CodeFilter, paging: Paging) -> Result<(Shop, Page<CouponRecord>), Failure> {
    let (service, session) = signed_in().await?;
    Ok((
        Shop::load(&service, &session, Default::default()).await?,
        service.coupons(&session.actor, &filter, paging).await?,
    ))
}

#[component]
pub fn CouponList() -> impl IntoView {
    let query = use_url_query();
    let form = use_filters();
    let listing = Loader::new(move || read_filter(&query.read()), |(filter, paging)| list_coupons(filter, paging));
    let search = form.text("search", Kind::Search, text!(search.title)).placeholder(text!(codes.search_hint)).wide();
    let content = loaded(listing, move |(shop, page)| match page.items.is_empty() {
        true if query.read().is_empty() => empty(text!(coupons.none), text!(coupons.none_advice), None),
        true => no_match(COUPONS),
        false => {
            let columns =
                [text!(field.code), text!(field.discount), text!(column.status), text!(column.used)].map(Column::Text);
            let columns = columns.into_iter().chain([Column::Number(text!(dashboard.discount))]).collect();
            view! {
                {table(columns, page.items.iter().map(|record| row(record, &shop)).collect())}
                {pager(&page)}
            }
            .into_any()
        }
    });
    view! {
        <PageHeader title=text!(coupons.title) summary=text!(coupons.summary)>
            {if_allowed(Permission::WriteCodes, || link_button("/admin/coupons/new", text!(coupons.new)))}
        </PageHeader>
        {filter_bar([search, activity(form)])}
        {content}
    }
    .into_any()
}

fn row(record: &CouponRecord, shop: &Shop) -> Vec<AnyView> {
    let coupon = &record.coupon;
    let code = record.coupon.code.to_string();
    let words = shop.words().in_currency(coupon.currency.unwrap_or(shop.currency));
    let minimum = coupon.minimum_purchase.map(|minimum| text!(coupons.from_minimum, amount = words.amount(minimum)));
    let (used, filled) = state::uses(record.uses, coupon.total_usage_limit.map(Into::into));
    vec![
        two_lines(cell(code.clone(), Some(link::coupon(record.id))), coupon.name.clone().filter(|name| *name != code)),
        two_lines(cell(words.coupon_discount(coupon), None), minimum),
        two_lines(status(record, shop), coupon.valid_from.or(coupon.valid_until).map(|_| words.window(window(record)))),
        meter(used, filled),
        cell(given(record, shop), None),
    ]
}
