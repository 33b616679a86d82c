//! The events that go with the ledger's entries.

use perkline_domain::{event::EventType, ledger::OrderType};
use serde_json::json;

use super::{Posting, Shopper};
use crate::{Result, platform::event::Events};

/// For each of these entries that is a use of a code.
pub(crate) fn codes_used(
    postings: &[Posting],
    shopper: &Shopper,
    order_id: Option<&str>,
    events: &mut Events,
) -> Result<()> {
    for (slot, code) in postings.iter().filter_map(|posting| posting.code.as_ref()) {
        let data = json!({
            "codeId": slot.code_id, "code": code, "orderId": order_id,
            "customerId": shopper.customer.id, "customerEmail": shopper.customer.email,
        });
        events.add(EventType::CodeUsed, &data)?;
    }
    Ok(())
}

/// For each of these entries that is a promotion's grant.
pub(crate) fn usage_registered(
    postings: &[Posting],
    order_id: &str,
    order_type: OrderType,
    events: &mut Events,
) -> Result<()> {
    for ((promotion, _), (currency, amount)) in postings.iter().filter_map(|entry| entry.promotion.zip(entry.amount)) {
        let data = json!({
            "promotionId": promotion, "orderId": order_id, "orderType": order_type,
            "totalDiscountAmount": currency.money(amount.unsigned_abs()), "currency": currency,
        });
        events.add(EventType::UsageRegistered, &data)?;
    }
    Ok(())
}
