//! Fitting effects that have been changed by hand onto what a cart has left.

use std::collections::BTreeMap;

use crate::{
    Invalid,
    cart::{Basket, Cart},
    money::{Currency, Minor, split},
    pricing::{Allocation, Effect, total_of},
    text::Sku,
};

#[derive(Clone)]
pub(super) struct Remainder<'a> {
    cart: &'a Cart,
    /// By each line's place in the cart as sent. A gift has nothing.
    lines: Vec<Minor>,
    delivery: Minor,
}

impl<'a> Remainder<'a> {
    pub fn of(cart: &'a Cart) -> Result<Self, Invalid> {
        let basket = Basket::new(cart)?;
        let mut lines = vec![0; cart.items.len()];
        for line in &basket.lines {
            lines[line.index] = line.value;
        }
        Ok(Self { cart, lines, delivery: basket.delivery })
    }

    pub fn total(&self) -> Minor {
        self.lines.iter().sum::<Minor>() + self.delivery
    }

    /// Gives the effects as they could be taken, less any that come to nothing.
    pub fn take_all(&mut self, mut effects: Vec<Effect>) -> Result<Vec<Effect>, Invalid> {
        let currency = self.cart.currency;
        total_of(&effects, currency)?;
        effects.retain_mut(|effect| {
            let wanted = effect.amount().and_then(|amount| amount.magnitude(currency)).unwrap_or_default();
            let (amount, taken) = match effect {
                Effect::LineDiscount { target_sku, amount, allocations, .. } => {
                    (amount, self.take_off_lines(wanted, Some(target_sku), allocations))
                }
                Effect::CartDiscount { amount, allocations, .. } => {
                    (amount, self.take_off_lines(wanted, None, allocations))
                }
                Effect::DeliveryDiscount { amount, .. } => {
                    let taken = wanted.min(self.delivery);
                    self.delivery -= taken;
                    (amount, taken)
                }
                Effect::AddFreeItem { quantity, .. } => return *quantity > 0,
            };
            *amount = -currency.money(taken);
            taken > 0
        });
        Ok(effects)
    }

    /// An effect stays on the lines that it was allocated to, or has all that it could be on if there are none. It
    /// keeps its proportions unless it has grown past them.
    fn take_off_lines(&mut self, wanted: Minor, sku: Option<&Sku>, allocations: &mut Vec<Allocation>) -> Minor {
        let currency = self.cart.currency;
        let fits = |index: &usize| self.cart.items.get(*index).is_some_and(|item| item.is(sku, None));
        let mut shares = shares_by_line(allocations, currency);
        shares.retain(|index, _| fits(index));
        if shares.is_empty() {
            shares = (0..self.lines.len()).filter(fits).map(|index| (index, 0)).collect();
        }
        let mut weights: Vec<Minor> = shares.iter().map(|(index, share)| self.lines[*index].min(*share)).collect();
        if weights.iter().sum::<Minor>() < wanted {
            weights = shares.keys().map(|index| self.lines[*index]).collect();
        }
        let taken = wanted.min(weights.iter().sum());
        allocations.clear();
        for (line_index, share) in shares.into_keys().zip(split(taken, &weights)).filter(|(_, share)| *share > 0) {
            self.lines[line_index] -= share;
            allocations.push(Allocation { line_index, amount: -currency.money(share) });
        }
        taken
    }
}

fn shares_by_line(allocations: &[Allocation], currency: Currency) -> BTreeMap<usize, Minor> {
    allocations.iter().map(|share| (share.line_index, share.amount.magnitude(currency).unwrap_or_default())).collect()
}
