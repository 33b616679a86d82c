//! The rows that limits are enforced on, and the rule of each.

mod promotion;
mod reading;
mod string;

pub(crate) use promotion::{IS_LIMITED, Limits, MAX_SPENT, PromotionCounter, set_limits};
pub(crate) use reading::{Counters, Reading};
pub(crate) use string::{StringCounter, limit_of};
