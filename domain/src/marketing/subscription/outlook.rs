//! What a deal will come to in its later periods.

use std::collections::BTreeSet;

use super::Deal;
use crate::{Invalid, id::PromotionId, money::Minor};

/// The first discount of a promotion that shorter ones leave nothing to in period 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct LaterDiscount {
    pub promotion: PromotionId,
    pub period: u32,
    pub amount: Minor,
}

impl Deal {
    /// For a deal as it was sold.
    pub fn later_discounts(&self) -> Result<Vec<LaterDiscount>, Invalid> {
        let mut seen = BTreeSet::new();
        let mut later = Vec::new();
        for period in self.turns(1) {
            for applied in self.price(period)?.applied_promotions {
                let promotion = applied.promotion_id;
                let amount = applied.discount(self.currency);
                if amount > 0 && seen.insert(promotion) && period > 1 {
                    later.push(LaterDiscount { promotion, period, amount });
                }
            }
        }
        Ok(later)
    }

    /// Whether there is a period in which this is the dearer.
    pub fn ever_costs_more_than(&self, other: &Self) -> Result<bool, Invalid> {
        let cost = |deal: &Self, period| Ok::<_, Invalid>(deal.price(period)?.totals.total.magnitude(deal.currency));
        for stage in self.stages(1)?.into_iter().chain(other.stages(1)?) {
            if cost(self, stage.first)? > cost(other, stage.first)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
