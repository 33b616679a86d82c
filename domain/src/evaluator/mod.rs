//! Pricing a cart against a snapshot of promotions.

mod codes;
mod discounter;
mod eligibility;
mod evaluation;
mod facts;
mod index;
mod line_balance;
mod promises;
mod snapshot;
mod view;

use std::ops::RangeInclusive;

pub(crate) use discounter::{Discounter, Few, UnitPick};
pub(crate) use eligibility::check_eligibility;
pub use facts::{CodeFact, Facts, Usage, Usages};
pub(crate) use index::IndexKey;
pub use snapshot::Snapshot;
pub(crate) use snapshot::SnapshotEntry;
pub(crate) use view::CartView;

use self::{evaluation::Evaluation, promises::Promises};
use crate::{
    Invalid,
    benefit::Benefit,
    cart::{Basket, Cart},
    id::PromotionId,
    money::Minor,
    pricing::{Pricing, RuleCheck},
};

/// Prices a cart. This is the only way to a price, on the server and in the browser.
///
/// It fails only on a cart that is past a limit or would overflow. A code that gives nothing is reported in
/// the answer.
pub fn evaluate(promotions: &Snapshot, cart: &Cart, facts: &Facts) -> Result<Pricing, Invalid> {
    Ok(evaluate_basket(promotions, &Basket::new(cart)?, facts))
}

/// [`evaluate`] for a cart that is priced more than once, and so is checked and valued beforehand.
pub(crate) fn evaluate_basket(promotions: &Snapshot, basket: &Basket<'_>, facts: &Facts) -> Pricing {
    run(promotions, basket, facts, |_, _| {}).finish()
}

/// [`evaluate`] with an explanation, and how every rule of one promotion stood when its turn came.
pub fn inspect(
    promotions: &Snapshot,
    cart: &Cart,
    facts: &Facts,
    promotion: PromotionId,
) -> Result<(Pricing, Vec<RuleCheck>), Invalid> {
    let mut checks = Vec::new();
    let cart = Cart { explain: true, ..cart.clone() };
    let basket = Basket::new(&cart)?;
    let evaluation = run(promotions, &basket, facts, |evaluation, rivals| {
        let inspected = rivals.iter().filter(|entry| entry.id == promotion);
        checks.extend(inspected.flat_map(|entry| evaluation.check_rules(entry)));
    });
    Ok((evaluation.finish(), checks))
}

/// Each promotion that applied to a plan, in running order, with the benefits that the plan earned from it.
pub(crate) type Earned = Vec<(PromotionId, Vec<Benefit>)>;

/// [`evaluate`], with what a plan is promised. Goods are promised nothing.
pub(crate) fn evaluate_with_benefits(
    promotions: &Snapshot,
    cart: &Cart,
    facts: &Facts,
) -> Result<(Pricing, Earned), Invalid> {
    let basket = Basket::new(cart)?;
    let evaluation = run(promotions, &basket, facts, |_, _| {});
    let earned = evaluation.promises().map(Promises::earned).unwrap_or_default();
    Ok((evaluation.finish(), earned))
}

/// [`evaluate`], with all that a plan's promises take off its `later` periods. Goods have none.
pub(crate) fn evaluate_with_later_discount(
    promotions: &Snapshot,
    cart: &Cart,
    facts: &Facts,
    later: RangeInclusive<u32>,
) -> Result<(Pricing, Minor), Invalid> {
    let basket = Basket::new(cart)?;
    let evaluation = run(promotions, &basket, facts, |_, _| {});
    let discount = evaluation.promises().map_or(0, |promises| later.map(|period| promises.discount_in(period)).sum());
    Ok((evaluation.finish(), discount))
}

fn run<'a>(
    promotions: &'a Snapshot,
    basket: &'a Basket<'a>,
    facts: &'a Facts,
    mut before_turn: impl FnMut(&Evaluation<'a>, &[&'a SnapshotEntry]),
) -> Evaluation<'a> {
    let candidates = promotions.candidates(basket.cart, facts);
    let mut evaluation = Evaluation::new(basket, facts, candidates.len());
    for rivals in candidates.chunk_by(|first, second| first.is_rival_of(second)) {
        if evaluation.is_over() {
            break;
        }
        before_turn(&evaluation, rivals);
        evaluation.apply_best(rivals);
    }
    evaluation
}
