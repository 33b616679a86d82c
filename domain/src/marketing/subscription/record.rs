//! Orders, subscriptions and charges, as they are read.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{Agreement, Deal};
use crate::{
    code::{CodeString, Refusal},
    id::{ChargeId, PlanOrderId, SubscriptionId},
    money::{Currency, Money},
    referral::ReferralOutcome,
    text::Sku,
};

/// What a plan would cost.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = PlanPreview)]
pub struct Preview {
    /// False if the code gives nothing. The price is then as it would be without it.
    pub valid: bool,
    /// The names of the promotions that apply.
    pub label: Option<String>,
    pub currency: Currency,
    pub base: Money,
    /// Of the first paid period.
    pub effective: Money,
    /// Why the code gives nothing.
    pub reason: Option<Refusal>,
    pub referral: Option<ReferralOutcome>,
    pub deal: Deal,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum OrderStatus {
    /// Priced, with nothing spent.
    Pending,
    /// Its code is claimed, and the billing endpoint has not yet answered.
    Charging,
    Activated,
    Declined,
    Cancelled,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct PlanOrder {
    /// Also its id in the ledger, once it is activated.
    pub id: PlanOrderId,
    pub customer_id: String,
    pub offering: Sku,
    pub status: OrderStatus,
    /// As it was typed, whether or not it was `valid`.
    pub discount_code: Option<CodeString>,
    pub subscription_id: Option<SubscriptionId>,
    pub created_at: DateTime<Utc>,
    #[serde(flatten)]
    pub price: Preview,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum SubscriptionStatus {
    Trialing,
    Active,
    /// A renewal was declined, and will be tried again.
    PastDue,
    Cancelled,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Subscription {
    pub id: SubscriptionId,
    pub customer_id: String,
    pub order_id: PlanOrderId,
    pub offering: Sku,
    pub status: SubscriptionStatus,
    /// The latest that has been charged, which in a trial is 0.
    pub period: u32,
    /// When the next period starts, or would have.
    pub period_ends_at: DateTime<Utc>,
    /// Null once it is cancelled.
    pub next_amount: Option<Money>,
    /// After `period`. For a perpetual discount it is -1.
    pub discount_periods_remaining: i64,
    pub created_at: DateTime<Utc>,
    pub cancelled_at: Option<DateTime<Utc>>,
    /// Once it is cancelled, when it ends. Until then it can be resumed. Null if it has been refunded.
    pub resumable_until: Option<DateTime<Utc>>,
    #[serde(flatten)]
    pub agreement: Agreement,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum ChargeStatus {
    /// The billing endpoint has not yet answered. It will be asked again.
    Pending,
    /// An invoice, for the shop to collect and then mark paid.
    Open,
    Paid,
    Declined,
    /// The shop has called it off. Nothing is owed.
    Void,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Charge {
    /// Also the idempotency key of its billing call.
    pub id: ChargeId,
    pub customer_id: String,
    pub order_id: PlanOrderId,
    /// Null if it was a first charge that did not go through.
    pub subscription_id: Option<SubscriptionId>,
    pub offering: Sku,
    pub plan_name: String,
    pub period: u32,
    pub currency: Currency,
    pub amount: Money,
    pub discount: Money,
    pub status: ChargeStatus,
    pub created_at: DateTime<Utc>,
    pub paid_at: Option<DateTime<Utc>>,
}

/// For lists of orders, subscriptions and charges, whose statuses are `S`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct SaleFilter<S: ToSchema> {
    pub customer_id: Option<String>,
    #[param(inline)]
    pub status: Option<S>,
}

impl<S: ToSchema> SaleFilter<S> {
    pub fn of_customer(id: &str) -> Self {
        Self { customer_id: Some(id.into()), status: None }
    }
}
