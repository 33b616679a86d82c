//! Why a promotion did not apply, as data that a screen or a shop can put into words.

use std::sync::Arc;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{
    code::Refusal,
    id::PromotionId,
    money::{Currency, Money, Number},
    rule::Rule,
    text::Term,
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct NotApplied {
    pub promotion_id: PromotionId,
    #[schema(value_type = String)]
    pub promotion_name: Arc<str>,
    #[serde(flatten)]
    pub reason: Reason,
}

/// The first thing that stood in a promotion's way.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(tag = "reason", rename_all = "snake_case")]
pub enum Reason {
    Inactive,
    #[serde(rename_all = "camelCase")]
    NotStarted {
        starts_at: DateTime<Utc>,
    },
    #[serde(rename_all = "camelCase")]
    Expired {
        ends_at: DateTime<Utc>,
    },
    OutsideSchedule,
    #[serde(rename_all = "camelCase")]
    CurrencyNotEligible {
        eligible_currencies: Vec<Currency>,
    },
    /// It is targeted, and not at this customer.
    NotEligible,
    UsageLimitReached,
    /// It has a limit per customer, and the cart names no customer.
    CustomerRequired,
    CustomerLimitReached,
    /// Its budget is spent, or has less left than this cart would take.
    BudgetExhausted {
        remaining: Money,
        currency: Currency,
    },
    /// An earlier promotion that is not cumulative applied.
    Stopped {
        by: PromotionId,
    },
    /// An earlier promotion with one of its excluded tags applied.
    ExcludedByTag {
        tag: Term,
        by: PromotionId,
    },
    /// Another of its `best_of` set gave as much or more.
    Outbid {
        by: PromotionId,
    },
    ConditionsNotMet {
        unmet: Vec<UnmetRule>,
    },
    /// Its conditions hold, but the cart has nothing that it could give anything on.
    NothingToDiscount {
        missing: Option<Missing>,
    },
}

impl Reason {
    /// What to tell a customer who typed the promotion's code.
    pub fn refusal(&self) -> Refusal {
        match self {
            Self::Inactive => Refusal::Inactive,
            Self::NotStarted { .. } => Refusal::NotStarted,
            Self::Expired { .. } => Refusal::Expired,
            Self::CurrencyNotEligible { .. } | Self::NotEligible => Refusal::NotEligible,
            Self::UsageLimitReached => Refusal::UsageLimitReached,
            Self::CustomerRequired => Refusal::CustomerRequired,
            Self::CustomerLimitReached => Refusal::CustomerLimitReached,
            Self::BudgetExhausted { .. } => Refusal::BudgetExhausted,
            Self::Stopped { .. } | Self::ExcludedByTag { .. } | Self::Outbid { .. } => Refusal::NotCombinable,
            Self::OutsideSchedule | Self::ConditionsNotMet { .. } | Self::NothingToDiscount { .. } => {
                Refusal::ConditionsNotMet
            }
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct UnmetRule {
    /// Where it is in the tree, such as `children[0].rules[1]`.
    pub path: String,
    pub rule: Rule,
    /// What the cart would need to meet it, where more of something would.
    pub missing: Option<Missing>,
}

/// How one rule stands with a cart, whether or not anything depends on it.
#[derive(Debug, Clone, PartialEq)]
pub struct RuleCheck {
    pub path: String,
    pub rule: Rule,
    pub met: bool,
    pub missing: Option<Missing>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(tag = "kind", content = "value", rename_all = "snake_case")]
pub enum Missing {
    Amount(Money),
    Units(u64),
    Weight(Number),
    Orders(u64),
    /// A field that the cart did not send.
    Fact(CartFact),
    /// The extension that a rule or a benefit is from. This build lacks its type, or that refuses its config.
    Extension,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub enum CartFact {
    CartWeight,
    CustomerOrderCount,
    DeliveryCost,
    DeliveryMethodCode,
    /// One of the `contextKeys` of an extension's type.
    Extensions,
    PaymentMethodCode,
    ShippingAddress,
    UnitPriceIncTax,
}
