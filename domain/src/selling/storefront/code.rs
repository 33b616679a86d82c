//! What a code is good for, before there is a cart.

use super::Source;
use crate::{
    Facts, Snapshot, cart::Cart, code::Refusal, evaluator::check_eligibility, id::CodeId, money::Currency,
    pricing::Reason,
};

/// The running promotions that accept a code, which must be among the usable ones of the facts.
pub fn unlocked_by(
    promotions: &Snapshot,
    code: CodeId,
    currency: Currency,
    facts: &Facts,
) -> Result<Vec<Source>, Refusal> {
    let mut sources = Vec::new();
    let mut refusal = Refusal::Inactive;
    let candidates = promotions.candidates(&Cart::empty(currency), facts);
    for entry in candidates.into_iter().filter(|entry| entry.terms.tree.code_ids().any(|id| id == code)) {
        let cart = Cart::empty(entry.terms.eligible_currencies.first().copied().unwrap_or(currency));
        match check_eligibility(entry, &cart, facts) {
            // The cart will bring a customer, and the hours will come round.
            Ok(()) | Err(Reason::CustomerRequired | Reason::OutsideSchedule) => {
                let mut labels = entry.terms.tree.all_benefits().map(|benefit| benefit.labels());
                sources.push(Source::new(
                    entry.id,
                    &entry.name,
                    &labels.find(|label| !label.is_empty()).cloned().unwrap_or_default(),
                ));
            }
            Err(reason) => refusal = refusal.max(reason.refusal()),
        }
    }
    if sources.is_empty() { Err(refusal) } else { Ok(sources) }
}
