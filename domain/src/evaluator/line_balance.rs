//! What is left of each line as discounts come off it.

use smallvec::{SmallVec, smallvec};

use super::UnitPick;
use crate::{
    benefit::{Discount, DiscountType},
    cart::{Basket, Line},
    money::{Currency, Minor, Rounding, Step},
    promotion::DiscountBase,
};

/// A hundred percent, in the millionths that a percentage is given in.
const WHOLE: u128 = 100_000_000;

pub(super) struct Balance {
    lines: Vec<LineBalance>,
    pub delivery: Minor,
    /// What comes off it is a multiple of this, unless that is all that there is.
    pub step: Step,
    /// Kept while a promotion is only being tried.
    undo: Option<Undo>,
}

struct Undo {
    delivery: Minor,
    /// Each line before each change, by its position.
    lines: Vec<(usize, LineBalance)>,
}

impl Balance {
    pub fn new(basket: &Basket<'_>, step: Step) -> Self {
        let whole = |line: &Line<'_>| LineBalance(smallvec![Batch { units: line.units, left: line.value }]);
        Self { lines: basket.lines.iter().map(whole).collect(), delivery: basket.delivery, step, undo: None }
    }

    pub fn line(&self, position: usize) -> &LineBalance {
        &self.lines[position]
    }

    pub fn line_mut(&mut self, position: usize) -> &mut LineBalance {
        if let Some(undo) = &mut self.undo {
            undo.lines.push((position, self.lines[position].clone()));
        }
        &mut self.lines[position]
    }

    /// Runs `attempt`, and then puts everything back as it was.
    pub fn on_trial<T>(&mut self, attempt: impl FnOnce(&mut Self) -> T) -> T {
        self.undo = Some(Undo { delivery: self.delivery, lines: Vec::new() });
        let outcome = attempt(self);
        if let Some(undo) = self.undo.take() {
            self.delivery = undo.delivery;
            for (position, line) in undo.lines.into_iter().rev() {
                self.lines[position] = line;
            }
        }
        outcome
    }
}

/// A line's units, in batches that have had the same discounts. A line starts as one batch, and a benefit
/// that takes only some units splits at most one, so cost never grows with quantities.
#[derive(Clone)]
pub(super) struct LineBalance(SmallVec<[Batch; 1]>);

#[derive(Clone, Copy)]
struct Batch {
    units: u64,
    left: Minor,
}

/// How a promotion turns a discount into minor units.
#[derive(Clone, Copy)]
pub(super) struct DiscountMaths {
    pub currency: Currency,
    pub rounding: Rounding,
    pub step: Step,
    pub base: DiscountBase,
}

impl DiscountMaths {
    /// A discount on one sum, such as a subtotal or a delivery, before any cap.
    pub fn discount_on(self, discount: Discount, sent: Minor, left: Minor) -> Minor {
        let base = if self.base == DiscountBase::Original { sent } else { left };
        let (wanted, denominator) = match discount.kind {
            DiscountType::Percentage => (u128::from(base) * discount.value.micros().min(WHOLE), WHOLE),
            DiscountType::Fixed => (discount.value.micros(), self.currency.micros_per_minor()),
        };
        // What is free is free, even at a price that is off the step.
        if wanted >= u128::from(left) * denominator {
            return left;
        }
        self.step.round(self.rounding, wanted, denominator).min(left)
    }

    /// A cap is never passed, so it rounds down.
    pub fn capped(self, amount: Minor, discount: Discount) -> Minor {
        let cap = discount.cap.map(|cap| cap.to_minor(self.currency, Rounding::Down));
        cap.filter(|cap| *cap < amount).map_or(amount, |cap| self.step.round_down(cap))
    }
}

/// A discount on some of a line's units, worked out but not yet taken.
pub(super) struct LineQuote {
    pub amount: Minor,
    parts: SmallVec<[Part; 1]>,
}

/// The picked units of one batch.
struct Part {
    batch: usize,
    picked: Batch,
    /// Their part of the discount, rounded up: their weight when the line's discount is shared out.
    claim: Minor,
}

impl LineBalance {
    pub fn left(&self) -> Minor {
        self.0.iter().map(|batch| batch.left).sum()
    }

    pub fn units_with_something_left(&self) -> u64 {
        self.0.iter().filter(|batch| batch.left > 0).map(|batch| batch.units).sum()
    }

