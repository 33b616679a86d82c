//! What each plan costs this visitor, now and later.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_domain::subscription::{Calendar, Deal, Preview};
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
) -> Result<Shopfront, Failure> {
    let request = Request::current()?;
    let organization = request.service.portal(&slug).await?;
    let member = request.any_member(&slug).await?;
    let codes = [code, referral_code].map(if_typed);
    let plans = request.service.shopfront(&organization, member.as_ref(), codes, request.visitor.address).await?;
    Ok(Shopfront { shop: Shop::public(&request.service, &organization), plans })
}

impl Shopfront {
    pub fn referral_notice(&self) -> Option<AnyView> {
        Some(if self.plans.first()?.1.referral.as_ref()?.accepted {
            notice(Tone::Good, text!(portal.referred))
        } else {
            notice(Tone::Warning, text!(portal.referral_refused))
        })
    }
}

/// The first charge, and what makes it so.
pub fn price_tag(shop: &Shop, price: &Preview) -> AnyView {
    let words = shop.words().in_currency(price.currency);
    let deal = &price.deal;
    let usual = (price.base != price.effective).then(|| {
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
            <span>{sale::interval(deal.interval)}</span>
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
        match stage.last.map(|last| last + 1 - stage.first) {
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
