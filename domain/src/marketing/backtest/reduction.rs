//! What a shop took off its orders, and gave back, before any backtest.

use super::{Note, Outcome, Priced};
use crate::{
    cart::{Basket, Cart},
    money::{Currency, Minor, Number, Rounding},
};

/// Of one order.
#[derive(Debug, Clone, Copy)]
pub struct Reductions {
    currency: Currency,
    priced: Priced,
    on_order: Minor,
    on_lines: Minor,
    on_delivery: Minor,
    refunded: Minor,
}

impl Reductions {
    pub fn new(currency: Currency, priced: Priced) -> Self {
        Self { currency, priced, on_order: 0, on_lines: 0, on_delivery: 0, refunded: 0 }
    }

    fn minor(&self, amount: Number) -> Minor {
        amount.to_minor(self.currency, Rounding::HalfUp)
    }

    pub fn add_order_discount(&mut self, discount: Number) {
        self.on_order = self.on_order.saturating_add(self.minor(discount));
    }

    pub fn add_line_discount(&mut self, discount: Number) {
        self.on_lines = self.on_lines.saturating_add(self.minor(discount));
    }

    pub fn add_delivery_discount(&mut self, discount: Number) {
        self.on_delivery = self.on_delivery.saturating_add(self.minor(discount));
    }

    pub fn add_refund(&mut self, refund: Number) {
        self.refunded = self.refunded.saturating_add(self.minor(refund));
    }

    /// An order's discount includes its lines', where a file has both.
    fn discount(&self) -> Minor {
        self.on_order.max(self.on_lines).saturating_add(self.on_delivery)
    }

    /// Before tax.
    fn paid_for(&self, cart: &Cart) -> Option<Minor> {
        let basket = Basket::new(cart).ok()?;
        let off = if self.priced == Priced::InFull { self.discount() } else { 0 };
        Some((basket.subtotal + basket.delivery).saturating_sub(off))
    }

    pub fn has_refund(&self) -> bool {
        self.refunded > 0
    }

    /// Whether the order's own `total` was given back.
    pub fn refunds(&self, total: Number) -> bool {
        self.has_refund() && self.refunded >= self.minor(total)
    }

    /// Whether all that was paid for the cart was given back, as far as can be told without its total.
    pub fn refunds_all_of(&self, cart: &Cart) -> bool {
        self.has_refund() && self.paid_for(cart).is_some_and(|paid| self.refunded >= paid)
    }

    /// Whether `amount` is what so many units cost.
    pub fn is_worth(&self, amount: Number, price: Number, units: u32) -> bool {
        self.minor(amount) == self.minor(price).saturating_mul(units.into())
    }

    /// Whether the order's own `total` is above what the cart came to by more than any tax: over 30%.
    pub fn is_far_below(&self, cart: &Cart, total: Number) -> bool {
        self.paid_for(cart).is_some_and(|paid| u128::from(self.minor(total)) * 10 > u128::from(paid) * 13)
    }
}

#[derive(Debug, Default)]
struct Total {
    orders: u64,
    amount: i128,
}

impl Total {
    fn add(&mut self, amount: Minor) {
        self.orders += 1;
        self.amount += i128::from(amount);
    }
}

/// The [`Reductions`] of all the orders that were replayed.
#[derive(Debug, Default)]
pub struct ReductionTotals {
    left_in_prices: Total,
    taken_off_prices: Total,
    refunded: Total,
}

impl ReductionTotals {
    pub fn add_discount(&mut self, order: &Reductions) {
        match (order.discount(), order.priced) {
            (0, _) => {}
            (discount, Priced::InFull) => self.left_in_prices.add(discount),
            (discount, Priced::AfterDiscount) => self.taken_off_prices.add(discount),
        }
    }

    /// Of an order that was partly refunded, whether or not its file says by how much.
    pub fn add_refund(&mut self, order: &Reductions) {
        self.refunded.add(order.refunded);
    }

    pub fn notes(&self, outcome: &Outcome) -> impl Iterator<Item = Note> + use<> {
        let currency = outcome.currency;
        let parts = [outcome.without.revenue, outcome.without.discount];
        let listed: u128 = parts.iter().filter_map(|part| part.wide_magnitude(currency)).sum();
        let value = listed + self.taken_off_prices.amount.unsigned_abs();
        let discounted = |total: &Total, priced| {
            let hundredths = Rounding::HalfUp.divide(total.amount.unsigned_abs() * 10_000, value.max(1));
            (total.orders > 0).then(|| Note::AlreadyDiscounted {
                orders: total.orders,
                amount: currency.total(total.amount),
                share: Number::from_micros(u128::from(hundredths.min(10_000)) * 10_000),
                priced,
            })
        };
        let refunded = (self.refunded.orders > 0).then(|| Note::PartlyRefunded {
            orders: self.refunded.orders,
            amount: (self.refunded.amount > 0).then(|| currency.total(self.refunded.amount)),
        });
        let in_full = discounted(&self.left_in_prices, Priced::InFull);
        [in_full, discounted(&self.taken_off_prices, Priced::AfterDiscount), refunded].into_iter().flatten()
    }
}
