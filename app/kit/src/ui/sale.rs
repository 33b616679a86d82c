//! The state of a subscription, an order or a charge, as a badge.

use leptos::prelude::AnyView;
use perkline_domain::subscription::{ChargeStatus, OrderStatus, SubscriptionStatus};

use super::{Tone, badge};
use crate::language::text;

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
