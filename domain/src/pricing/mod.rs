//! What the evaluator answers.

mod effect;
mod explanation;
mod middleware;
mod referral;
mod writer;

use std::sync::Arc;

pub use effect::{Allocation, Effect, FreeItemReason, total_of};
pub use explanation::{CartFact, Missing, NotApplied, Reason, RuleCheck, UnmetRule};
pub use referral::{ReferralOutcome, ReferralRefusal};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{
    code::{CodeString, Refusal},
    id::{CodeId, PromotionId},
    money::{Currency, Minor, Money, Number},
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Pricing {
    /// In the order in which they ran.
    pub applied_promotions: Vec<AppliedPromotion>,
    pub totals: Totals,
    /// One for each distinct code on the cart.
    pub codes: Vec<CodeOutcome>,
    /// Only with `explain`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub not_applied: Option<Vec<NotApplied>>,
    /// Only for a cart with a `referralCode`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub referral: Option<ReferralOutcome>,
    /// Only in a currency that the settings' `rounding_steps` name. Returns go by it, whatever those say by then.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rounding_step: Option<Number>,
}

impl Pricing {
    /// The same as `serde_json::to_vec`, but quicker.
    pub fn to_json(&self) -> serde_json::Result<Vec<u8>> {
        writer::write(self)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct AppliedPromotion {
    pub promotion_id: PromotionId,
    #[schema(value_type = String)]
    pub promotion_name: Arc<str>,
    pub effects: Vec<Effect>,
    /// The codes that unlocked it.
    #[serde(skip)]
    pub code_ids: Vec<CodeId>,
}

impl AppliedPromotion {
    /// All that it takes off, in minor units of the cart's currency.
    pub fn discount(&self, currency: Currency) -> Minor {
        self.effects.iter().filter_map(|effect| effect.amount()?.magnitude(currency)).sum()
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Totals {
    pub subtotal: Money,
    pub delivery: Money,
    /// Positive, and with any discount on delivery.
    pub discount: Money,
    pub total: Money,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct CodeOutcome {
    pub code: CodeString,
    pub applied: bool,
    /// Null when the code applied.
    pub reason: Option<Refusal>,
}
