//! What the evaluator must be told, because it reads no clock and no database.

use std::sync::Arc;

use chrono::{DateTime, FixedOffset};
use foldhash::{HashMap, HashSet};
use serde::{Deserialize, Serialize};

use crate::{
    code::{CodeString, Refusal},
    id::{CodeId, PromotionId},
    money::{Minor, Rounding, RoundingSteps},
};

#[derive(Debug, Clone)]
pub struct Facts {
    /// The instant to price at, with the offset that the organization's time zone has then.
    pub now: DateTime<FixedOffset>,
    pub rounding: Rounding,
    pub rounding_steps: RoundingSteps,
    /// The cart's distinct codes, looked up.
    pub codes: Vec<CodeFact>,
    /// Of promotions with a budget or a limit. One that is not here is unused.
    pub usage: Arc<Usages>,
    /// How many of this customer's orders had each promotion.
    pub customer_uses: HashMap<PromotionId, u64>,
    /// The targeted promotions that are assigned to this customer.
    pub assigned: HashSet<PromotionId>,
}

impl Facts {
    /// No codes, and nothing used yet.
    pub fn at(now: DateTime<FixedOffset>) -> Self {
        Self {
            now,
            rounding: Rounding::default(),
            rounding_steps: RoundingSteps::default(),
            codes: Vec::new(),
            usage: Arc::default(),
            customer_uses: HashMap::default(),
            assigned: HashSet::default(),
        }
    }

    pub(crate) fn usable_codes(&self) -> impl Iterator<Item = CodeId> {
        self.codes.iter().filter_map(|code| code.found.ok())
    }

    pub(crate) fn usage_of(&self, promotion: PromotionId) -> Usage {
        self.usage.get(&promotion).copied().unwrap_or_default()
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct CodeFact {
    pub code: CodeString,
    /// The code or pool that it belongs to, if this customer may use it now.
    pub found: Result<CodeId, Refusal>,
}

pub type Usages = HashMap<PromotionId, Usage>;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Usage {
    pub uses: u64,
    /// In the budget's currency.
    pub spent: Minor,
}
