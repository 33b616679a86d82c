use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Compare, Condition, Verdict};
use crate::evaluator::CartView;

/// How many units the cart has.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ProductCount {
    #[serde(default)]
    pub operator: Compare,
    pub value: u32,
    /// Leave medicines out of the count.
    #[serde(default)]
    pub exclude_pharmaceutical: bool,
}

impl Condition for ProductCount {
    fn check(&self, view: &CartView<'_>) -> Verdict {
        self.operator.units(view.countable_lines(self.exclude_pharmaceutical), self.value)
    }
}
