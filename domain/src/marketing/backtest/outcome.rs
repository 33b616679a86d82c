//! What a backtest found.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Skipped;
use crate::{
    id::PromotionId,
    money::{Currency, Money, Number},
};

/// It assumes the same purchases: that nobody would have bought more, less or sooner because of the promotion.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = BacktestOutcome)]
pub struct Outcome {
    pub currency: Currency,
    /// All that were replayed.
    pub orders: u64,
    /// An order that names no customer counts as one of its own.
    pub customers: u64,
    /// Those that got the promotion.
    pub orders_reached: u64,
    pub customers_reached: u64,
    /// All that the promotion gave.
    pub discount: Money,
    /// For each order that it reached.
    pub average_discount: Money,
    /// Items that it added. They have no price here, so they are not in the discount.
    pub free_items: u64,
    /// Its discount, as a percentage of the revenue without it.
    pub share_of_revenue: Number,
    /// Of all orders and all promotions.
    pub with: Takings,
    pub without: Takings,
    /// `with` less `without`. Its discount is less than the promotion's own where that displaces others.
    pub change: Takings,
    /// The last day on which the budget could pay for an order, if it ran out.
    pub budget_runs_out_on: Option<NaiveDate>,
    /// The day on which the promotion or its code had no uses left.
    pub uses_run_out_on: Option<NaiveDate>,
    /// Those that lose most come first.
    pub displaced: Vec<Displaced>,
    /// The ten that it gave most to.
    pub costliest: Vec<CostlyOrder>,
    /// Each day that had an order, in the organization's time zone.
    pub days: Vec<Day>,
    pub skipped: Skipped,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Takings {
    pub discount: Money,
    /// What customers pay, with delivery.
    pub revenue: Money,
}

/// A live promotion that gives less because of the one that is tried.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Displaced {
    pub promotion_id: PromotionId,
    pub name: String,
    /// How many fewer orders get it.
    pub orders: u64,
    /// How much less it gives.
    pub discount: Money,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct CostlyOrder {
    pub order_id: String,
    pub date: NaiveDate,
    pub customer: Option<String>,
    pub subtotal: Money,
    pub discount: Money,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[schema(as = BacktestDay)]
pub struct Day {
    pub date: NaiveDate,
    pub orders: u64,
    pub orders_reached: u64,
    pub discount: Money,
}
