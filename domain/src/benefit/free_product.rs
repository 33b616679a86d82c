use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{BenefitConfig, Labels, require_count};
use crate::{
    Invalid,
    evaluator::{Discounter, IndexKey},
    invalid::Fault,
    pricing::FreeItemReason,
    text::{Sku, Term},
};

/// A gift for the cart to add: a named product, or more of the cheapest that it has from a category.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct FreeProduct {
    pub sku: Option<Sku>,
    pub category_slug: Option<Term>,
    #[serde(default = "crate::rule::one")]
    pub quantity: u32,
    #[serde(default)]
    pub labels: Labels,
}

impl BenefitConfig for FreeProduct {
    fn give(&self, discounter: &mut Discounter<'_, '_>) {
        let sku = self.sku.clone().or_else(|| {
            let view = discounter.view();
            let cheapest = view.matching(None, self.category_slug.as_ref()).min_by_key(|(_, line)| line.unit_price);
            cheapest.map(|(_, line)| line.item.sku.clone())
        });
        if let Some(sku) = sku {
            discounter.add_item(sku, self.quantity.into(), FreeItemReason::FreeProduct, &self.labels);
        }
    }

    fn needs(&self) -> Option<IndexKey> {
        self.category_slug.as_ref().filter(|_| self.sku.is_none()).map(IndexKey::category)
    }

    fn labels(&self) -> &Labels {
        &self.labels
    }

    fn validate(&self, invalid: &mut Invalid) {
        invalid.require(self.sku.is_some() || self.category_slug.is_some(), "sku", Fault::SkuOrCategoryRequired);
        require_count(invalid, "quantity", self.quantity);
        self.labels.validate(invalid);
    }
}
