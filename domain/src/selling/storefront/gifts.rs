//! The free items that a cart has earned.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Source;
use crate::{
    pricing::{Effect, FreeItemReason, Pricing},
    text::Sku,
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct FreeProducts {
    pub free_products: Vec<Gift>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Gift {
    pub sku: Sku,
    pub quantity: u64,
    pub reason: FreeItemReason,
    #[serde(flatten)]
    pub source: Source,
}

pub fn free_products(pricing: &Pricing) -> FreeProducts {
    let mut free_products = Vec::new();
    for applied in &pricing.applied_promotions {
        for effect in &applied.effects {
            if let Effect::AddFreeItem { sku, quantity, reason, label } = effect {
                let source = Source::new(applied.promotion_id, &applied.promotion_name, label);
                free_products.push(Gift { sku: sku.clone(), quantity: *quantity, reason: *reason, source });
            }
        }
    }
    FreeProducts { free_products }
}
