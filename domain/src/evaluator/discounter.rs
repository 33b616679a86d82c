//! Where one promotion's benefits come off the balance and become effects.

use smallvec::SmallVec;

use super::{
    CartView, Facts, SnapshotEntry,
    line_balance::{Balance, DiscountMaths},
};
use crate::{
    benefit::{Discount, Labels},
    cart::{Basket, stated},
    money::Minor,
    pricing::{Allocation, Effect, FreeItemReason, Missing},
    text::Sku,
};

/// A list that seldom has more than two, as a benefit seldom falls on more lines, and so is not allocated.
pub(crate) type Few<T> = SmallVec<[T; 2]>;

/// Some units of a line, counted among those that have something left.
#[derive(Debug, Clone, Copy)]
pub(crate) struct UnitPick {
    pub position: usize,
    pub skip: u64,
    pub units: u64,
}

pub(crate) struct Discounter<'a, 'b> {
    basket: &'a Basket<'a>,
    facts: &'a Facts,
    entry: &'a SnapshotEntry,
    balance: &'b mut Balance,
    maths: DiscountMaths,
    /// Finished effects, each with its turn among the promotion's benefits.
    effects: Few<(usize, Effect)>,
    /// Discounts on single lines. They become effects last, because each SKU gets only one.
    line_discounts: Few<LineDiscount>,
    turn: usize,
    discount: Minor,
    missing: Option<Missing>,
}

struct LineDiscount {
    position: usize,
    turn: usize,
    amount: Minor,
    label: Labels,
}

/// Everything that a promotion gave.
pub(super) struct Given {
    pub effects: Vec<Effect>,
    pub discount: Minor,
    /// What would have made a benefit give something.
    pub missing: Option<Missing>,
}

impl<'a, 'b> Discounter<'a, 'b> {
    pub(super) fn new(
        basket: &'a Basket<'a>,
        facts: &'a Facts,
        entry: &'a SnapshotEntry,
        balance: &'b mut Balance,
    ) -> Self {
        let maths = DiscountMaths {
            currency: basket.cart.currency,
            rounding: facts.rounding,
            step: balance.step,
            base: entry.terms.discount_base,
        };
        Self {
            basket,
            facts,
            entry,
            balance,
            maths,
            effects: Few::new(),
            line_discounts: Few::new(),
            turn: 0,
            discount: 0,
            missing: None,
        }
    }

