//! Pricing a cart against a snapshot of promotions.

mod codes;
mod discounter;
mod eligibility;
mod evaluation;
mod facts;
mod index;
mod line_balance;
mod snapshot;
mod view;

pub(crate) use discounter::{Discounter, UnitPick};
pub(crate) use eligibility::check_eligibility;
pub use facts::{CodeFact, Facts, Usage, Usages};
pub(crate) use index::IndexKey;
pub use snapshot::Snapshot;
pub(crate) use snapshot::SnapshotEntry;
pub(crate) use view::CartView;

use self::evaluation::Evaluation;
use crate::{
    Invalid,
    benefit::Benefit,
    cart::{Basket, Cart},
    id::PromotionId,
    pricing::{Pricing, RuleCheck},
};

/// Prices a cart. This is the only way to a price, on the server and in the browser.
///
/// It fails only on a cart that is past a limit or would overflow. A code that gives nothing is reported in
/// the answer.
pub fn evaluate(promotions: &Snapshot, cart: &Cart, facts: &Facts) -> Result<Pricing, Invalid> {
    evaluate_watched(promotions, cart, facts, |_, _| {})
}

/// [`evaluate`] with an explanation, and how every rule of one promotion stood when its turn came.
pub fn inspect(
    promotions: &Snapshot,
    cart: &Cart,
    facts: &Facts,
    promotion: PromotionId,
) -> Result<(Pricing, Vec<RuleCheck>), Invalid> {
    let mut checks = Vec::new();
    let pricing =
        evaluate_watched(promotions, &Cart { explain: true, ..cart.clone() }, facts, |evaluation, rivals| {
            checks.extend(
                rivals.iter().filter(|entry| entry.id == promotion).flat_map(|entry| evaluation.check_rules(entry)),
            );
        })?;
    Ok((pricing, checks))
}

/// Each promotion that applied, in running order, with the benefits that the cart earned from it.
pub(crate) type Earned = Vec<(PromotionId, Vec<Benefit>)>;

pub(crate) fn evaluate_with_benefits(
    promotions: &Snapshot,
    cart: &Cart,
    facts: &Facts,
) -> Result<(Pricing, Earned), Invalid> {
    let mut earned = Earned::new();
    let pricing = evaluate_watched(promotions, cart, facts, |evaluation, rivals| {
        earned.extend(rivals.iter().filter_map(|entry| Some((entry.id, evaluation.earned(entry)?))));
    })?;
    earned.retain(|(id, _)| pricing.applied_promotions.iter().any(|applied| applied.promotion_id == *id));
    Ok((pricing, earned))
}

fn evaluate_watched(
    promotions: &Snapshot,
    cart: &Cart,
    facts: &Facts,
    mut before_turn: impl for<'a> FnMut(&Evaluation<'a>, &[&'a SnapshotEntry]),
) -> Result<Pricing, Invalid> {
    let basket = Basket::new(cart)?;
    let candidates = promotions.candidates(cart, facts);
    let mut evaluation = Evaluation::new(&basket, facts);
    for rivals in candidates.chunk_by(|first, second| first.is_rival_of(second)) {
        if evaluation.is_over() {
            break;
        }
        before_turn(&evaluation, rivals);
        evaluation.apply_best(rivals);
    }
    Ok(evaluation.finish())
}
