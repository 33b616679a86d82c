//! A customer's own page.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_domain::{
    audience::CustomerOffer,
    referral::OwnReferral,
    subscription::{Charge, ChargeStatus, Deal, OrderStatus, PlanOrder, Subscription},
};
#[cfg(feature = "ssr")]
use perkline_kit::request::{Request, if_found};
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{
        Loader, PageHeader, Tone, badge, charge_badge, copy_button, empty, loaded, notice, panel, resumable_until,
        two_lines, use_url_query,
    },
    wording::{Shop, Words, sale},
};
use serde::{Deserialize, Serialize};

use super::{
    access::PortalSignOut,
    href,
    resume::{Resume, resumable},
    subscription, use_slug,
};

/// How many lines of a long list are in sight until the rest are asked for.
const IN_SIGHT: usize = 12;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct AccountData {
    shop: Shop,
    referral_code: String,
    referral_link: String,
    /// The one that has just been placed.
    order: Option<PlanOrder>,
    subscriptions: Vec<Subscription>,
    /// What a subscription can be changed to.
    plans: Vec<Deal>,
    charges: Vec<Charge>,
    offers: Vec<CustomerOffer>,
    referrals: Vec<OwnReferral>,
}

#[server(prefix = "/rpc", endpoint = "portal-account", input = Json)]
async fn load_account(slug: String, order: Option<String>) -> Result<AccountData, Failure> {
    let request = Request::current()?;
    let service = &request.service;
    let member = request.member(&slug).await?;
    let order = match order.and_then(|id| id.parse().ok()) {
        Some(id) => if_found(service.own_order(&member, id).await)?,
        None => None,
    };
    let plans = service.shopfront(&member.organization, None, [None, None], request.visitor.address).await?;
    let perkline_service::portal::Account { subscriptions, charges, offers, referrals } =
        service.account(&member).await?;
    // The rest of the record, such as its tags, is the shop's own.
    let perkline_domain::customer::CustomerRecord { referral_code, referral_link, .. } = member.customer;
    Ok(AccountData {
        shop: Shop::public(service, &member.organization),
        referral_code: referral_code.to_string(),
        referral_link,
        order,
        subscriptions,
        plans: plans.into_iter().map(|(_, price)| price.deal).collect(),
        charges,
        offers,
        referrals,
    })
}

#[component]
pub fn AccountPage() -> impl IntoView {
    let slug = use_slug();
    let order = RwSignal::new(use_url_query().read_untracked().get::<String>("order"));
    let account = Loader::new(move || order.get(), move |order| load_account(slug.get_value(), order));
    let changed = Callback::new(move |()| {
        order.set(None);
        account.refetch();
    });
    let resume = Resume::new();
    resume.on_success(changed);
    let content = loaded(account, move |data| {
        let words = data.shop.words();
        let runs = |each: &&Subscription| each.cancelled_at.is_none() || resumable_until(&data.shop, each).is_some();
        let (running, ended): (Vec<_>, Vec<_>) = data.subscriptions.iter().partition(runs);
        let subscriptions = running.iter().chain(&ended).map(|each| {
            let own = resumable(&data.shop, &data.subscriptions, &each.offering).filter(|found| found.id == each.id);
            subscription::card(&data.shop, each, &data.plans, own.map(|own| resume.form(&data.shop, own)), changed)
        });
        let is_starting = data
            .charges
            .iter()
            .any(|charge| charge.status == ChargeStatus::Pending && charge.subscription_id.is_none());
        let starting = (is_starting && data.order.is_none()).then(|| notice(Tone::Info, text!(portal.charging)));
        let none = (running.is_empty() && !is_starting).then(|| {
            let plans = view! {
                <a class="button primary" href=href(&data.shop.slug, "")>
                    {text!(portal.see_plans)}
                </a>
            };
            empty(text!(portal.no_subscription), text!(portal.plans_summary), Some(plans.into_any()))
        });
        view! {
            {data.order.as_ref().map(outcome)}
            {starting}
            {none}
            {subscriptions.collect_view()}
            {(!data.offers.is_empty()).then(|| offers(words, &data.offers))}
            {(!data.charges.is_empty()).then(|| charges(words, &data.charges))}
            {referrals(words, &data)}
        }
        .into_any()
    });
    let sign_out = ServerAction::<PortalSignOut>::new();
    view! {
        <PageHeader title=text!(portal.account)>
            <ActionForm action=sign_out>
                <input type="hidden" name="slug" value=slug.get_value() />
                <button class="button">{text!(console.sign_out)}</button>
            </ActionForm>
        </PageHeader>
        {resume.notice()}
        {content}
    }
    .into_any()
}

