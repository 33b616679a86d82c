//! What a backtest assumed of the orders in a file.

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Backtest, Outcome};
use crate::money::{Currency, Money, Number};

/// Something to know before trusting an outcome. Each counts only what was replayed.
///
/// **This list grows** from one release to the next, so pass over a kind that you do not know.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[schema(as = BacktestNote)]
pub enum Note {
    /// The promotion is only for other currencies, so no order got it.
    NotForCurrency { currency: Currency },
    /// `share` is a percentage of the value of all orders, with delivery and before any discount.
    AlreadyDiscounted {
        orders: u64,
        amount: Money,
        share: Number,
        #[serde(default)]
        priced: Priced,
    },
    /// They had a discount that is not an amount, so it is not among those of `already_discounted`.
    UnreadDiscounts { orders: u64 },
    /// Their cost of delivery is not an amount, so they count without it.
    UnreadDeliveries { orders: u64 },
    /// They count as the file lists them. `amount` is null if the file gives none.
    PartlyRefunded { orders: u64, amount: Option<Money> },
    /// They count as sales.
    AwaitingPayment { orders: u64 },
    /// They count as sales.
    UnknownStatus { status: String, orders: u64 },
    /// Their file has no quantities, so each was taken for one unit.
    SingleUnits { rows: u64 },
    /// Their rows were taken for single units, and come to far less than their totals.
    ShortOfTotal { orders: u64 },
    /// They have no SKU, so the product's name stands in for it.
    NamesForSkus { rows: u64 },
    /// Each counts as a customer of its own.
    NoCustomer { orders: u64 },
    /// They are taken to be in the backtest's currency.
    NoCurrency { orders: u64 },
}

/// Whether a file's prices have its discounts taken off.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = BacktestPricing)]
pub enum Priced {
    #[default]
    InFull,
    AfterDiscount,
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotForCurrency { currency } => write!(f, "The promotion is not for orders in {currency}."),
            Self::AlreadyDiscounted { orders, amount, share, priced } => write!(
                f,
                "Orders that already had a discount: {orders}, with {amount} off, or {share}% of the value of all \
                 orders. {}",
                match priced {
                    Priced::InFull => "They are priced in full, as if those discounts had not been given.",
                    Priced::AfterDiscount => "The file's prices have those discounts off, so this comes on top.",
                }
            ),
            Self::UnreadDeliveries { orders } => {
                write!(f, "Orders that count without delivery, since its cost could not be read: {orders}.")
            }
            Self::ShortOfTotal { orders } => write!(
                f,
                "Orders whose rows come to far less than their totals: {orders}. Export them with their quantities."
            ),
            Self::NoCurrency { orders } => {
                write!(f, "Orders that name no currency: {orders}. They are taken to be in the backtest's.")
            }
            Self::UnreadDiscounts { orders } => write!(f, "Orders whose earlier discount could not be read: {orders}."),
            Self::PartlyRefunded { orders, amount } => {
                write!(f, "Partly refunded orders, which count as the file lists them: {orders}.")?;
                amount.map_or(Ok(()), |amount| write!(f, " Their refunds come to {amount}."))
            }
            Self::AwaitingPayment { orders } => {
                write!(f, "Orders that were still to be paid, and count as sales: {orders}.")
            }
            Self::UnknownStatus { status, orders } => {
                write!(f, "Orders with the unknown status `{status}`, which count as sales: {orders}.")
            }
            Self::SingleUnits { rows } => {
                write!(f, "Rows with no quantity: {rows}. Each is taken for one unit.")
            }
            Self::NamesForSkus { rows } => {
                write!(f, "Rows whose product name stands in for a SKU: {rows}. Rules on SKUs do not match them.")
            }
            Self::NoCustomer { orders } => {
                write!(f, "Orders that name no customer: {orders}. Each counts as a new customer.")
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
