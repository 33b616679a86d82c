//! Holding a shop's own middleware to what the ledger, limits and refunds rely on.

mod purchase;
mod remainder;

use self::remainder::Remainder;
use super::{AppliedPromotion, Effect, NotApplied, Pricing, Reason};
use crate::{
    Facts, Invalid, Snapshot,
    cart::{Cart, Purchase},
    money::{Minor, Step},
};

impl Pricing {
    /// Takes `wanted` in place of the applied promotions, and brings the totals, allocations and codes into line.
    ///
    /// Only a promotion that applied can be kept, since no other has been held to its limits. No effect takes more
    /// than those before it have left. A promotion is dropped if it then gives nothing, or more than its budget has.
    /// A changed amount is rounded down to the pricing's step, since it may be a cap.
    ///
    /// For a plan, one that gives nothing is kept if it is only waiting for shorter promotions to end.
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
        let mut left = Remainder::of(cart, Step::new(self.rounding_step, cart.currency))?;
        let whole = left.total();
        let mut kept = Vec::new();
        let mut dropped = Vec::new();
        for (index, AppliedPromotion { promotion_id, effects, .. }) in wanted.into_iter().enumerate() {
            let Some(place) = before.iter().position(|applied| applied.promotion_id == promotion_id) else {
                return Err(Invalid::field(format!("[{index}].promotionId"), "did not apply, or is listed twice"));
            };
            let evaluated = before.remove(place);
            let placeholder = placeholder_for(&evaluated, &effects, &kept, promotions, cart);
            let mut after = left.clone();
            let mut effects = after
                .take_all(effects, &evaluated.effects)
                .map_err(|invalid| invalid.under(&format!("[{index}].effects")))?;
            if effects.is_empty() {
                effects.extend(placeholder);
            }
            let applied = AppliedPromotion { effects, ..evaluated };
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

/// The effect that keeps a promotion in a plan's deal, should its `wanted` effects come to nothing in the first period.
fn placeholder_for(
    evaluated: &AppliedPromotion,
    wanted: &[Effect],
    earlier: &[AppliedPromotion],
    promotions: &Snapshot,
    cart: &Cart,
) -> Option<Effect> {
    let takes_something = |effect: &Effect| effect.amount().is_some_and(|amount| !amount.is_zero());
    let periods = |applied: &AppliedPromotion| Some(promotions.terms(applied.promotion_id)?.duration.periods());
    let was_waiting = evaluated.effects.iter().all(|effect| effect.amount().is_some_and(|amount| amount.is_zero()));
    let is_crowded_out = cart.purchase == Purchase::Plan
        && wanted.iter().any(takes_something)
        && earlier.iter().any(|other| periods(other) < periods(evaluated));
    let label = wanted.first()?.label();
    (was_waiting || is_crowded_out).then(|| Effect::nothing_yet(cart.currency, label.clone()))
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
