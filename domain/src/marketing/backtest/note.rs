//! What a backtest assumed of the orders in a file, and what they had been through before it.

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Backtest, Outcome};
use crate::{
    cart::{Basket, Cart},
    money::{Currency, Minor, Money, Number, Rounding},
};

/// Something to know before trusting an outcome. Each counts only what was replayed.
///
/// **This list grows** from one release to the next, so pass over a kind that you do not know.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[schema(as = BacktestNote)]
pub enum Note {
    /// They are priced as the file lists them. `share` is a percentage of the value of all orders, with delivery.
    AlreadyDiscounted { orders: u64, amount: Money, share: Number },
    /// They had a discount that is not an amount, so it is not among those of `already_discounted`.
    UnreadDiscounts { orders: u64 },
    /// They count as they were placed. `amount` is null if the file gives none.
    PartlyRefunded { orders: u64, amount: Option<Money> },
    /// They count as sales.
    AwaitingPayment { orders: u64 },
    /// They count as sales.
    UnknownStatus { status: String, orders: u64 },
    /// Their file has no quantities, so each was taken for one unit.
    SingleUnits { rows: u64 },
    /// They have no SKU, so the product's name stands in for it.
    NamesForSkus { rows: u64 },
    /// Each counts as a customer of its own.
    NoCustomer { orders: u64 },
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::AlreadyDiscounted { orders, amount, share } => write!(
                f,
                "Orders that already had a discount: {orders}, with {amount} off, or {share}% of the value of all \
                 orders. They are priced as the file lists them, without taking it off."
            ),
            Self::UnreadDiscounts { orders } => write!(f, "Orders whose earlier discount could not be read: {orders}."),
            Self::PartlyRefunded { orders, amount } => {
                write!(f, "Partly refunded orders, which count as they were placed: {orders}.")?;
                amount.map_or(Ok(()), |amount| write!(f, " Their refunds come to {amount}."))
            }
            Self::AwaitingPayment { orders } => {
                write!(f, "Orders that were still to be paid, and count as sales: {orders}.")
            }
            Self::UnknownStatus { status, orders } => {
                write!(f, "Orders with the unknown status `{status}`, which count as sales: {orders}.")
            }
            Self::SingleUnits { rows } => {
                write!(f, "Rows that are each taken for one unit, for lack of a quantity column: {rows}.")
            }
            Self::NamesForSkus { rows } => {
                write!(f, "Rows whose product name stands in for a SKU: {rows}. Rules on SKUs do not match them.")
            }
            Self::NoCustomer { orders } => {
                write!(f, "Orders that name no customer, and each count as a new one: {orders}.")
            }
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct NotedOutcome {
    #[serde(flatten)]
    pub outcome: Outcome,
    #[serde(default)]
    pub notes: Vec<Note>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct NotedBacktest {
    #[serde(flatten)]
    pub backtest: Backtest,
    /// What was assumed of the orders in its files. Empty until it is done.
    #[serde(default)]
    pub notes: Vec<Note>,
}

/// What a shop took off an order, and gave back, before any backtest.
#[derive(Debug, Clone, Copy)]
pub struct Reductions {
    currency: Currency,
    on_order: Minor,
    on_lines: Minor,
    refunded: Minor,
}

impl Reductions {
    pub fn new(currency: Currency, discount: Number, refunded: Number) -> Self {
        let minor = |amount: Number| amount.to_minor(currency, Rounding::HalfUp);
        Self { currency, on_order: minor(discount), on_lines: 0, refunded: minor(refunded) }
    }

    pub fn add_line_discount(&mut self, discount: Number) {
        self.on_lines = self.on_lines.saturating_add(discount.to_minor(self.currency, Rounding::HalfUp));
    }

    /// An order's discount includes its lines', where a file has both.
    fn discount(&self) -> Minor {
        self.on_order.max(self.on_lines)
    }

    pub fn has_refund(&self) -> bool {
        self.refunded > 0
    }

    /// Whether all that was paid for the cart, before tax, was given back.
    pub fn refunds_all_of(&self, cart: &Cart) -> bool {
        let paid = |basket: Basket<'_>| (basket.subtotal + basket.delivery).saturating_sub(self.discount());
        self.has_refund() && Basket::new(cart).is_ok_and(|basket| self.refunded >= paid(basket))
    }
}

/// The [`Reductions`] of all the orders that were replayed.
#[derive(Debug, Default)]
pub struct ReductionTotals {
    discounted_orders: u64,
    discount: Minor,
    refunded_orders: u64,
    refunded: Minor,
}

impl ReductionTotals {
    pub fn add_discount(&mut self, order: &Reductions) {
        self.discounted_orders += u64::from(order.discount() > 0);
        self.discount = self.discount.saturating_add(order.discount());
    }

    /// Of an order that was partly refunded, whether or not its file says by how much.
    pub fn add_refund(&mut self, order: &Reductions) {
        self.refunded_orders += 1;
        self.refunded = self.refunded.saturating_add(order.refunded);
    }

    pub fn notes(&self, outcome: &Outcome) -> impl Iterator<Item = Note> + use<> {
        let currency = outcome.currency;
        let parts = [outcome.without.revenue, outcome.without.discount];
        let value: u128 = parts.iter().filter_map(|part| part.magnitude(currency)).map(u128::from).sum();
        let hundredths = Rounding::HalfUp.divide(u128::from(self.discount) * 10_000, value.max(1));
        let discounted = (self.discounted_orders > 0).then(|| Note::AlreadyDiscounted {
            orders: self.discounted_orders,
            amount: currency.money(self.discount),
            share: Number::from_micros(u128::from(hundredths.min(10_000)) * 10_000),
        });
        let refunded = (self.refunded_orders > 0).then(|| Note::PartlyRefunded {
            orders: self.refunded_orders,
            amount: (self.refunded > 0).then(|| currency.money(self.refunded)),
        });
        discounted.into_iter().chain(refunded)
    }
}
