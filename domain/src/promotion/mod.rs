//! A promotion: when it runs, for whom, within what limits, and its tree of rules and benefits.

mod code_gate;
mod policy;
mod record;
mod schedule;
mod terms;
mod tree;
pub(crate) mod type_list;
mod warning;

pub use policy::{ExclusionFlag, Policy, TreeLimits};
pub use record::{Arranged, PromotionFilter, PromotionRecord, Status};
pub use schedule::{Day, Schedule, TimeOfDay};
use serde::{Deserialize, Serialize};
pub use terms::{Audience, Budget, DiscountBase, Duration, ItemSet, Terms};
pub use tree::{Group, Operator};
pub use warning::Warning;

use crate::id::PromotionId;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Promotion {
    pub id: PromotionId,
    pub terms: Terms,
}
