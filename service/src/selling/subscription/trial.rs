//! Who may have a trial, and what becomes of the discount that was counted for the period after it.

use chrono::{DateTime, Utc};
use perkline_domain::{
    id::{ChargeId, OrganizationId},
    plan::Plan,
    subscription::{Agreement, Subscription},
};

use super::{order, sale};
use crate::{
    Result,
    accounting::{
        counter::Reading,
        ledger::{OrderRow, Shopper},
        person::Table,
    },
    marketing::referral,
    platform::db::{Connection, sql},
    selling::booking,
};

/// Whether someone has had the one trial that a plan gives them, however that ended.
pub(super) async fn is_spent(plan: &Plan, shopper: &mut Shopper, connection: &mut Connection) -> Result<bool> {
    if plan.repeat_trials {
        return Ok(false);
    }
    let person = shopper.person(connection).await?;
    // A trial's order has no total, since nothing is sold until it ends.
    let theirs = person.select(sql("select order_id from ("), "order_id, order_type, total", Table::ORDERS);
    let trials = theirs.then(") as theirs where order_type = 'subscription' and total is null");
    for (order_id,) in trials.all::<(String,)>(connection).await? {
        let Some(id) = sale::uuid_of(&order_id) else { continue };
        let Some(row) = order::row(shopper.organization, id.into(), connection).await? else { continue };
        let deal = row.read()?.price.deal;
        if deal.offering == plan.code && deal.trial_days > 0 {
            return Ok(true);
        }
    }
    Ok(false)
}

/// For a subscription that has been cancelled on request. If it was never paid for, its budget is freed and its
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

/// For a subscription that has been cancelled for non-payment. If it was never paid for, it keeps nothing, like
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

/// For a subscription that is about to move on under `paid`. The charge gives the discount that was counted for a
/// trial, unless that ends on another plan.
pub(super) async fn convert(
    organization: OrganizationId,
    subscription: &Subscription,
    charge: ChargeId,
    paid: &Agreement,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Vec<Reading>> {
    if subscription.period > 0 {
        return Ok(Vec::new());
    }
    let order_id = subscription.order_id.to_string();
    if paid.deal.offering != subscription.offering {
        return booking::release_budgets(organization, &order_id, now, connection).await;
    }
    OrderRow::pair(organization, [&order_id, &charge.to_string()], connection).await?;
    Ok(Vec::new())
}
