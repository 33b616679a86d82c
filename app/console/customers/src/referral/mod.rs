//! Referrals: who brought in whom, who has brought in most, and what they get for it.

mod programme;

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::{cells, link};
use perkline_domain::{
    page::{CursorPage, CursorPaging},
    referral::{Referral, ReferralFilter, Referrer},
};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{
        Column, Loader, PageHeader, Tone, UrlQuery, badge, cell, cursor_pager, empty_list, loaded, no_match, table,
        tabs, use_url_query,
    },
    wording::{Shop, number, sale},
};
pub use programme::ProgrammePage;

use crate::customer_names::WithCustomerNames;

pub const LIST: &str = "/admin/referrals";

fn heading() -> AnyView {
    let tabs = tabs(vec![
        (LIST.into(), text!(referrals.title)),
        (format!("{LIST}/leaderboard"), text!(referrals.leaderboard)),
        (format!("{LIST}/programme"), text!(referrals.programme)),
    ]);
    view! {
        <PageHeader title=text!(referrals.title) summary=text!(referrals.summary) />
        {tabs}
    }
    .into_any()
}

fn none() -> AnyView {
    empty_list(text!(referrals.none), text!(referrals.none_advice), None)
}

#[server(prefix = "/rpc", endpoint = "referrals", input = Json)]
async fn list_referrals(
    filter: ReferralFilter,
    paging: CursorPaging,
) -> Result<(Shop, WithCustomerNames<Referral>), Failure> {
    let (service, session) = signed_in().await?;
    let page = service.browse_referrals(&session.actor, &filter, &paging).await?;
    let both = |referral: &Referral| referral.referee_id.iter().chain([&referral.referrer_id]).cloned().collect();
    Ok((
        Shop::load(&service, &session, Default::default()).await?,
        WithCustomerNames::load(page, both, &service, &session.actor).await?,
    ))
}

#[component]
pub fn ReferralList() -> impl IntoView {
    let query = use_url_query();
    let listing = Loader::new(
        move || (ReferralFilter { referrer_id: query.read().get("referrer_id") }, query.read().cursor_paging()),
        |(filter, paging)| list_referrals(filter, paging),
    );
    let content = loaded(listing, move |(shop, referrals)| {
        if referrals.page.items.is_empty() {
            return if query.read().is_empty() { none() } else { no_match(LIST) };
        }
        let row = |Referral { referrer_id, referee_id, referee_email, order_id, own }: &Referral| {
            let friend = referee_id.as_ref().and_then(|id| referrals.link(id));
            let reverted = own.withdrawn_at.map(|_| badge(Tone::Warning, text!(order.reverted)));
            vec![
                referrals.link(referrer_id).into_any(),
                friend.unwrap_or_else(|| cell(referee_email.clone().or(referee_id.clone()), None)),
                cell(shop.words().time(own.created_at), None),
                view! { {cell(text!(referrals.see_order), Some(link::lookup(order_id)))}" "{reverted} }.into_any(),
                cell(sale::reward_state(own.reward), None),
            ]
        };
        let columns = [
            text!(referrals.referrer),
            text!(referrals.friend),
            cells::when(&shop),
            text!(column.order),
            text!(referrals.referrer_reward),
        ];
        let rows = referrals.page.items.iter().map(row).collect();
        let only = query.read().get::<String>("referrer_id").map(|id| {
            let name = text!(ledger.only, name = referrals.name(&id));
            view! {
                <div class="actions">
                    <span class="chip">{name}</span>
                    {cell(text!(list.clear), Some(LIST.into()))}
                </div>
            }
        });
        view! {
            {only}
            {table(columns.map(Column::Text).into(), rows)}
            {cursor_pager(&referrals.page)}
        }
        .into_any()
    });
    view! {
        {heading()}
        {content}
    }
    .into_any()
}

#[server(prefix = "/rpc", endpoint = "leaderboard", input = Json)]
async fn list_referrers(paging: CursorPaging) -> Result<CursorPage<Referrer>, Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.browse_leaderboard(&session.actor, &paging).await?)
}

#[component]
pub fn Leaderboard() -> impl IntoView {
    let query = use_url_query();
    let content = loaded(Loader::new(move || query.read().cursor_paging(), list_referrers), |page| {
        if page.total == 0 {
            return none();
        }
        let row = |Referrer { customer_id, name, referrals }: &Referrer| {
            let theirs = UrlQuery::default().with("referrer_id", customer_id).href(LIST);
            vec![cell(name.clone(), Some(link::customer(customer_id))), cell(number(referrals), Some(theirs))]
        };
        let columns = vec![Column::Text(text!(referrals.referrer)), Column::Number(text!(referrals.title))];
        view! {
            {table(columns, page.items.iter().map(row).collect())}
            {cursor_pager(&page)}
        }
        .into_any()
    });
    view! {
        {heading()}
        <div class="narrow stack">{content}</div>
    }
    .into_any()
}