fn outcome(order: &PlanOrder) -> AnyView {
    let outcome = match order.status {
        OrderStatus::Activated => notice(Tone::Good, text!(portal.welcome, plan = &order.price.deal.plan_name)),
        OrderStatus::Pending | OrderStatus::Charging => notice(Tone::Info, text!(portal.charging)),
        OrderStatus::Declined | OrderStatus::Cancelled => notice(Tone::Bad, text!(portal.declined)),
    };
    view! {
        {outcome}
        {order.price.reason.map(|reason| notice(Tone::Warning, sale::code_refusal(reason)))}
    }
    .into_any()
}

/// Lines with something at each end.
fn listing(rows: impl Iterator<Item = (AnyView, AnyView)>) -> AnyView {
    let mut rows: Vec<_> = rows
        .map(|(start, end)| {
            view! {
                <li>
                    <div>{start}</div>
                    <div class="actions end">{end}</div>
                </li>
            }
        })
        .collect();
    let rest = rows.split_off(rows.len().min(IN_SIGHT));
    let rest = (!rest.is_empty()).then(|| {
        let label = text!(portal.show_more, more = rest.len());
        view! {
            <details>
                <summary>{label}</summary>
                <ul class="listing">{rest}</ul>
            </details>
        }
    });
    view! {
        {(!rows.is_empty()).then(|| view! { <ul class="listing">{rows}</ul> })}
        {rest}
    }
    .into_any()
}

fn offers(words: Words, offers: &[CustomerOffer]) -> AnyView {
    let rows = offers.iter().map(|offer| {
        let terms = format!("{} {}", words.promotion(&offer.terms()), sale::duration(offer.duration));
        let ends = offer.ends_at.map(|end| badge(Tone::Info, text!(portal.offer_ends, date = words.end(end))));
        (two_lines(view! { <strong>{offer.label.clone()}</strong> }.into_any(), Some(terms)), ends.into_any())
    });
    panel(
        text!(portal.offers),
        view! {
            {listing(rows)}
            <p class="faint">{text!(portal.offers_advice)}</p>
        },
    )
}

fn charges(words: Words, charges: &[Charge]) -> AnyView {
    let rows = charges.iter().map(|charge| {
        let amount = words.in_currency(charge.currency).money(charge.amount);
        let end = view! {
            {charge_badge(charge.status)}
            <strong>{amount}</strong>
        };
        (two_lines(words.day(charge.created_at).into_any(), Some(charge.plan_name.clone())), end.into_any())
    });
    let is_open = charges.iter().any(|charge| charge.status == ChargeStatus::Open);
    let advice = is_open.then(|| view! { <p class="faint">{text!(portal.open_advice)}</p> });
    panel(
        text!(portal.charges),
        view! {
            {listing(rows)}
            {advice}
        },
    )
}

fn referrals(words: Words, data: &AccountData) -> AnyView {
    let rows = data.referrals.iter().map(|referral| {
        let friend = referral.friend.clone().unwrap_or_else(|| text!(portal.friend));
        let joined = text!(portal.joined, friend = friend, date = words.day(referral.created_at));
        (joined.into_any(), referral.reward.map(|state| badge(Tone::Plain, sale::reward_state(Some(state)))).into_any())
    });
    let content = view! {
        <p>{text!(portal.refer_advice, code = &data.referral_code)}</p>
        {copy_button(data.referral_link.clone())}
        {listing(rows)}
    };
    panel(text!(portal.refer), content)
}
