//! Summaries of the public promotions, for a shop to word its own banners from.

use std::collections::BTreeSet;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Source, public_benefits, within_reach};
use crate::{
    Facts, Snapshot,
    benefit::Benefit,
    cart::Cart,
    evaluator::SnapshotEntry,
    money::Currency,
    promotion::{Group, Operator},
    rule::Rule,
    text::Sku,
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct DynamicLabel {
    #[serde(flatten)]
    pub source: Source,
    pub ends_at: Option<DateTime<Utc>>,
    /// The rules of the whole tree, in one list.
    pub conditions: Vec<Rule>,
    pub combination: Combination,
    pub benefits: Vec<Benefit>,
    /// The products and categories that it is aimed at. With neither, it is for the whole shop.
    pub skus: BTreeSet<Sku>,
    pub categories: BTreeSet<String>,
}

/// How many of the conditions a cart must meet.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Combination {
    All,
    Any,
    /// The tree has both kinds of group.
    Mixed,
}

/// The promotions that are running for everyone and need no code, in running order.
pub fn dynamic_labels(promotions: &Snapshot, currency: Currency, facts: &Facts) -> Vec<DynamicLabel> {
    let anyone = Cart::empty(currency);
    promotions.entries().iter().filter_map(|entry| summarize(entry, &anyone, facts)).collect()
}

fn summarize(entry: &SnapshotEntry, anyone: &Cart, facts: &Facts) -> Option<DynamicLabel> {
    let benefits = public_benefits(entry, anyone, facts);
    let labelled = benefits.iter().find(|benefit| !benefit.labels().is_empty()).or(benefits.first())?;
    let terms = &entry.terms;
    let mut skus: BTreeSet<Sku> = terms.applies_to.skus.iter().cloned().collect();
    let mut categories: BTreeSet<String> = terms.applies_to.categories.iter().map(ToString::to_string).collect();
    for benefit in &benefits {
        let (named, category) = match benefit {
            Benefit::ProductDiscount(config) => (vec![config.sku.as_ref()], &config.limit_to_category),
            Benefit::BuyXGetY(config) => {
                (vec![config.trigger_sku.as_ref(), Some(&config.reward_sku)], &config.trigger_category_slug)
            }
            Benefit::FreeProduct(config) => (Vec::new(), &config.category_slug),
            Benefit::TieredDiscount(config) => (Vec::new(), &config.limit_to_category),
            Benefit::CartDiscount(_) | Benefit::DeliveryDiscount(_) | Benefit::Extension(_) => continue,
        };
        skus.extend(named.into_iter().flatten().cloned());
        categories.extend(category.as_ref().map(ToString::to_string));
    }
    let possible = |rule: &Rule| within_reach(rule, anyone, facts);
    let open_groups = terms.tree.groups().filter(|group| group.holds(&possible));
    Some(DynamicLabel {
        source: Source::new(entry.id, &entry.name, labelled.labels()),
        ends_at: terms.ends_at,
        conditions: open_groups.flat_map(|group| &group.rules).filter(|rule| possible(rule)).cloned().collect(),
        combination: combination(&terms.tree),
        benefits: benefits.into_iter().cloned().collect(),
        skus,
        categories,
    })
}

fn combination(tree: &Group) -> Combination {
    let joins = |operator| {
        tree.groups().any(|group| group.operator == operator && group.rules.len() + group.children.len() > 1)
    };
    match (joins(Operator::And), joins(Operator::Or)) {
        (_, false) => Combination::All,
        (false, true) => Combination::Any,
        (true, true) => Combination::Mixed,
    }
}
