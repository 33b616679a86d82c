//! Fitting effects that have been changed by hand onto what a cart has left.

use std::collections::BTreeMap;

use crate::{
    Invalid,
    cart::{Basket, Cart, Purchase},
    money::{Currency, Minor, Step},
    pricing::{Allocation, Effect, total_of},
    text::Sku,
};

#[derive(Clone)]
pub(super) struct Remainder<'a> {
    cart: &'a Cart,
    /// By each line's place in the cart as sent. A gift has nothing.
    lines: Vec<Minor>,
    delivery: Minor,
    step: Step,
}

/// The amount of an effect.
#[derive(Clone, Copy)]
struct Wanted {
    exact: Minor,
    rounded: Minor,
}

impl Wanted {
    /// What is free is free, even at a price that is off the step.
    fn out_of(self, left: Minor) -> Minor {
        if self.exact >= left { left } else { self.rounded }
    }
}

impl<'a> Remainder<'a> {
    pub fn of(cart: &'a Cart, step: Step) -> Result<Self, Invalid> {
        let basket = Basket::new(cart)?;
        let mut lines = vec![0; cart.items.len()];
        for line in &basket.lines {
            lines[line.index] = line.value;
        }
        Ok(Self { cart, lines, delivery: basket.delivery, step })
    }

    pub fn total(&self) -> Minor {
        self.lines.iter().sum::<Minor>() + self.delivery
    }

    /// Gives the effects as they could be taken, less any that come to nothing. Those that are as they were
    /// `evaluated` have been rounded already.
    pub fn take_all(&mut self, mut effects: Vec<Effect>, evaluated: &[Effect]) -> Result<Vec<Effect>, Invalid> {
        let currency = self.cart.currency;
        total_of(&effects, currency)?;
        effects.retain_mut(|effect| {
            let exact = effect.amount().and_then(|amount| amount.magnitude(currency)).unwrap_or_default();
            let rounded = if self.step.divides(exact) || evaluated.contains(effect) {
                exact
            } else {
                self.step.round_down(exact)
            };
            let wanted = Wanted { exact, rounded };
            let (amount, taken) = match effect {
                Effect::LineDiscount { target_sku, amount, allocations, .. } => {
                    (amount, self.take_off_lines(wanted, Some(target_sku), allocations))
                }
                Effect::CartDiscount { amount, allocations, .. } => {
                    (amount, self.take_off_lines(wanted, None, allocations))
                }
                Effect::DeliveryDiscount { amount, .. } => {
                    let taken = wanted.out_of(self.delivery);
                    self.delivery -= taken;
                    (amount, taken)
                }
                Effect::AddFreeItem { quantity, .. } => return *quantity > 0 && self.cart.purchase == Purchase::Goods,
            };
            *amount = -currency.money(taken);
            taken > 0
        });
        Ok(effects)
    }

    /// An effect stays on the lines that it was allocated to, or has all that it could be on if there are none. It
    /// keeps its proportions unless it has grown past them.
    fn take_off_lines(&mut self, wanted: Wanted, sku: Option<&Sku>, allocations: &mut Vec<Allocation>) -> Minor {
        let currency = self.cart.currency;
        let fits = |index: &usize| self.cart.items.get(*index).is_some_and(|item| item.is(sku, None));
        let mut shares = shares_by_line(allocations, currency);
        shares.retain(|index, _| fits(index));
        if shares.is_empty() {
            shares = (0..self.lines.len()).filter(fits).map(|index| (index, 0)).collect();
        }
        let taken = wanted.out_of(shares.keys().map(|index| self.lines[*index]).sum());
        let mut weights: Vec<Minor> = shares.iter().map(|(index, share)| self.lines[*index].min(*share)).collect();
        if weights.iter().sum::<Minor>() < taken {
            weights = shares.keys().map(|index| self.lines[*index]).collect();
        }
        allocations.clear();
        for (line_index, share) in
            shares.into_keys().zip(self.step.split(taken, &weights)).filter(|(_, share)| *share > 0)
        {
            self.lines[line_index] -= share;
            allocations.push(Allocation { line_index, amount: -currency.money(share) });
        }
        taken
    }
}

fn shares_by_line(allocations: &[Allocation], currency: Currency) -> BTreeMap<usize, Minor> {
    allocations.iter().map(|share| (share.line_index, share.amount.magnitude(currency).unwrap_or_default())).collect()
}
