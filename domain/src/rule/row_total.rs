use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Compare, Condition, Verdict};
use crate::{
    evaluator::{CartView, IndexKey},
    money::Number,
    text::{Sku, Term},
};

/// What some one line is worth.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct RowTotal {
    #[serde(default)]
    pub operator: Compare,
    pub value: Number,
    pub sku: Option<Sku>,
    pub category_slug: Option<Term>,
}

impl Condition for RowTotal {
    fn check(&self, view: &CartView<'_>) -> Verdict {
        let check = |value: u64| self.operator.amount(value.into(), self.value, view.cart().currency);
        let mut largest = None;
        for (_, line) in view.matching(self.sku.as_ref(), self.category_slug.as_ref()) {
            if check(line.value).is_ok() {
                return Ok(());
            }
            largest = largest.max(Some(line.value));
        }
        largest.map_or(Err(None), check)
    }

    fn needs(&self) -> Option<IndexKey> {
        IndexKey::of_items(self.sku.as_ref(), self.category_slug.as_ref())
    }
}
