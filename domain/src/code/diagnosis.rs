//! Why a code does or does not work for a customer.

use serde::{Deserialize, Serialize};

use super::{CodeRecord, PoolCode, Refusal};
use crate::{pricing::Reason, promotion::PromotionRecord};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Diagnosis {
    /// The static code or the pool that the string belongs to, unless that has been deleted.
    pub owner: Option<CodeRecord>,
    pub string: Option<PoolCode>,
    /// What stands in the way of the string itself.
    pub refusal: Option<Refusal>,
    /// The promotions that accept it, each with what would stop it whatever the cart held.
    pub promotions: Vec<(PromotionRecord, Option<Reason>)>,
}

impl Diagnosis {
    /// Whether the right cart would get something from it.
    pub fn can_work(&self) -> bool {
        self.refusal.is_none() && self.promotions.iter().any(|(_, obstacle)| obstacle.is_none())
    }
}
