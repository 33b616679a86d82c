use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Compare, Condition, Verdict};
use crate::{
    evaluator::{CartView, IndexKey},
    text::Sku,
};

/// How many units of a product the cart has.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Product {
    pub sku: Sku,
    #[serde(default)]
    pub operator: Compare,
    #[serde(default = "super::one")]
    pub quantity: u32,
}

impl Condition for Product {
    fn check(&self, view: &CartView<'_>) -> Verdict {
        self.operator.units(view.matching(Some(&self.sku), None).map(|(_, line)| line), self.quantity)
    }

    fn needs(&self) -> Option<IndexKey> {
        self.operator.refuses_none(self.quantity).then(|| IndexKey::Sku(self.sku.clone()))
    }
}
