//! Whether a pending order can still be had on the terms that it was priced with.

use chrono::{DateTime, Utc};
use perkline_domain::{
    Facts, Snapshot,
    cart::Cart,
    promotion::Promotion,
    subscription::{Deal, PlanOrder},
};

use super::{order, quote::Intent, trial};
use crate::{
    Error, Result,
    access::organization::Organization,
    accounting::ledger::Shopper,
    marketing::{code::TypedCode, plan, pricebook::Pricebook},
    platform::db::Connection,
};

/// Why an order cannot be activated.
fn refusal(code: &'static str, cause: &str) -> Error {
    Error::conflict(code, format!("{cause} Nothing was charged. Place a new order."))
}

pub(super) fn claimed_elsewhere() -> Error {
    refusal("promo.claimed_elsewhere", "Another order has taken this order's discount.")
}

pub(super) fn withdrawn() -> Error {
    refusal("promo.unavailable", "This order's discount has ended or been switched off.")
}

pub(super) fn expired() -> Error {
    refusal("order_expired", "This order has waited too long.")
}

pub(super) fn has_expired(organization: &Organization, order: &PlanOrder, now: DateTime<Utc>) -> bool {
    order::expiry(organization, now).is_some_and(|expiry| order.created_at < expiry)
}

pub(super) async fn require_still_offered(
    book: &Pricebook,
    order: &PlanOrder,
    intent: &Intent,
    shopper: &mut Shopper,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<()> {
    let organization = &book.organization;
    if has_expired(organization, order, now) {
        return Err(expired());
    }
    let plan = match plan::on_sale(organization.id, order.offering.as_str(), now, connection).await {
        Err(Error::Invalid(_)) => return Err(refusal("plan_unavailable", "This order's plan is no longer on sale.")),
        plan => plan?,
    };
    let is_running = |promotion| book.snapshot.terms(promotion).is_some_and(|terms| terms.window().admits(now).is_ok());
    if !intent.claims.iter().all(|claim| is_running(claim.promotion)) {
        return Err(withdrawn());
    } else if order.price.deal.trial_days > 0 && trial::is_spent(&plan, shopper, connection).await? {
        return Err(refusal("trial_used", "This customer has had the plan's trial since the order was placed."));
    }
    match intent.earlier_orders {
        Some(earlier) if shopper.orders(connection).await? != earlier => Err(claimed_elsewhere()),
        _ => Ok(()),
    }
}

/// An edit to one of the order's promotions matters if some period would cost more by it. Otherwise the order
/// keeps the price that it was placed at.
pub(super) fn require_discount_unreduced(
    book: &Pricebook,
    deal: &Deal,
    cart: &Cart,
    codes: &[TypedCode],
    now: DateTime<Utc>,
) -> Result<()> {
    let promises = || deal.discounts.iter();
    if promises().all(|promise| promise.promotion_revision == book.revision(promise.promotion_id)) {
        return Ok(());
    }
    let ids = || promises().map(|promise| promise.promotion_id);
    let edited = ids().filter_map(|id| Some(Promotion { id, terms: book.snapshot.terms(id)?.clone() }));
    // Whether they are still the customer's, and have room, is found out by claiming them.
    let facts = Facts {
        codes: codes.iter().map(TypedCode::fact).collect(),
        assigned: ids().collect(),
        usage: std::sync::Arc::default(),
        ..book.facts(now)
    };
    let mut today = Deal { discounts: Vec::new(), ..deal.clone() };
    today.promise(&Snapshot::new(edited.collect()), cart, &facts, 1, |id| book.revision(id))?;
    if today.ever_costs_more_than(deal)? {
        return Err(refusal("price_changed", "This order's discount has been reduced since it was placed."));
    }
    Ok(())
}
