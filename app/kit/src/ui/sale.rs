//! The state of a subscription, an order or a charge.

use chrono::{DateTime, Utc};
use leptos::prelude::AnyView;
use perkline_domain::subscription::{ChargeStatus, OrderStatus, Subscription, SubscriptionStatus};

use super::{Tone, badge};
use crate::{language::text, wording::Shop};

/// When a cancelled subscription ends, if that is still to come.
pub fn resumable_until(shop: &Shop, subscription: &Subscription) -> Option<DateTime<Utc>> {
    subscription.resumable_until.filter(|end| shop.now < *end)
}

/// Its discounts and coming price, or when it was cancelled and when it ends.
pub fn standing(shop: &Shop, subscription: &Subscription) -> String {
    let words = shop.words();
    match subscription.cancelled_at.zip(resumable_until(shop, subscription)) {
        Some((cancelled, end)) => text!(sale.ending, cancelled = words.day(cancelled), date = words.day(end)),
        None => words.standing(subscription),
    }
}

/// What its next period costs, or for a cancelled one would cost.
pub fn next_charge(shop: &Shop, subscription: &Subscription) -> Option<String> {
    let next = subscription.period + 1;
    let deal = subscription.agreement.renewed(next).deal;
    Some(shop.words().in_currency(deal.currency).money(deal.price(next).ok()?.totals.total))
}

pub fn subscription_badge(status: SubscriptionStatus) -> AnyView {
    match status {
        SubscriptionStatus::Trialing => badge(Tone::Info, text!(sale.trialing)),
        SubscriptionStatus::Active => badge(Tone::Good, text!(sale.active)),
        SubscriptionStatus::PastDue => badge(Tone::Warning, text!(sale.past_due)),
        SubscriptionStatus::Cancelled => badge(Tone::Plain, text!(sale.cancelled)),
    }
}

pub fn order_badge(status: OrderStatus) -> AnyView {
    match status {
        OrderStatus::Pending => badge(Tone::Info, text!(sale.pending)),
        OrderStatus::Charging => badge(Tone::Info, text!(sale.charging)),
        OrderStatus::Activated => badge(Tone::Good, text!(sale.activated)),
        OrderStatus::Declined => badge(Tone::Warning, text!(sale.declined)),
        OrderStatus::Cancelled => badge(Tone::Plain, text!(sale.cancelled)),
    }
}

pub fn charge_badge(status: ChargeStatus) -> AnyView {
    match status {
        ChargeStatus::Pending => badge(Tone::Info, text!(sale.charging)),
        ChargeStatus::Open => badge(Tone::Info, text!(sale.open)),
        ChargeStatus::Paid => badge(Tone::Good, text!(sale.paid)),
        ChargeStatus::Void => badge(Tone::Plain, text!(sale.void)),
        ChargeStatus::Declined => badge(Tone::Warning, text!(sale.declined)),
    }
}
