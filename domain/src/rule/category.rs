use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Compare, Condition, Verdict};
use crate::{
    evaluator::{CartView, IndexKey},
    text::Term,
};

/// How many units of a category the cart has.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Category {
    pub category_slug: Term,
    #[serde(default)]
    pub operator: Compare,
    #[serde(default = "super::one")]
    pub quantity: u32,
    /// Leave medicines out of the count.
    #[serde(default)]
    pub exclude_pharmaceutical: bool,
}

impl Condition for Category {
    fn check(&self, view: &CartView<'_>) -> Verdict {
        let lines = view.countable_lines(self.exclude_pharmaceutical);
        self.operator
            .units(lines.filter(|line| self.category_slug.matches_some(&line.item.category_slug)), self.quantity)
    }

    fn needs(&self) -> Option<IndexKey> {
        self.operator.refuses_none(self.quantity).then(|| IndexKey::category(&self.category_slug))
    }
}
