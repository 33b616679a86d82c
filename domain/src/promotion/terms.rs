//! Everything about a promotion that an operator sets.

use std::collections::BTreeMap;

use chrono::{DateTime, TimeZone, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Group, Policy, Schedule};
use crate::{
    Invalid,
    evaluator::Usage,
    invalid::Fault,
    json::{Patch, null_as_default},
    money::{Currency, Minor, Number, Rounding},
    rule::OrderValueBasis,
    text::{Sku, Term},
    time::{Moment, Window},
};

const MAX_TAGS: usize = 50;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[schema(as = PromotionTerms)]
pub struct Terms {
    /// The only field that a new promotion needs.
    pub name: String,
    pub description: Option<String>,
    /// Lower runs first. A new promotion goes last.
    pub order: i32,
    pub active: bool,
    /// When false, no later promotion applies once this one has.
    pub cumulative: bool,
    /// Included. A date or a local time is read in the organization's time zone.
    #[schema(value_type = Option<Moment>)]
    pub starts_at: Option<DateTime<Utc>>,
    /// Excluded. A date includes that whole day.
    #[schema(value_type = Option<Moment>)]
    pub ends_at: Option<DateTime<Utc>>,
    pub schedule: Option<Schedule>,
    #[serde(deserialize_with = "null_as_default")]
    pub tags: Vec<Term>,
    /// It is skipped once a promotion with any of these tags has applied.
    #[serde(deserialize_with = "null_as_default")]
    pub excluded_tags: Vec<Term>,
    /// `{"exclude_outlet": true}` hides items flagged `outlet` from it.
    #[serde(deserialize_with = "null_as_default")]
    pub exclude_flags: BTreeMap<String, bool>,
    /// Empty means all.
    #[serde(deserialize_with = "null_as_default")]
    pub eligible_currencies: Vec<Currency>,
    /// The most that it may ever give in `budget_currency`.
    pub max_budget: Option<Number>,
    pub budget_currency: Option<Currency>,
    /// In orders.
    pub max_uses: Option<u32>,
    pub max_uses_per_customer: Option<u32>,
    /// If this names anything, the promotion sees no other items.
    #[serde(deserialize_with = "null_as_default")]
    pub applies_to: ItemSet,
    /// Items that it never sees.
    #[serde(deserialize_with = "null_as_default")]
    pub excludes: ItemSet,
    pub audience: Audience,
    pub duration: Duration,
    pub discount_base: DiscountBase,
    /// What its `order_value` rules add up. A coupon's is always `cart`.
    pub order_value_basis: OrderValueBasis,
    /// Of the promotions that share this name, only the one with the largest discount applies.
    pub best_of: Option<Term>,
    /// Whether product pages get a badge and a struck-through price.
    pub show_promotional_price: bool,
    pub tree: Group,
}

impl Default for Terms {
    fn default() -> Self {
        Self {
            name: String::new(),
            description: None,
            order: 0,
            active: false,
            cumulative: true,
            starts_at: None,
            ends_at: None,
            schedule: None,
            tags: Vec::new(),
            excluded_tags: Vec::new(),
            exclude_flags: BTreeMap::new(),
            eligible_currencies: Vec::new(),
            max_budget: None,
            budget_currency: None,
            max_uses: None,
            max_uses_per_customer: None,
            applies_to: ItemSet::default(),
            excludes: ItemSet::default(),
            audience: Audience::Public,
            duration: Duration::Single {},
            discount_base: DiscountBase::Remaining,
            order_value_basis: OrderValueBasis::Net,
            best_of: None,
            show_promotional_price: true,
            tree: Group::default(),
        }
    }
}

