//! The plans to pick from, and what is said when the picked one is not as it was shown.

use leptos::prelude::*;
use perkline_domain::subscription::Preview;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Tone, notice},
    wording::{Shop, sale},
};

use crate::price::{Shopfront, price_tag, schedule};

/// What the page was opened for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    AnyPlan,
    Offer,
}

/// Someone who came for a plan or an offer that they cannot have gets no other plan picked for them.
pub fn choices(front: &Shopfront, plan: Option<String>, purpose: Purpose) -> AnyView {
    let first = front.to_buy().next().filter(|_| purpose == Purpose::AnyPlan).map(|price| &price.deal.offering);
    let wanted = plan.or_else(|| front.offered.as_ref().or(first).map(ToString::to_string));
    let is_wanted = |price: &Preview| Some(price.deal.offering.as_str()) == wanted.as_deref();
    let missing = match wanted {
        _ if front.plans.is_empty() => Some(text!(portal.no_plans)),
        None => (purpose == Purpose::Offer).then(|| text!(portal.offer_unfit)),
        Some(_) => (!front.plans.iter().any(|(_, price)| is_wanted(price))).then(|| text!(portal.plan_gone)),
    };
    let options = front.to_buy().map(|price| choice(&front.shop, price, is_wanted(price)));
    view! {
        {missing.map(|why| notice(Tone::Warning, why))}
        {front.referral_notice()}
        <input type="hidden" name="shown" value=front.shown.clone() />
        <fieldset class="stack">
            <legend class="unseen">{text!(portal.plan)}</legend>
            {options.collect_view()}
        </fieldset>
    }
    .into_any()
}

/// The stylesheet shows the details of the picked one only, which needs no script.
fn choice(shop: &Shop, price: &Preview, picked: bool) -> AnyView {
    let refusal = price.reason.map(|reason| {
        view! {
            <p class="notice warning" role="status">
                {sale::code_refusal(reason)}
            </p>
        }
    });
    view! {
        <div class="card plan">
            <label>
                <input type="radio" name="offering" value=price.deal.offering.to_string() checked=picked required />
                <strong>{price.deal.plan_name.clone()}</strong>
                {price_tag(shop, price)}
            </label>
            <div class="stack">{refusal}{schedule(shop, &price.deal)}</div>
        </div>
    }
    .into_any()
}

/// Whether the order was stopped only so that its terms can be read first.
pub fn needs_review(failure: &Failure) -> bool {
    const CODES: [&str; 7] = [
        "code_refused",
        "referral_refused",
        "price_changed",
        "trial_changed",
        "trial_used",
        "promo.claimed_elsewhere",
        "promo.unavailable",
    ];
    matches!(failure, Failure::Conflict { code, .. } if CODES.contains(&code.as_str()))
}

/// It stands by the button, since on a phone the plan's own card is out of sight from there.
pub fn review(front: &Shopfront, plan: Option<String>, failure: &Failure) -> AnyView {
    let picked = front.to_buy().find(|price| Some(price.deal.offering.as_str()) == plan.as_deref());
    let terms = picked.map(|price| {
        let words = front.shop.words().in_currency(price.currency);
        let today = if price.deal.trial_days > 0 { price.currency.money(0) } else { price.effective };
        view! {
            {price.reason.map(|reason| view! { <p>{sale::code_refusal(reason)}</p> })}
            <p>
                <strong>{text!(portal.review, plan = &price.deal.plan_name, amount = words.money(today))}</strong>
            </p>
        }
    });
    notice(
        Tone::Bad,
        view! {
            <div class="review">
                <p>{failure.message()}</p>
                {terms}
            </div>
        },
    )
}
