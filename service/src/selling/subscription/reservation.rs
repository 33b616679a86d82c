//! A discount that starts in a later period is counted at sign-up, or no budget could stop a sign-up. That share is
//! freed once the period has its own, or will never come.

use chrono::{DateTime, Utc};
use perkline_domain::{
    id::{OrganizationId, PromotionId, SubscriptionId},
    subscription::{LaterDiscount, Subscription},
};

use super::order;
use crate::{
    Error, Result,
    accounting::{counter::Reading, ledger::Balance},
    platform::db::Connection,
    selling::booking,
};

async fn reserved(
    organization: OrganizationId,
    subscription: &Subscription,
    connection: &mut Connection,
) -> Result<Vec<LaterDiscount>> {
    Ok(order::load(organization, subscription.order_id, connection).await?.price.deal.later_discounts()?)
}

/// Whether it would still come, if the subscription went on.
fn is_ahead(later: &LaterDiscount, subscription: &Subscription) -> bool {
    let promises = &subscription.agreement.deal.discounts;
    subscription.period < later.period && promises.iter().any(|promise| promise.promotion_id == later.promotion)
}

/// After a subscription has moved on or been cancelled.
pub(super) async fn free(
    organization: OrganizationId,
    id: SubscriptionId,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Vec<Reading>> {
    let subscription = super::load(organization, id, connection).await?;
    let mut over = reserved(organization, &subscription, connection).await?;
    over.retain(|later| subscription.cancelled_at.is_some() || !is_ahead(later, &subscription));
    if over.is_empty() {
        return Ok(Vec::new());
    }
    let is_over = |promotion| over.iter().any(|later| later.promotion == promotion);
    let share = |balance: &Balance| if is_over(balance.promotion) { balance.spent } else { 0 };
    booking::give_back(organization, &subscription.order_id.to_string(), share, now, connection).await
}

/// For a subscription that is resumed: takes again what its cancellation freed, which in a trial was everything.
pub(super) async fn retake(
    organization: OrganizationId,
    subscription: &Subscription,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Vec<Reading>> {
    let mut ahead = reserved(organization, subscription, connection).await?;
    ahead.retain(|later| is_ahead(later, subscription));
    let is_needed =
        |promotion: PromotionId| subscription.period == 0 || ahead.iter().any(|later| later.promotion == promotion);
    let order_id = subscription.order_id.to_string();
    booking::retake_budgets(organization, &order_id, is_needed, now, connection).await?.ok_or_else(|| {
        Error::conflict("promo.claimed_elsewhere", "Other orders have taken its discount. Place a new order.")
    })
}
