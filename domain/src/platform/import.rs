//! What an import did, or would do.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct ImportReport {
    pub dry_run: bool,
    pub created: u64,
    /// Customers who were there before, or codes of the pool that their rows made stricter. Since such a code is not
    /// added, it is among the refused too.
    pub updated: u64,
    pub refused_count: u64,
    /// By line. It lists the first 100,000.
    pub refused: Vec<RefusedRow>,
    /// Null for a plain list. Lines above it were taken for a title.
    pub header_line: Option<u64>,
    pub ignored_columns: Vec<String>,
    pub ignored_sheets: Vec<String>,
    /// Null for a workbook.
    pub encoding: Option<String>,
    /// Null if no date needed one.
    pub date_order: Option<DateOrder>,
}

impl ImportReport {
    /// Past this many, refused rows are only counted: a wholly wrong file would have millions.
    const MAX_LISTED: usize = 100_000;

    pub fn refuse(&mut self, row: RefusedRow) {
        self.refused_count += 1;
        if self.refused.len() < Self::MAX_LISTED {
            self.refused.push(row);
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct RefusedRow {
    pub line: u64,
    /// Its code, or its customer's address.
    pub code: String,
    pub reason: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum DateOrder {
    #[serde(alias = "DMY", alias = "day_first")]
    Dmy,
    #[serde(alias = "MDY", alias = "month_first")]
    Mdy,
}