impl Terms {
    /// These terms with `patch` applied and checked. Dates without a time zone are read in `zone`.
    pub fn revised(&self, mut patch: Patch, policy: &Policy, zone: &impl TimeZone) -> Result<Self, Invalid> {
        let mut invalid = Invalid::default();
        let window = invalid.take("", self.window().revised(&mut patch, zone)).unwrap_or_default();
        let tree = patch.0.remove("tree").and_then(|tree| invalid.take("tree", self.tree.revised(tree, policy.tree)));
        let Some(mut terms) = invalid.take("", patch.apply_to(self)) else { return Err(invalid) };

        terms.name = terms.name.trim().into();
        terms.starts_at = window.starts_at;
        terms.ends_at = window.ends_at;
        terms.tree = tree.unwrap_or(terms.tree);
        if let Some(currency) = terms.budget_currency {
            terms.max_budget = terms.max_budget.map(|budget| budget.padded_to(currency));
        }
        terms.validate(&mut invalid);
        // A flag that it already has stays valid after the organization stops offering it.
        for key in terms.exclude_flags.keys().filter(|key| !self.exclude_flags.contains_key(*key)) {
            let known = policy.exclusion_flags.iter().any(|flag| flag.key == *key);
            invalid.require(known, &format!("exclude_flags.{key}"), Fault::UnknownExclusionFlag);
        }
        invalid.into_result().map(|()| terms)
    }

    fn validate(&self, invalid: &mut Invalid) {
        invalid.require_text("name", &self.name, 200);
        invalid.limit_text("description", self.description.as_deref().unwrap_or_default(), 5_000);
        for (field, tags) in [("tags", &self.tags), ("excluded_tags", &self.excluded_tags)] {
            invalid.require(tags.len() <= MAX_TAGS, field, Fault::TooManyTags { most: MAX_TAGS.into() });
        }
        for (field, limit) in [("max_uses", self.max_uses), ("max_uses_per_customer", self.max_uses_per_customer)] {
            invalid.require(limit != Some(0), field, Fault::ZeroLimit);
        }
        match (self.max_budget, self.budget_currency) {
            (Some(_), None) => invalid.add("budget_currency", Fault::RequiredWithBudget),
            (Some(budget), Some(currency)) => {
                let fault = Fault::NotAnAmount { currency: currency.code(), most: currency.digits().into() };
                invalid.require(budget.exactly_in(currency).is_some(), "max_budget", fault);
            }
            (None, _) => {}
        }
        if let Some((from, to)) = self.schedule.as_ref().map(Schedule::hours) {
            invalid.require(from != to, "schedule.to", Fault::SameHours);
        }
        invalid.require(self.duration != Duration::Multi { periods: 0 }, "duration.periods", Fault::BelowOne);
    }

    pub fn window(&self) -> Window {
        Window { starts_at: self.starts_at, ends_at: self.ends_at }
    }

    pub fn budget(&self) -> Option<Budget> {
        let currency = self.budget_currency?;
        Some(Budget { limit: self.max_budget?.to_minor(currency, Rounding::Down), currency })
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Budget {
    pub limit: Minor,
    pub currency: Currency,
}

impl Budget {
    /// Whether it has nothing left, or less than its average order has taken. An order gets all of a discount or
    /// none of it, so few budgets ever reach exactly nothing.
    pub fn is_running_dry(self, Usage { uses, spent }: Usage) -> bool {
        self.limit.saturating_sub(spent) < spent.checked_div(uses).unwrap_or_default().max(1)
    }
}

/// Items with any of these SKUs, or in any of these categories.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ItemSet {
    #[serde(deserialize_with = "null_as_default")]
    pub skus: Vec<Sku>,
    #[serde(deserialize_with = "null_as_default")]
    pub categories: Vec<Term>,
}

impl ItemSet {
    pub fn is_empty(&self) -> bool {
        self.skus.is_empty() && self.categories.is_empty()
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Audience {
    Public,
    /// Only the customers that it is assigned to.
    Targeted,
}

/// For how many of a subscription's periods the discount lasts.
// The empty braces make serde refuse `periods` on the kinds that do not take it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(tag = "kind", rename_all = "snake_case", deny_unknown_fields)]
pub enum Duration {
    Single {},
    Multi { periods: u16 },
    Perpetual {},
}

impl Duration {
    /// How many periods it lasts. For ever is more than any other.
    pub(crate) fn periods(self) -> u32 {
        match self {
            Self::Single {} => 1,
            Self::Multi { periods } => periods.into(),
            Self::Perpetual {} => u32::MAX,
        }
    }
}

/// What a percentage is taken of.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum DiscountBase {
    /// What earlier benefits left.
    Remaining,
    /// The price as sent.
    Original,
}
