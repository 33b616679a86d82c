//! Giving back what a sign-up claimed, when its trial does not lead to the period that it was claimed for.

use chrono::{DateTime, Utc};
use perkline_domain::{
    id::OrganizationId,
    subscription::{Agreement, Subscription},
};

use crate::{Result, accounting::counter::Reading, marketing::referral, platform::db::Connection, selling::booking};

/// For a locked subscription that has been cancelled on request. If it was never paid for, its budget is freed and its
/// referral withdrawn. Its code stays spent, or one code could buy trial after trial.
pub(super) async fn abandon(
    organization: OrganizationId,
    subscription: &Subscription,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Vec<Reading>> {
    if subscription.period > 0 {
        return Ok(Vec::new());
    }
    let order_id = subscription.order_id.to_string();
    let readings = booking::release_budgets(organization, &order_id, now, connection).await?;
    referral::undo(organization, &order_id, now, connection).await?;
    Ok(readings)
}

/// For a locked subscription that has been cancelled for non-payment. If it was never paid for, it keeps nothing, like
/// any order whose first charge is declined.
pub(super) async fn lapse(
    organization: OrganizationId,
    subscription: &Subscription,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Vec<Reading>> {
    if subscription.period > 0 {
        return Ok(Vec::new());
    }
    Ok(booking::revert(organization, &subscription.order_id.to_string(), now, connection).await?.readings)
}

/// For a locked subscription that is about to move on under `paid`. A trial that ends on another plan never gets the
/// discount that was counted for it.
pub(super) async fn convert(
    organization: OrganizationId,
    subscription: &Subscription,
    paid: &Agreement,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Vec<Reading>> {
    if subscription.period > 0 || paid.deal.offering == subscription.offering {
        return Ok(Vec::new());
    }
    booking::release_budgets(organization, &subscription.order_id.to_string(), now, connection).await
}
