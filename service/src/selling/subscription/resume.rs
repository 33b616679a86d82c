//! Taking back a cancellation.

use chrono::DateTime;
use perkline_domain::{access::Permission, event::EventType, id::SubscriptionId, subscription::Subscription};

use super::{SamePlan, announce, load, order, renew, reservation};
use crate::{
    Actor, Error, Result, Service,
    access::organization::Organization,
    marketing::referral,
    platform::db::{Lock, sql},
};

impl Service {
    /// It goes on as if it had never been cancelled, and nothing is charged until it renews. One that is running is
    /// left as it is.
    pub async fn resume_subscription(&self, actor: &Actor, id: SubscriptionId) -> Result<Subscription> {
        self.resume(actor, id, SamePlan::Allowed).await
    }

    pub(crate) async fn resume(&self, actor: &Actor, id: SubscriptionId, same_plan: SamePlan) -> Result<Subscription> {
        actor.require(Permission::WriteSubscriptions)?;
        let mut transaction = self.db.begin_locked(actor.organization_id, Lock::People).await?;
        let connection = &mut *transaction;
        let now = self.clock.now();
        let organization = Organization::load(actor.organization_id, connection).await?;
        let subscription = load(organization.id, id, connection).await?;
        let Some(cancelled_at) = subscription.cancelled_at else { return Ok(subscription) };
        if subscription.resumable_until.is_none_or(|end| end <= now) {
            let detail = "This subscription has ended or been refunded. Place a new order.";
            return Err(Error::conflict("subscription_ended", detail));
        }
        let customer = &subscription.customer_id;
        // One that was started after the cancellation has taken this one's place.
        let since = if same_plan == SamePlan::Allowed { cancelled_at } else { DateTime::UNIX_EPOCH };
        order::require_no_other(organization.id, customer, &subscription.offering, since, connection).await?;
        let readings = reservation::retake(organization.id, &subscription, now, connection).await?;
        if subscription.period == 0 {
            referral::restore(&organization, &subscription.order_id.to_string(), now, connection).await?;
        }
        let status = if subscription.period == 0 { "trialing" } else { "active" };
        let resume = sql("update subscriptions set status = $2, cancelled_at = null where id = $1");
        resume.bind(id).bind(status).run(connection).await?;
        renew::try_at(organization.id, &subscription, subscription.period_ends_at, connection).await?;
        announce::subscription(organization.id, EventType::SubscriptionResumed, id, now, connection).await?;
        let resumed = load(organization.id, id, connection).await?;
        transaction.commit().await?;
        self.pricebooks.note_readings(organization.id, readings);
        Ok(resumed)
    }
}
