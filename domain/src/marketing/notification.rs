//! What operators are told without asking.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{
    id::{CodeId, PromotionId},
    money::{Currency, Money},
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Notification {
    pub id: i64,
    pub created_at: DateTime<Utc>,
    pub news: News,
}

/// Each names its subject as it was called at the time.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum News {
    /// None of a pool's codes has a use left.
    PoolExhausted { code_id: CodeId, name: String },
    /// A budget has nothing left, or less than its average order has taken.
    BudgetSpent { promotion_id: PromotionId, name: String, remaining: Money, currency: Currency },
    /// Within 48 hours.
    PromotionEnding { promotion_id: PromotionId, name: String, ends_at: DateTime<Utc> },
}