    /// Works the discount out exactly, as a fraction over all the picked units, and rounds it once.
    pub fn quote(&self, line: &Line<'_>, pick: UnitPick, discount: Discount, maths: DiscountMaths) -> LineQuote {
        let picked = self.picked_units(pick);
        // Only the last batch can be picked in part, so its size is all that the denominator needs.
        let partial =
            picked.last().map(|(batch, units)| (self.0[*batch].units, *units)).filter(|(all, units)| units < all);
        let part_of = u128::from(partial.map_or(1, |(all, _)| all));
        // Only a share of the line as it was sent is divided by its units. Otherwise they would just make the fraction
        // too large for the quick, 64-bit division.
        let of_original = (discount.kind, maths.base) == (DiscountType::Percentage, DiscountBase::Original);
        let quantity = if of_original { u128::from(line.units) } else { 1 };
        let denominator = part_of * quantity * WHOLE;

        let mut exact = 0;
        let mut is_free = true;
        let mut parts = SmallVec::new();
        for (batch, units) in picked {
            let Batch { units: all, left } = self.0[batch];
            let count = u128::from(units);
            let whole = units == all;
            let worth = u128::from(left) * quantity * if whole { part_of } else { count };
            let value = discount.value.micros();
            let wanted = match (discount.kind, maths.base) {
                (DiscountType::Percentage, DiscountBase::Remaining) => worth.saturating_mul(value),
                (DiscountType::Percentage, DiscountBase::Original) => {
                    (u128::from(line.value) * count * part_of).saturating_mul(value)
                }
                (DiscountType::Fixed, _) => {
                    (value * count).saturating_mul(denominator / maths.currency.micros_per_minor())
                }
            };
            let given = wanted.min(worth * WHOLE);
            is_free &= given == worth * WHOLE;
            let left = if whole {
                left
            } else {
                let step = maths.step.among_units(line.value, line.units, [left]);
                step.round(maths.rounding, u128::from(left) * count, all.into())
            };
            let claim = maths.step.round_up(given, denominator).min(left);
            exact += given;
            parts.push(Part { batch, picked: Batch { units, left }, claim });
        }
        let claimed = parts.iter().map(|part: &Part| part.claim).sum();
        let rounded = maths.step.round(maths.rounding, exact, denominator);
        // Only a discount that leaves nothing of its units can be off the step.
        let takes_all = maths.step != Step::MINOR_UNIT
            && (is_free || rounded >= claimed)
            && parts.iter().all(|part| part.claim == part.picked.left);
        let amount = if takes_all { claimed } else { rounded.min(maths.step.round_down(claimed)) };
        LineQuote { amount, parts }
    }

    /// How many units a pick takes from each batch. A pick that skips any takes only one.
    fn picked_units(&self, UnitPick { mut skip, mut units, .. }: UnitPick) -> SmallVec<[(usize, u64); 1]> {
        let mut picked = SmallVec::new();
        for (index, batch) in self.0.iter().enumerate().filter(|(_, batch)| batch.left > 0) {
            let skipped = skip.min(batch.units);
            let taken = units.min(batch.units - skipped);
            if taken > 0 {
                picked.push((index, taken));
            }
            skip -= skipped;
            units -= taken;
        }
        picked
    }

    /// Takes `amount`, which a cap may have made less than was quoted, off the quoted units.
    pub fn take_quoted(&mut self, quote: &LineQuote, amount: Minor, step: Step) {
        let shares = share_out(amount, step, quote.parts.iter().map(|part| part.claim));
        for (part, share) in quote.parts.iter().zip(shares).filter(|(_, share)| *share > 0) {
            let before = self.0[part.batch];
            self.0[part.batch] = Batch { units: part.picked.units, left: part.picked.left - share };
            if part.picked.units < before.units {
                let rest = Batch { units: before.units - part.picked.units, left: before.left - part.picked.left };
                self.0.insert(part.batch + 1, rest);
            }
        }
    }

    /// Takes the line's share of a cart discount off all its units.
    pub fn take_evenly(&mut self, amount: Minor, step: Step) {
        let shares = share_out(amount, step, self.0.iter().map(|batch| batch.left));
        for (batch, share) in self.0.iter_mut().zip(shares) {
            batch.left -= share;
        }
    }
}

/// [`Step::split`], without allocating for the usual line of one batch.
fn share_out(amount: Minor, step: Step, weights: impl ExactSizeIterator<Item = Minor>) -> SmallVec<[Minor; 1]> {
    if weights.len() == 1 { smallvec![amount] } else { step.split(amount, &weights.collect::<Vec<_>>()).into() }
}
