//! A file of past orders: how to read it, and what of it could not be used.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{id::OrderHistoryId, import::DateOrder};

/// An uploaded file, with one row for each line of an order.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct OrderHistory {
    pub id: OrderHistoryId,
    pub name: String,
    /// Of all its columns.
    pub headings: Vec<String>,
    /// Those that were recognised.
    pub columns: Columns,
    /// It is deleted soon after this.
    pub expires_at: DateTime<Utc>,
}

/// The heading of the column that holds each thing. An empty one means that there is no such column.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(transparent)]
#[schema(as = OrderColumns)]
pub struct Columns(pub BTreeMap<String, String>);

impl Columns {
    /// The first five are required, unless a file has names for its SKUs or a row for each unit.
    pub const NAMES: [&str; 13] = [
        "order",
        "date",
        "sku",
        "quantity",
        "price",
        "product",
        "category",
        "customer",
        "email",
        "country",
        "currency",
        "delivery",
        "cancelled",
    ];
    pub const REQUIRED: usize = 5;
    /// The things that follow [`Self::NAMES`] in [`Self::all`].
    const MORE: &[&str] = &[
        "status",
        "payment_status",
        "refunded",
        "discount",
        "line_discount",
        "producer",
        "delivery_method",
        "payment_method",
    ];

    /// Every thing that a column can hold.
    pub fn all() -> impl Iterator<Item = &'static str> {
        Self::NAMES.into_iter().chain(Self::MORE.iter().copied())
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct FileOptions {
    /// For columns that are not recognised, or are recognised wrongly.
    pub columns: Columns,
    /// How to read a date such as 01/02/2027, where the other dates do not show it.
    pub date_order: Option<DateOrder>,
    /// For a text file that is in neither Unicode nor Windows-1252, such as `windows-1250`.
    pub encoding: Option<String>,
}

/// What was not replayed. A row is a line of a file, or a recorded checkout.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Skipped {
    /// Cancellations, refunds and reverted orders.
    pub cancelled: u64,
    pub unusable: u64,
    /// The first 10,000.
    pub rows: Vec<SkippedRow>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct SkippedRow {
    pub file: Option<String>,
    pub line: Option<u64>,
    pub order_id: String,
    pub kind: Skip,
    /// The heading of the column at fault, if one is.
    pub column: Option<String>,
    /// Words that follow the column's heading, or else the row.
    pub reason: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Skip {
    Cancelled,
    Unusable,
}

impl Skipped {
    const MOST_LISTED: usize = 10_000;

    pub fn add(&mut self, row: SkippedRow) {
        *if row.kind == Skip::Cancelled { &mut self.cancelled } else { &mut self.unusable } += 1;
        if self.rows.len() < Self::MOST_LISTED {
            self.rows.push(row);
        }
    }
}
