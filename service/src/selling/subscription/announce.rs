//! The events of orders, subscriptions and charges. Each tells of its record as the transaction now has it.

use chrono::{DateTime, Utc};
use perkline_domain::{
    event::EventType,
    id::{ChargeId, OrganizationId, PlanOrderId, SubscriptionId},
    subscription::ChargeStatus,
};
use serde_json::json;

use crate::{
    Result,
    platform::{db::Connection, event},
};

pub(super) async fn order(
    organization: OrganizationId,
    kind: EventType,
    id: PlanOrderId,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<()> {
    let order = super::order::load(organization, id, connection).await?;
    let data = json!({
        "orderId": id, "customerId": order.customer_id, "offering": order.offering, "status": order.status,
        "subscriptionId": order.subscription_id, "currency": order.price.currency, "base": order.price.base,
        "effective": order.price.effective,
    });
    event::record(organization, kind, &data, now, connection).await
}

pub(super) async fn subscription(
    organization: OrganizationId,
    kind: EventType,
    id: SubscriptionId,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<()> {
    let subscription = super::load(organization, id, connection).await?;
    let data = json!({
        "subscriptionId": id, "customerId": subscription.customer_id, "orderId": subscription.order_id,
        "offering": subscription.offering, "nextOffering": subscription.agreement.next_deal.map(|deal| deal.offering),
        "status": subscription.status, "period": subscription.period, "periodEndsAt": subscription.period_ends_at,
    });
    event::record(organization, kind, &data, now, connection).await
}

/// For a charge that has just been given its status.
pub(super) async fn charge(
    organization: OrganizationId,
    id: ChargeId,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<()> {
    let charge = super::charge::load(organization, id, connection).await?.read()?;
    let kind = match charge.status {
        ChargeStatus::Pending => EventType::ChargeCreated,
        ChargeStatus::Open => EventType::ChargeInvoiced,
        ChargeStatus::Paid => EventType::ChargePaid,
        ChargeStatus::Void => EventType::ChargeVoided,
        ChargeStatus::Declined => EventType::ChargeDeclined,
    };
    let data = json!({
        "chargeId": id, "customerId": charge.customer_id, "orderId": charge.order_id,
        "subscriptionId": charge.subscription_id, "offering": charge.offering, "period": charge.period,
        "status": charge.status, "currency": charge.currency, "amount": charge.amount, "discount": charge.discount,
    });
    event::record(organization, kind, &data, now, connection).await
}