    pub fn view(&self) -> CartView<'_> {
        CartView {
            basket: self.basket,
            facts: self.facts,
            order_value_basis: self.entry.terms.order_value_basis,
            visibility: &self.entry.visibility,
            balance: self.balance,
        }
    }

    /// Discounts the picked units, rounding once a line. A cap is shared in proportion to the discounts.
    pub fn discount_units(&mut self, mut picks: Few<UnitPick>, discount: Discount, label: &Labels) {
        picks.sort_unstable_by_key(|pick| pick.position);
        let quote = |pick: &UnitPick| {
            self.balance.line(pick.position).quote(&self.basket.lines[pick.position], *pick, discount, self.maths)
        };
        let quotes: Few<_> = picks.iter().map(quote).collect();
        let mut amounts: Few<Minor> = quotes.iter().map(|quote| quote.amount).collect();
        let uncapped = amounts.iter().sum();
        let total = self.maths.capped(uncapped, discount);
        if total < uncapped {
            amounts = self.maths.step.split(total, &amounts).into();
        }
        self.turn += 1;
        self.discount += total;
        for ((pick, quote), amount) in picks.iter().zip(&quotes).zip(amounts).filter(|(_, amount)| *amount > 0) {
            self.balance.line_mut(pick.position).take_quoted(quote, amount, self.maths.step);
            self.line_discounts.push(LineDiscount {
                position: pick.position,
                turn: self.turn,
                amount,
                label: label.clone(),
            });
        }
    }

    /// Discounts some lines as one sum, rounding once, and shares it out by what is left of each.
    pub fn discount_cart(&mut self, positions: &[usize], discount: Discount, label: &Labels) {
        let left: Vec<Minor> = positions.iter().map(|position| self.balance.line(*position).left()).collect();
        let sent = positions.iter().map(|position| self.basket.lines[*position].value).sum();
        let total = self.maths.capped(self.maths.discount_on(discount, sent, left.iter().sum()), discount);
        if total == 0 {
            return;
        }
        let mut shares_as_sent = vec![0; self.basket.cart.items.len()];
        for (position, share) in
            positions.iter().zip(self.maths.step.split(total, &left)).filter(|(_, share)| *share > 0)
        {
            self.balance.line_mut(*position).take_evenly(share, self.maths.step);
            shares_as_sent[self.basket.lines[*position].index] = share;
        }
        let currency = self.maths.currency;
        let shares = shares_as_sent.into_iter().enumerate().filter(|(_, share)| *share > 0);
        let mut allocations = Vec::with_capacity(positions.len());
        allocations.extend(shares.map(|(line_index, share)| Allocation { line_index, amount: -currency.money(share) }));
        self.add_effect(
            total,
            Effect::CartDiscount { amount: -currency.money(total), currency, label: label.clone(), allocations },
        );
    }

    pub fn discount_delivery(&mut self, discount: Discount, label: &Labels) {
        let total = self.maths.discount_on(discount, self.basket.delivery, self.balance.delivery);
        if total == 0 {
            return;
        }
        self.balance.delivery -= total;
        let currency = self.maths.currency;
        let delivery_method_code = stated(&self.basket.cart.delivery_method_code).map(String::from);
        let amount = -currency.money(total);
        self.add_effect(
            total,
            Effect::DeliveryDiscount { delivery_method_code, amount, currency, label: label.clone() },
        );
    }

    pub fn add_item(&mut self, sku: Sku, quantity: u64, reason: FreeItemReason, label: &Labels) {
        if self.view().takes_gifts_and_delivery() {
            self.add_effect(0, Effect::AddFreeItem { sku, quantity, reason, label: label.clone() });
        }
    }

    /// Notes what the cart would need for a benefit to give anything.
    pub fn note_missing(&mut self, missing: Option<Missing>) {
        self.missing = self.missing.or(missing);
    }

    fn add_effect(&mut self, discount: Minor, effect: Effect) {
        self.turn += 1;
        self.discount += discount;
        self.effects.push((self.turn, effect));
    }

    fn allocation(&self, position: usize, amount: Minor) -> Allocation {
        Allocation { line_index: self.basket.lines[position].index, amount: -self.maths.currency.money(amount) }
    }

    pub(super) fn finish(mut self) -> Given {
        let currency = self.maths.currency;
        let sku = |discount: &LineDiscount| &self.basket.lines[discount.position].item.sku;
        let total = |discounts: &[LineDiscount]| discounts.iter().map(|discount| discount.amount).sum();
        self.line_discounts.sort_by_key(|discount| discount.position);
        for of_sku in self.line_discounts.chunk_by(|a, b| sku(a) == sku(b)) {
            let Some(first) = of_sku.iter().min_by_key(|discount| discount.turn) else { continue };
            let lines = of_sku.chunk_by(|a, b| a.position == b.position);
            let effect = Effect::LineDiscount {
                target_sku: sku(first).clone(),
                amount: -currency.money(total(of_sku)),
                currency,
                label: first.label.clone(),
                allocations: lines.map(|line| self.allocation(line[0].position, total(line))).collect(),
            };
            self.effects.push((first.turn, effect));
        }
        self.effects.sort_by_key(|(turn, effect)| (*turn, effect.allocations().first().map(|first| first.line_index)));
        let effects = self.effects.into_iter().map(|(_, effect)| effect).collect();
        Given { effects, discount: self.discount, missing: self.missing }
    }
}
