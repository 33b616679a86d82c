//! Holding a shop's own middleware to what the ledger, limits and refunds rely on.

mod purchase;
mod remainder;

use self::remainder::Remainder;
use super::{AppliedPromotion, NotApplied, Pricing, Reason};
use crate::{Facts, Invalid, Snapshot, cart::Cart, money::Minor};

impl Pricing {
    /// Takes `wanted` in place of the applied promotions, and brings the totals, allocations and codes into line.
    ///
    /// Only a promotion that applied can be kept, since no other has been held to its limits. No effect takes more
    /// than those before it have left. A promotion is dropped if it then gives nothing, or more than its budget has.
    pub fn amend(
        &mut self,
        wanted: Vec<AppliedPromotion>,
        promotions: &Snapshot,
        cart: &Cart,
        facts: &Facts,
    ) -> Result<(), Invalid> {
        if wanted == self.applied_promotions {
            return Ok(());
        }
        let mut before = self.applied_promotions.clone();
        let mut left = Remainder::of(cart)?;
        let whole = left.total();
        let mut kept = Vec::new();
        let mut dropped = Vec::new();
        for (index, AppliedPromotion { promotion_id, effects, .. }) in wanted.into_iter().enumerate() {
            let Some(place) = before.iter().position(|applied| applied.promotion_id == promotion_id) else {
                return Err(Invalid::field(format!("[{index}].promotionId"), "did not apply, or is listed twice"));
            };
            let mut after = left.clone();
            let effects = after.take_all(effects).map_err(|invalid| invalid.under(&format!("[{index}].effects")))?;
            let applied = AppliedPromotion { effects, ..before.remove(place) };
            match objection(&applied, promotions, cart, facts) {
                Some(reason) => dropped.push((applied, reason)),
                None => {
                    left = after;
                    kept.push(applied);
                }
            }
        }
        dropped.extend(before.into_iter().map(|applied| (applied, Reason::NotEligible)));

        for (outcome, fact) in self.codes.iter_mut().zip(&facts.codes).filter(|(outcome, _)| outcome.applied) {
            let spends = |applied: &AppliedPromotion| fact.found.is_ok_and(|id| applied.code_ids.contains(&id));
            if !kept.iter().any(spends) {
                outcome.applied = false;
                outcome.reason =
                    dropped.iter().find(|(applied, _)| spends(applied)).map(|(_, reason)| reason.refusal());
            }
        }
        if let Some(not_applied) = &mut self.not_applied {
            not_applied.extend(dropped.into_iter().map(|(applied, reason)| NotApplied {
                promotion_id: applied.promotion_id,
                promotion_name: applied.promotion_name,
                reason,
            }));
        }
        self.totals.discount = cart.currency.money(whole - left.total());
        self.totals.total = cart.currency.money(left.total());
        self.applied_promotions = kept;
        Ok(())
    }
}

fn objection(applied: &AppliedPromotion, promotions: &Snapshot, cart: &Cart, facts: &Facts) -> Option<Reason> {
    if applied.effects.is_empty() {
        return Some(Reason::NotEligible);
    }
    let budget = promotions.terms(applied.promotion_id)?.budget().filter(|budget| budget.currency == cart.currency)?;
    let remaining: Minor = budget.limit.saturating_sub(facts.usage_of(applied.promotion_id).spent);
    (applied.discount(cart.currency) > remaining)
        .then(|| Reason::BudgetExhausted { remaining: budget.currency.money(remaining), currency: budget.currency })
}
