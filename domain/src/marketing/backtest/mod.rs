//! What a promotion would have cost, had it been running when past orders were placed.

mod history;
mod note;
mod outcome;
mod reduction;
mod replay;
mod tally;

use chrono::{DateTime, Utc};
pub use history::{Columns, FileOptions, OrderHistory, Skip, Skipped, SkippedRow};
pub use note::{Note, NotedBacktest, NotedOutcome, Priced};
pub use outcome::{CostlyOrder, Day, Displaced, Outcome, Takings};
pub use reduction::{ReductionTotals, Reductions};
pub use replay::{PastOrder, Replay, Scenario};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{
    id::{BacktestId, OrderHistoryId, PromotionId},
    invalid::FieldError,
    json::{Patch, null_as_default},
    money::{Currency, Number},
    time::Moment,
};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct NewBacktest {
    /// A stored promotion, whether or not it is a draft.
    pub promotion_id: Option<PromotionId>,
    /// The fields of a promotion that is not stored, or changes to the stored one. Nothing is saved.
    #[schema(value_type = Option<Object>)]
    pub promotion: Option<Patch>,
    /// For a promotion that needs a code or is targeted: the percentage of customers who would have it.
    pub code_share: Option<Number>,
    /// Uploaded files, which are read as one. With none, the recorded checkouts are replayed.
    #[serde(deserialize_with = "null_as_default")]
    pub history_ids: Vec<OrderHistoryId>,
    #[serde(deserialize_with = "null_as_default")]
    pub file_options: FileOptions,
    /// By default the organization's. Orders in any other are left out.
    pub currency: Option<Currency>,
    /// Only orders from this moment.
    pub from: Option<Moment>,
    /// Only orders until this moment. A date includes that whole day.
    pub to: Option<Moment>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Backtest {
    pub id: BacktestId,
    pub state: BacktestState,
    /// Rows while it is reading, and orders while it is replaying.
    pub done: u64,
    /// Of orders. Null until that is known.
    pub total: Option<u64>,
    /// Null until it is done.
    pub outcome: Option<Outcome>,
    /// Why it failed.
    pub errors: Vec<FieldError>,
    pub created_at: DateTime<Utc>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum BacktestState {
    #[default]
    Waiting,
    Reading,
    Replaying,
    Done,
    Failed,
}

impl BacktestState {
    pub fn is_over(self) -> bool {
        matches!(self, Self::Done | Self::Failed)
    }
}
