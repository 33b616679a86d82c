//! What is allowed in a promotion, but often a costly mistake.

use std::fmt;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use super::{Audience, Group, Terms};
use crate::{
    Snapshot,
    benefit::{Benefit, Discount, DiscountType},
    id::PromotionId,
    rule::{Compare, OrderValue, Rule},
};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Warning {
    /// Everyone gets it, with no condition and no code.
    Unconditional,
    /// 10 off is ten of whatever currency a cart is in.
    FixedWithoutCurrency,
    /// Goods are 100% off, with neither a cap nor a budget.
    UncappedFree,
    /// An earlier promotion applies to every cart that this one would, and shuts it out.
    AlwaysBlocked { by: String },
    /// This build cannot run its rules or benefits of these extension types.
    UnavailableTypes { types: Vec<String> },
}

impl Warning {
    /// Its name in the API, which stays the same.
    pub fn code(&self) -> &'static str {
        match self {
            Self::Unconditional => "unconditional",
            Self::FixedWithoutCurrency => "fixed_without_currency",
            Self::UncappedFree => "uncapped_free",
            Self::AlwaysBlocked { .. } => "always_blocked",
            Self::UnavailableTypes { .. } => "unavailable_types",
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unconditional => f.write_str("It has no condition and no code, so every customer gets it."),
            Self::FixedWithoutCurrency => f.write_str(
                "It takes off a fixed amount but names no currency, so the same number comes off in every currency.",
            ),
            Self::UncappedFree => f.write_str("It takes 100% off with no maximum discount and no budget."),
            Self::AlwaysBlocked { by } => {
                write!(f, "It can never apply: “{by}” always applies first and shuts it out.")
            }
            Self::UnavailableTypes { types } => write!(
                f,
                "Part of it cannot run, because an extension is not installed or no longer accepts its settings: {}.",
                types.join(", ")
            ),
        }
    }
}

impl Terms {
    /// `id` is this promotion's, which breaks a tie of `order`. `others` may include it.
    pub fn warnings(&self, id: PromotionId, others: &Snapshot, now: DateTime<Utc>) -> Vec<Warning> {
        let unconditional = self.audience == Audience::Public
            && earned(&self.tree, &|_| false).into_iter().any(|benefit| !has_own_condition(benefit));
        let mut amounts = self.tree.all_benefits().flat_map(discounts);
        let fixed = self.eligible_currencies.is_empty() && amounts.any(|discount| discount.kind == DiscountType::Fixed);
        // Delivery has no cap to set, and a free reward is bounded by what must be bought for it.
        let on_goods = |benefit: &&Benefit| !matches!(benefit, Benefit::DeliveryDiscount(_) | Benefit::BuyXGetY(_));
        let mut off_goods = self.tree.all_benefits().filter(on_goods).flat_map(discounts);
        let uncapped =
            self.max_budget.is_none() && off_goods.any(|discount| discount.is_free() && discount.cap.is_none());
        let blocker = others
            .promotions()
            .find(|(other, terms)| *other != id && (terms.order, *other) < (self.order, id) && terms.blocks(self, now));
        let types: Vec<String> = self.tree.unavailable_types().into_iter().map(Into::into).collect();
        [
            (!types.is_empty()).then_some(Warning::UnavailableTypes { types }),
            unconditional.then_some(Warning::Unconditional),
            fixed.then_some(Warning::FixedWithoutCurrency),
            uncapped.then_some(Warning::UncappedFree),
            blocker.map(|(_, terms)| Warning::AlwaysBlocked { by: terms.name.clone() }),
        ]
        .into_iter()
        .flatten()
        .collect()
    }

    /// It says so only where it is certain, so a promotion that can run out never blocks.
    fn blocks(&self, later: &Self, now: DateTime<Utc>) -> bool {
        let excluded = |tag: &crate::text::Term| self.tags.iter().any(|own| own.folded() == tag.folded());
        let shuts_out = !self.cumulative || later.excluded_tags.iter().any(excluded);
        let rivals = self.best_of.is_some() || later.best_of.is_some();
        let unlimited = self.max_budget.is_none() && self.max_uses.is_none() && self.max_uses_per_customer.is_none();
        let whenever = self.starts_at.is_none_or(|start| start <= later.starts_at.unwrap_or(now).max(now))
            && self.ends_at.is_none_or(|end| later.ends_at.is_some_and(|later| later <= end))
            && (self.schedule.is_none() || self.schedule == later.schedule);
        let ours = &self.eligible_currencies;
        let theirs = &later.eligible_currencies;
        let wherever = ours.is_empty() || !theirs.is_empty() && theirs.iter().all(|currency| ours.contains(currency));
        let always = self.active && self.audience == Audience::Public && unlimited && whenever && wherever;
        if !(shuts_out && !rivals && always && self.sees_everything()) {
            return false;
        }
        let means_the_same = |rule: &Rule| match rule {
            Rule::OrderValue(rule) => rule.tax_inclusive || self.order_value_basis == later.order_value_basis,
            _ => true,
        };
        // A rule is certain if the later promotion cannot hold without it.
        let certain = |rule: &Rule| {
            later.sees_everything() && means_the_same(rule) && !later.tree.holds(&|own| !implies(own, rule))
        };
        earned(&self.tree, &certain).into_iter().any(|benefit| {
            let on_anything = match benefit {
                Benefit::CartDiscount(_) => true,
                Benefit::ProductDiscount(config) => {
                    let narrowed = config.sku.is_some() || config.limit_to_category.is_some();
                    !narrowed && config.excluded_producers.is_empty() && config.nth_position.is_none()
                }
                _ => false,
            };
            on_anything && discounts(benefit).iter().any(|discount| !discount.value.is_zero())
        })
    }

    fn sees_everything(&self) -> bool {
        self.applies_to.is_empty() && self.excludes.is_empty() && !self.exclude_flags.values().any(|hidden| *hidden)
    }
}

fn earned<'a>(tree: &'a Group, rule_holds: &impl Fn(&Rule) -> bool) -> Vec<&'a Benefit> {
    let mut benefits = Vec::new();
    if tree.holds(rule_holds) {
        tree.collect_benefits(rule_holds, &mut benefits);
    }
    benefits
}

/// Whether every cart that meets `rule` meets `other`.
fn implies(rule: &Rule, other: &Rule) -> bool {
    match (rule, other) {
        (Rule::OrderValue(rule), Rule::OrderValue(other)) if other.operator == Compare::Gte => {
            rule.value >= other.value && OrderValue { value: other.value, ..rule.clone() } == *other
        }
        _ => rule == other,
    }
}

fn has_own_condition(benefit: &Benefit) -> bool {
    match benefit {
        Benefit::BuyXGetY(_) => true,
        Benefit::Extension(extension) => !extension.is_for_anyone(),
        Benefit::TieredDiscount(config) => config.tiers.iter().all(|tier| !tier.threshold.is_zero()),
        _ => false,
    }
}

fn discounts(benefit: &Benefit) -> Vec<Discount> {
    match benefit {
        Benefit::BuyXGetY(deal) => vec![deal.discount()],
        Benefit::CartDiscount(config) => vec![config.discount()],
        Benefit::DeliveryDiscount(config) => vec![config.discount()],
        Benefit::FreeProduct(_) | Benefit::Extension(_) => Vec::new(),
        Benefit::ProductDiscount(config) => vec![config.discount()],
        Benefit::TieredDiscount(config) => config.tiers.iter().map(|tier| tier.discount(config.max_discount)).collect(),
    }
}
