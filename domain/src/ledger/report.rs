//! What the ledger adds up to over some days, in one currency.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::{
    id::PromotionId,
    money::{Currency, Money},
};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, IntoParams)]
#[serde(default, deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct ReportQuery {
    /// Up to and including today, in the organization's time zone. 30 unless given, and at most 366.
    pub days: Option<u16>,
    /// By default the organization's.
    pub currency: Option<Currency>,
}

/// An order counts on the day that it was placed, as it stands now: less its returns, and not at all once reverted.
/// A quote is not a sale, and is left out.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Report {
    pub currency: Currency,
    /// The organization's, and every other that an order in these days was in.
    pub currencies: Vec<Currency>,
    pub totals: Figures,
    /// Oldest first, with none left out.
    pub days: Vec<DayFigures>,
    /// Those that gave most.
    pub top_promotions: Vec<PromotionFigures>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Figures {
    pub orders: u64,
    pub discount: Money,
    /// What was paid, with delivery. Only a checkout records it.
    pub revenue: Money,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct DayFigures {
    pub date: NaiveDate,
    #[serde(flatten)]
    pub figures: Figures,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct PromotionFigures {
    pub promotion_id: PromotionId,
    pub name: String,
    pub orders: u64,
    pub discount: Money,
}
