//! What each plan costs this visitor, now and later.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_domain::{
    id::OfferId,
    plan::Interval,
    referral::ReferralOutcome,
    subscription::{Calendar, Deal, Preview, Stage, Subscription},
    text::Sku,
};
#[cfg(feature = "ssr")]
use perkline_kit::request::Request;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Tone, badge, notice},
    wording::{Shop, sale},
};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Shopfront {
    pub shop: Shop,
    /// Each with its description.
    pub plans: Vec<(Option<String>, Preview)>,
    /// What each plan's price promises, for the sign-up form to send back.
    pub shown: String,
    /// The plan that the offer leads to, if one was asked about.
    pub offered: Option<Sku>,
    /// Those of whoever is signed in.
    subscriptions: Vec<Subscription>,
}

#[cfg(feature = "ssr")]
pub fn if_typed(code: Option<String>) -> Option<perkline_domain::code::CodeString> {
    code.filter(|code| !code.trim().is_empty()).map(Into::into)
}

#[server(prefix = "/rpc", endpoint = "portal-shopfront", input = Json)]
pub async fn load_shopfront(
    slug: String,
    code: Option<String>,
    referral_code: Option<String>,
    offer: Option<OfferId>,
) -> Result<Shopfront, Failure> {
    let request = Request::current()?;
    let service = &request.service;
    let client = request.visitor.address;
    let organization = service.portal(&slug).await?;
    let member = request.any_member(&slug).await?;
    let memory = super::memory::Memory::new(&request, &organization);
    let code = if_typed(code);
    let codes = [code.clone(), if_typed(referral_code).or_else(|| memory.referral())];
    let plans = match memory.applicant().filter(|_| member.is_none()) {
        Some(applicant) => service.shopfront_for_address(&organization, &applicant.email, codes, client).await?,
        None => service.shopfront(&organization, member.as_ref(), codes, client).await?,
    };
    let prices: Vec<&Preview> = plans.iter().map(|(_, price)| price).collect();
    let mut shown = std::collections::BTreeMap::new();
    for price in &prices {
        shown.insert(price.deal.offering.as_str(), perkline_service::portal::Shown::of(price, code.as_ref())?);
    }
    let shown = serde_json::to_string(&shown).map_err(|_| Failure::Unavailable)?;
    let offered = match offer {
        Some(offer) => service.plan_for_offer(&organization, member.as_ref(), offer, &prices).await?,
        None => None,
    };
    let subscriptions = match &member {
        Some(member) => service.own_subscriptions(member).await?,
        None => Vec::new(),
    };
    Ok(Shopfront { shop: Shop::public(service, &organization), plans, shown, offered, subscriptions })
}

impl Shopfront {
    pub fn referral(&self) -> Option<&ReferralOutcome> {
        self.plans.first()?.1.referral.as_ref()
    }

    pub fn referral_notice(&self) -> Option<AnyView> {
        Some(if self.referral()?.accepted {
            notice(Tone::Good, text!(portal.referred))
        } else {
            notice(Tone::Warning, text!(portal.referral_refused))
        })
    }

    /// The subscription to resume in place of paying this price.
    pub fn resumable(&self, price: &Preview) -> Option<&Subscription> {
        super::resume::resumable(&self.shop, &self.subscriptions, &price.deal.offering)
    }

    /// For someone who would rather order a plan again than resume its trial.
    #[must_use]
    pub fn without_trials_to_resume(mut self) -> Self {
        self.subscriptions.retain(|subscription| subscription.cancelled_at.is_none() || subscription.period > 0);
        self
    }

    /// The prices of the plans that cannot be resumed.
    pub fn to_buy(&self) -> impl Iterator<Item = &Preview> {
        self.plans.iter().map(|(_, price)| price).filter(|price| self.resumable(price).is_none())
    }
}

/// How many periods it lasts, unless it has no end.
fn length(stage: &Stage) -> Option<u32> {
    stage.last.map(|last| last + 1 - stage.first)
}

/// To follow a price that lasts only `count` periods.
fn at_first(interval: Interval, count: u32) -> String {
    match interval {
        Interval::Day => text!(portal.first_days, count = count),
        Interval::Week => text!(portal.first_weeks, count = count),
        Interval::Month => text!(portal.first_months, count = count),
        Interval::Quarter => text!(portal.first_quarters, count = count),
        Interval::Year => text!(portal.first_years, count = count),
    }
}

/// "£20.00 for the first month, then £25.00 a month", and what makes it so.
pub fn price_tag(shop: &Shop, price: &Preview) -> AnyView {
    let words = shop.words().in_currency(price.currency);
    let deal = &price.deal;
    let stages = deal.stages(1).unwrap_or_default();
    let first = match stages.first().and_then(length) {
        Some(count) => at_first(deal.interval, count),
        None => sale::interval(deal.interval),
    };
    let later = stages.iter().skip(1).map(|stage| match length(stage) {
        Some(count) => text!(portal.then_stage, count = count, amount = words.money(stage.amount)),
        None => text!(portal.then, amount = words.money(stage.amount), interval = sale::interval(deal.interval)),
    });
    let terms = [first].into_iter().chain(later).collect::<Vec<_>>().join(", ");
    let usual = stages.last().is_some_and(|settled| settled.amount != price.base).then(|| {
        view! {
            <span class="unseen">{text!(portal.was)}</span>
            <s class="faint">{words.money(price.base)}</s>
        }
    });
    let trial =
        (deal.trial_days > 0).then(|| badge(Tone::Info, text!(portal.trial, count = u64::from(deal.trial_days))));
    view! {
        <span class="price">
            <strong>{words.money(price.effective)}</strong>
            <span>{format!(" {terms}")}</span>
            {usual}
            {deal.label().map(|label| badge(Tone::Good, label))}
            {trial}
        </span>
    }
    .into_any()
}

/// Every charge to come. The evaluator works them out where the page is drawn, so also in the browser.
pub fn schedule(shop: &Shop, deal: &Deal) -> AnyView {
    let words = shop.words().in_currency(deal.currency);
    let now = shop.zone.local(shop.now).naive_local();
    let calendar = Calendar::starting(now, deal);
    let trial = (deal.trial_days > 0).then(|| (text!(portal.today), words.money(deal.currency.money(0))));
    let stages = deal.stages(1).unwrap_or_default().into_iter().map(|stage| {
        let date = words.date(calendar.start(stage.first).date());
        let amount = words.money(stage.amount);
        match length(&stage) {
            Some(1) => (date, amount),
            Some(count) => (text!(portal.stage, count = count, date = date), amount),
            None => (text!(portal.onwards, date = date), format!("{amount} {}", sale::interval(deal.interval))),
        }
    });
    let rows = trial.into_iter().chain(stages).map(|(when, amount)| {
        view! {
            <li>
                <span>{when}</span>
                <strong>{amount}</strong>
            </li>
        }
    });
    view! {
        <ul class="listing" aria-label=text!(portal.schedule)>
            {rows.collect_view()}
        </ul>
    }
    .into_any()
}
