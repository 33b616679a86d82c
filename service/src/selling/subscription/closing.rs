//! Closing a charge: as its payment went, or as the shop says.

use std::time::{Duration, Instant};

use chrono::{DateTime, Utc};
use perkline_domain::{
    access::Permission,
    event::EventType,
    id::{ChargeId, OrganizationId},
    subscription::{Agreement, Charge, ChargeStatus, OrderStatus},
};

use super::{PlanSale, activate, announce, charge, order, renew, reservation, sale, trial};
use crate::{
    Actor, Error, Result, Service,
    access::organization::Organization,
    accounting::counter::Reading,
    platform::db::{Connection, Lock, name_of, sql},
    selling::booking,
};

/// How often a void looks whether the billing endpoint has answered.
const LOOK_AGAIN: Duration = Duration::from_millis(100);

/// Starts or renews the subscription that a charge is for.
async fn keep(
    organization: &Organization,
    charge: &Charge,
    agreement: &Agreement,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Vec<Reading>> {
    let Some(id) = charge.subscription_id else {
        let id = activate::start(organization, charge.order_id, agreement, 1, now, connection).await?;
        sql("update charges set subscription_id = $2 where id = $1").bind(charge.id).bind(id).run(connection).await?;
        return Ok(Vec::new());
    };
    let subscription = super::load(organization.id, id, connection).await?;
    let mut readings = trial::convert(organization.id, &subscription, charge.id, agreement, now, connection).await?;
    renew::advance(organization, id, agreement, charge.period, connection).await?;
    readings.extend(reservation::free(organization.id, id, now, connection).await?);
    announce::subscription(organization.id, EventType::SubscriptionRenewed, id, now, connection).await?;
    Ok(readings)
}

/// Reverts what was written with a pending charge that has been declined or voided.
async fn give_up(
    organization: OrganizationId,
    charge: &Charge,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Vec<Reading>> {
    let Some(id) = charge.subscription_id else {
        let (status, event) = match charge.status {
            ChargeStatus::Void => (OrderStatus::Cancelled, EventType::OrderCancelled),
            _ => (OrderStatus::Declined, EventType::OrderDeclined),
        };
        let undone = booking::revert(organization, &charge.order_id.to_string(), now, connection).await?;
        order::set_status(charge.order_id, status, connection).await?;
        announce::order(organization, event, charge.order_id, now, connection).await?;
        return Ok(undone.readings);
    };
    let subscription = super::load(organization, id, connection).await?;
    let mut readings = renew::fall_behind(organization, &subscription, charge.status, now, connection).await?;
    readings.extend(reservation::free(organization, id, now, connection).await?);
    readings.extend(booking::revert(organization, &charge.id.to_string(), now, connection).await?.readings);
    Ok(readings)
}

/// Gives back what was counted for an invoice that has been voided. Its subscription goes on, with what it relies on.
async fn write_off(
    organization: OrganizationId,
    charge: &Charge,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Vec<Reading>> {
    let order_id = sale::ledger_id(charge, &order::load(organization, charge.order_id, connection).await?);
    let Some(sale) = PlanSale::find(organization, &order_id, connection).await? else { return Ok(Vec::new()) };
    let readings = if sale.is_relied_on(connection).await? {
        booking::write_off(organization, &order_id, now, connection).await?
    } else {
        booking::revert(organization, &order_id, now, connection).await?.readings
    };
    sale.refunded(now, connection).await?;
    Ok(readings)
}

fn closed_otherwise(status: ChargeStatus) -> Error {
    match status {
        ChargeStatus::Declined => {
            Error::conflict("charge_declined", "This charge was declined. Renew its period again.")
        }
        ChargeStatus::Void => Error::conflict("charge_void", "This charge is void, and cannot be paid."),
        ChargeStatus::Paid => Error::conflict("charge_paid", "This charge has been paid. Refund it with return-items."),
        ChargeStatus::Pending | ChargeStatus::Open => {
            Error::conflict("charge_pending", "The billing endpoint is being asked for this charge. Try again shortly.")
        }
    }
}

impl Service {
    /// Keeps or reverts what was written with a pending charge. Of several callers, only the first does anything.
    /// It gives the charge as it then is.
    pub(super) async fn close_charge(
        &self,
        organization: OrganizationId,
        id: ChargeId,
        status: ChargeStatus,
    ) -> Result<Charge> {
        let row = charge::load(organization, id, &mut self.db.of(organization).read().await?).await?;
        let agreement = row.agreement()?;
        let before = row.read()?;
        if before.status != ChargeStatus::Pending {
            return Ok(before);
        }
        let has_failed = matches!(status, ChargeStatus::Declined | ChargeStatus::Void);
        // A renewal that ends a subscription may free what its sign-up holds too, so it locks two orders' counters.
        let holds_ahead = before.period == 1 || !agreement.deal.later_discounts()?.is_empty();
        let may_undo_two = has_failed && before.subscription_id.is_some() && holds_ahead;
        let lock = if may_undo_two { Lock::Everything } else { Lock::People };
        let mut transaction = self.db.begin_locked(organization, lock).await?;
        let connection = &mut *transaction;
        let now = self.clock.now();
        let close = sql("update charges set status = $2, paid_at = $3 where id = $1 and status = 'pending'");
        let close = close.bind(id).bind(name_of(status)?).bind((status == ChargeStatus::Paid).then_some(now));
        let close = match status {
            // One that the billing endpoint may have taken must not be invoiced as well.
            ChargeStatus::Open => close.then("and asked = false"),
            ChargeStatus::Void => close.with("and (askers <= 0 or asking_until <= ?)", now),
            _ => close,
        };
        let mut readings = Vec::new();
        if close.run(connection).await? > 0 {
            announce::charge(organization, id, now, connection).await?;
            let closed = Charge { status, ..before };
            readings = match has_failed {
                true => give_up(organization, &closed, now, connection).await?,
                false => {
                    keep(&Organization::load(organization, connection).await?, &closed, &agreement, now, connection)
                        .await?
                }
            };
        }
        let charge = charge::load(organization, id, connection).await?.read()?;
        transaction.commit().await?;
        self.pricebooks.note_readings(organization, readings);
        Ok(charge)
    }

    /// Closes a charge that is pending or open, and gives it as it then is.
    async fn close_for_shop(&self, organization: OrganizationId, id: ChargeId, status: ChargeStatus) -> Result<Charge> {
        let charge = self.close_charge(organization, id, status).await?;
        if charge.status != ChargeStatus::Open {
            return Ok(charge);
        }
        let mut transaction = self.db.begin_locked(organization, Lock::People).await?;
        let now = self.clock.now();
        let close = sql("update charges set status = $2, paid_at = $3 where id = $1 and status = 'open'");
        let close = close.bind(id).bind(name_of(status)?).bind((status == ChargeStatus::Paid).then_some(now));
        let mut readings = Vec::new();
        if close.run(&mut transaction).await? > 0 {
            announce::charge(organization, id, now, &mut transaction).await?;
            if status == ChargeStatus::Void {
                readings = write_off(organization, &charge, now, &mut transaction).await?;
            }
        }
        let charge = charge::load(organization, id, &mut transaction).await?.read()?;
        transaction.commit().await?;
        self.pricebooks.note_readings(organization, readings);
        Ok(charge)
    }

    /// For an open invoice, or a pending charge that the shop knows to have gone through.
    pub async fn mark_paid(&self, actor: &Actor, id: ChargeId) -> Result<Charge> {
        actor.require(Permission::WriteSubscriptions)?;
        let charge = self.close_for_shop(actor.organization_id, id, ChargeStatus::Paid).await?;
        if charge.status == ChargeStatus::Paid { Ok(charge) } else { Err(closed_otherwise(charge.status)) }
    }

    /// For an open invoice that will not be collected, or a pending charge that the shop knows to have taken no money.
    /// If the billing endpoint is being asked at that moment, its answer is waited for.
    pub async fn void_charge(&self, actor: &Actor, id: ChargeId) -> Result<Charge> {
        actor.require(Permission::WriteSubscriptions)?;
        let deadline = Instant::now() + 2 * self.outbound.patience;
        loop {
            let charge = self.close_for_shop(actor.organization_id, id, ChargeStatus::Void).await?;
            match charge.status {
                ChargeStatus::Void => return Ok(charge),
                ChargeStatus::Pending if Instant::now() < deadline => tokio::time::sleep(LOOK_AGAIN).await,
                other => return Err(closed_otherwise(other)),
            }
        }
    }
}
