//! Comparing two deals for one plan.

use super::Deal;
use crate::Invalid;

impl Deal {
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
