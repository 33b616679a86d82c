//! What undoing an order in the ledger means for a subscription, if the order is its sign-up or one of its charges.

use chrono::{DateTime, Utc};
use perkline_domain::{
    id::{OrganizationId, PlanOrderId, PromotionId},
    subscription::{Charge, ChargeStatus, PlanOrder, Subscription},
};
use uuid::Uuid;

use super::{charge, order};
use crate::{
    Error, Result,
    accounting::ledger::{OrderRow, rows_of_order},
    marketing::referral,
    platform::db::{Connection, sql},
};

/// The order or the charge that an id in the ledger may be of.
pub(super) fn uuid_of(order_id: &str) -> Option<Uuid> {
    order_id.parse().ok().filter(|id: &Uuid| id.to_string() == order_id)
}

pub(crate) struct PlanSale {
    organization: OrganizationId,
    /// In the ledger.
    order_id: String,
    order: PlanOrder,
    subscription: Option<Subscription>,
    /// A trial's sign-up has none.
    charge: Option<Charge>,
}

/// A first charge with no trial before it is in the ledger as its order.
pub(super) fn ledger_id(charge: &Charge, order: &PlanOrder) -> String {
    let is_sign_up = charge.period == 1 && order.price.deal.trial_days == 0;
    if is_sign_up { order.id.to_string() } else { charge.id.to_string() }
}

impl PlanSale {
    /// It finds nothing for an order that has been reverted, since that has nothing left to undo.
    pub async fn find(
        organization: OrganizationId,
        order_id: &str,
        connection: &mut Connection,
    ) -> Result<Option<Self>> {
        let Some(id) = uuid_of(order_id) else { return Ok(None) };
        if OrderRow::find(organization, order_id, connection).await?.is_none_or(|row| row.reverted_at.is_some()) {
            return Ok(None);
        }
        let order = match charge::row(organization, id.into(), connection).await? {
            Some(charge) => charge.read()?.order_id,
            None => PlanOrderId(id),
        };
        let Some(order) = order::row(organization, order, connection).await? else { return Ok(None) };
        let order = order.read()?;
        let subscription = match order.subscription_id {
            Some(id) => Some(super::load(organization, id, connection).await?),
            None => None,
        };
        let charges = charge::of_order(organization, &order, connection).await?;
        let charge = charges.into_iter().find(|charge| ledger_id(charge, &order) == order_id);
        Ok(Some(Self { organization, order_id: order_id.into(), order, subscription, charge }))
    }

    pub fn require_refundable(&self) -> Result<()> {
        match self.charge.as_ref().map(|charge| charge.status) {
            Some(ChargeStatus::Pending) => Err(charge::under_way()),
            Some(ChargeStatus::Void) => {
                Err(Error::conflict("charge_void", "This charge is void, so nothing was paid."))
            }
            _ => Ok(()),
        }
    }

    /// Whether the subscription lives on what this order claimed: it is the sign-up, or it spent a reward that lasts.
    pub(super) async fn is_relied_on(&self, connection: &mut Connection) -> Result<bool> {
        let Some(subscription) = self.subscription.as_ref().filter(|_| self.order_id != self.order.id.to_string())
        else {
            return Ok(true);
        };
        let entries = rows_of_order(self.organization, &self.order_id, connection).await?;
        let lasting =
            subscription.agreement.deal.discounts.iter().filter(|promise| promise.covers(subscription.period + 1));
        let mut lasting = lasting.map(|promise| promise.promotion_id);
        let uses_of = |promotion: PromotionId| {
            entries.iter().filter(|entry| entry.promotion_id == Some(promotion.0)).map(|entry| entry.uses).sum::<i64>()
        };
        Ok(lasting.any(|promotion| uses_of(promotion) > 0))
    }

    /// Before a revert. What a subscription relies on is given up only once that is cancelled, and then for good.
    pub async fn give_up(&self, connection: &mut Connection) -> Result<()> {
        if self.charge.as_ref().is_some_and(|charge| charge.status == ChargeStatus::Pending) {
            return Err(charge::under_way());
        } else if !self.is_relied_on(connection).await? {
            return Ok(());
        } else if self.subscription.as_ref().is_some_and(|subscription| subscription.cancelled_at.is_none()) {
            return Err(Error::conflict(
                "subscription_running",
                "This order's subscription is running, and keeps its discount. Cancel the subscription first.",
            ));
        }
        charge::require_none_pending(self.order.id, connection).await?;
        self.forbid_resuming(connection).await
    }

    /// After its charge has been returned, reverted or voided.
    pub async fn refunded(&self, now: DateTime<Utc>, connection: &mut Connection) -> Result<()> {
        let period = self.charge.as_ref().map(|charge| charge.period);
        if self.subscription.as_ref().is_some_and(|subscription| Some(subscription.period) == period) {
            self.forbid_resuming(connection).await?;
        }
        if !self.has_kept_a_period(connection).await? {
            referral::undo(self.organization, &self.order.id.to_string(), now, connection).await?;
        }
        Ok(())
    }

    /// Once cancelled it cannot be resumed, unless another period is charged first.
    async fn forbid_resuming(&self, connection: &mut Connection) -> Result<()> {
        let forbid = sql("update subscriptions set resumable = false where order_id = $1");
        forbid.bind(self.order.id).run(connection).await.map(drop)
    }

    async fn has_kept_a_period(&self, connection: &mut Connection) -> Result<bool> {
        let charges = charge::of_order(self.organization, &self.order, connection).await?;
        for charge in charges.iter().filter(|charge| matches!(charge.status, ChargeStatus::Open | ChargeStatus::Paid)) {
            let kept = sql("select count(*) from ledger_orders
                            where organization_id = $1 and order_id = $2 and reverted_at is null and not exists (
                              select 1 from ledger_returns where organization_id = $1 and order_id = $2)");
            if kept.bind(self.organization).bind(ledger_id(charge, &self.order)).number(connection).await? > 0 {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
