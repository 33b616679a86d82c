//! What has happened in an organization, for other systems to follow.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;

use crate::id::EventId;

macro_rules! event_types {
    ($($variant:ident = $name:tt),* $(,)?) => {
        /// What an event is about. Later releases add types.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, ToSchema)]
        #[non_exhaustive]
        pub enum EventType {
            $(#[serde(rename = $name)] $variant),*
        }

        impl EventType {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name),*
                }
            }
        }
    };
}

// `promotions.evaluation.completed` is not among them. Pricing never writes, so it cannot be read or delivered.
event_types! {
    PromotionCreated = "promotions.promotion.created",
    PromotionUpdated = "promotions.promotion.updated",
    PromotionDeleted = "promotions.promotion.deleted",
    PromotionExpiringSoon = "promotions.promotion.expiring-soon",
    PromotionBudgetExhausted = "promotions.promotion.budget-exhausted",
    CodeCreated = "promotions.code.created",
    CodeUpdated = "promotions.code.updated",
    CodeDeleted = "promotions.code.deleted",
    CodeUsed = "promotions.code.used",
    CodeExhausted = "promotions.code.exhausted",
    GeneratedCodeCreated = "promotions.generated-code.created",
    UsageRegistered = "promotions.usage.registered",
    UsageReverted = "promotions.usage.reverted",
    OfferCreated = "offers.offer.created",
    OfferUpdated = "offers.offer.updated",
    OfferDeleted = "offers.offer.deleted",
    OfferExpired = "offers.offer.expired",
    CheckoutCompleted = "orders.checkout.completed",
    CheckoutReturned = "orders.checkout.returned",
    CheckoutReverted = "orders.checkout.reverted",
    OrderCreated = "orders.order.created",
    OrderActivated = "orders.order.activated",
    OrderDeclined = "orders.order.declined",
    OrderCancelled = "orders.order.cancelled",
    SubscriptionCreated = "subscriptions.subscription.created",
    SubscriptionRenewed = "subscriptions.subscription.renewed",
    SubscriptionPlanChanged = "subscriptions.subscription.plan-changed",
    SubscriptionPastDue = "subscriptions.subscription.past-due",
    SubscriptionCancelled = "subscriptions.subscription.cancelled",
    ChargeCreated = "subscriptions.charge.created",
    ChargeInvoiced = "subscriptions.charge.invoiced",
    ChargePaid = "subscriptions.charge.paid",
    ChargeDeclined = "subscriptions.charge.declined",
    ReferralCreated = "referrals.referral.created",
    ReferralWithdrawn = "referrals.referral.withdrawn",
    RewardEarned = "referrals.reward.earned",
    SubscriptionResumed = "subscriptions.subscription.resumed",
    ChargeVoided = "subscriptions.charge.voided",
    MailFailed = "mail.message.failed",
}

impl EventType {
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|kind| kind.name() == name)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Event {
    pub id: EventId,
    /// Its place among its organization's events, from 1 and with no gaps.
    pub cursor: u64,
    pub r#type: EventType,
    pub timestamp: DateTime<Utc>,
    /// Its fields depend on the type. Each has `organizationId` and `tenantId`.
    #[schema(value_type = HashMap<String, Value>)]
    pub data: Value,
}
