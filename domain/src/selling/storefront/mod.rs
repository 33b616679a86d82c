//! What a shop shows before checkout: badges, gifts, delivery offers and promotion labels.
//!
//! Every amount here comes from [`evaluate`](crate::evaluate), so a page never promises what a cart would not get.

mod code;
mod delivery;
mod gifts;
mod labels;
mod product_page;

use std::sync::Arc;

pub use code::unlocked_by;
pub use delivery::{DeliveryChoices, DeliveryMethodCost, DeliveryOffer, DeliveryOffers, delivery_offers};
pub use gifts::{FreeProducts, Gift, free_products};
pub use labels::{Combination, DynamicLabel, dynamic_labels};
pub use product_page::{Badge, Product, ProductPage, ProductPageQuery, PromotionalPrice, product_page};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{
    Facts,
    benefit::{Benefit, Labels},
    cart::Cart,
    evaluator::{SnapshotEntry, check_eligibility},
    extension::Extension,
    id::PromotionId,
    pricing::Reason,
    rule::Rule,
};

/// The promotion behind something that a storefront shows.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Source {
    pub promotion_id: PromotionId,
    #[schema(value_type = String)]
    pub promotion_name: Arc<str>,
    pub label: Labels,
}

impl Source {
    fn new(promotion_id: PromotionId, name: &Arc<str>, label: &Labels) -> Self {
        Self { promotion_id, promotion_name: name.clone(), label: label.clone() }
    }
}

/// Whether a rule is one that this visitor could come to meet. A code stays a secret, and so does another
/// group's discount, which is what a rule on a cart's `extensions` may be.
fn within_reach(rule: &Rule, visitor: &Cart, facts: &Facts) -> bool {
    match rule {
        Rule::OrderDate(date) => date.admits(facts),
        Rule::Code(_) => false,
        Rule::UserGroup(group) => group.includes(visitor),
        Rule::Extension(extension) => extension.is_for_anyone(),
        _ => true,
    }
}

/// The benefits of a running promotion that may be advertised to this visitor.
fn public_benefits<'a>(entry: &'a SnapshotEntry, visitor: &Cart, facts: &Facts) -> Vec<&'a Benefit> {
    let possible = |rule: &Rule| within_reach(rule, visitor, facts);
    let running = matches!(check_eligibility(entry, visitor, facts), Ok(()) | Err(Reason::CustomerRequired));
    let mut benefits = Vec::new();
    if running && entry.terms.tree.holds(&possible) {
        entry.terms.tree.collect_benefits(&possible, &mut benefits);
    }
    benefits.retain(|benefit: &&Benefit| benefit.extension().is_none_or(Extension::is_for_anyone));
    benefits
}
