//! The pricing rules written the slow, obvious way: no index, every unit on its own, exact fractions, and a
//! copy of everything for each try. It shares no logic with the real evaluator.

mod benefits;
mod rules;

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_rational::BigRational;
use perkline_domain::{
    Facts,
    benefit::Benefit,
    cart::{Cart, Item, PriceBasis},
    id::PromotionId,
    money::{Number, Rounding},
    promotion::{Group, ItemSet, Operator, Promotion, Terms},
    text::{Sku, Term},
};

use super::Scenario;

#[derive(Debug, Clone, PartialEq)]
pub struct Grant {
    pub promotion: PromotionId,
    /// The discount on each line, by its index.
    pub lines: BTreeMap<usize, u64>,
    pub delivery: u64,
    pub gifts: Vec<(Sku, u64)>,
}

impl Grant {
    pub fn new(promotion: PromotionId) -> Self {
        Self { promotion, lines: BTreeMap::new(), delivery: 0, gifts: Vec::new() }
    }

    fn total(&self) -> u64 {
        self.delivery + self.lines.values().sum::<u64>()
    }
}

/// A promotion's try at a cart.
#[derive(Clone)]
struct Attempt<'a> {
    cart: &'a Cart,
    facts: &'a Facts,
    terms: &'a Terms,
    left: Left,
    grant: Grant,
}

#[derive(Clone)]
struct Left {
    /// For each line, its batches as (units, what is left of them).
    lines: Vec<Vec<(u64, u64)>>,
    delivery: u64,
}

pub fn evaluate(Scenario { promotions, cart, facts }: &Scenario) -> Vec<Grant> {
    let mut waiting: Vec<&Promotion> = promotions.iter().filter(|promotion| promotion.terms.active).collect();
    waiting.sort_by_key(|promotion| (promotion.terms.order, promotion.id));
    let mut left = Left {
        lines: cart.items.iter().map(|item| vec![(item.quantity.into(), value_of(item, cart))]).collect(),
        delivery: delivery_of(cart),
    };
    let mut grants = Vec::new();
    let mut tags = Vec::<&Term>::new();
    while let Some(first) = waiting.first().copied() {
        let contest = |promotion: &Promotion| promotion.terms.best_of.as_ref().map(|name| name.folded().to_owned());
        let rivals: Vec<&Promotion>;
        (rivals, waiting) = waiting
            .into_iter()
            .partition(|other| other.id == first.id || contest(first).is_some() && contest(first) == contest(other));
        let mut best: Option<Attempt> = None;
        for Promotion { id, terms } in rivals {
            if terms.excluded_tags.iter().any(|excluded| tags.iter().any(|tag| tag.folded() == excluded.folded())) {
                continue;
            }
            let attempt = Attempt { cart, facts, terms, left: left.clone(), grant: Grant::new(*id) }.run();
            if let Some(attempt) =
                attempt.filter(|new| best.as_ref().is_none_or(|best| new.grant.total() > best.grant.total()))
            {
                best = Some(attempt);
            }
        }
        let Some(best) = best else { continue };
        left = best.left;
        tags.extend(&best.terms.tags);
        grants.push(best.grant);
        if !best.terms.cumulative {
            break;
        }
    }
    grants
}

impl<'a> Attempt<'a> {
    fn run(mut self) -> Option<Self> {
        let terms = self.terms;
        let usage = self.facts.usage[&self.grant.promotion];
        if terms.ends_at.is_some_and(|end| self.facts.now >= end)
            || !terms.eligible_currencies.is_empty() && !terms.eligible_currencies.contains(&self.cart.currency)
            || terms.max_uses.is_some_and(|most| usage.uses >= most.into())
        {
            return None;
        }
        let names_items = !terms.applies_to.is_empty() || !terms.excludes.is_empty();
        let has_items = self.cart.items.iter().any(|item| !item.gift);
        if self.lines(&None, &None).is_empty() && (names_items || has_items) {
            return None;
        }
        for benefit in self.earned(&terms.tree) {
            self.give(benefit);
        }
        let spending = if terms.budget_currency == Some(self.cart.currency) { self.grant.total() } else { 0 };
        let affordable =
            terms.budget().is_none_or(|budget| usage.spent < budget.limit && usage.spent + spending <= budget.limit);
        (affordable && (self.grant.total() > 0 || !self.grant.gifts.is_empty())).then_some(self)
    }

    fn earned(&self, group: &'a Group) -> Vec<&'a Benefit> {
        if !self.holds(group) {
            return Vec::new();
        }
        group.benefits.iter().chain(group.children.iter().flat_map(|child| self.earned(child))).collect()
    }

    fn holds(&self, group: &Group) -> bool {
        let rules = group.rules.iter().map(|rule| self.meets(rule));
        let results: Vec<bool> = rules.chain(group.children.iter().map(|child| self.holds(child))).collect();
        results.is_empty()
            || if group.operator == Operator::And { !results.contains(&false) } else { results.contains(&true) }
    }

    /// The visible lines with this SKU and category, in the order that breaks ties.
    fn lines(&self, sku: &Option<Sku>, category: &Option<Term>) -> Vec<(usize, &'a Item)> {
        let listed = |set: &ItemSet, item: &Item| {
            set.skus.contains(&item.sku) || set.categories.iter().any(|category| same(category, &item.category_slug))
        };
        let mut lines: Vec<_> = self.cart.items.iter().enumerate().collect();
        lines.retain(|(_, item)| {
            !item.gift
                && (self.terms.applies_to.is_empty() || listed(&self.terms.applies_to, item))
                && !listed(&self.terms.excludes, item)
                && !item.flags.iter().any(|flag| self.terms.exclude_flags[&format!("exclude_{flag}")])
                && sku.as_ref().is_none_or(|sku| item.sku == *sku)
                && category.as_ref().is_none_or(|category| same(category, &item.category_slug))
        });
        lines.sort_by_key(|(index, item)| (&item.sku, *index));
        lines
    }

    fn left_of(&self, line: usize) -> u64 {
        self.left.lines[line].iter().map(|(_, left)| left).sum()
    }
}

fn plain(text: &str) -> String {
    text.trim().to_lowercase()
}

fn same(term: &Term, text: &Option<String>) -> bool {
    text.as_deref().map(plain) == Some(plain(&term.to_string()))
}

fn whole(number: u64) -> BigRational {
    BigRational::from_integer(number.into())
}

fn exact(number: Number) -> BigRational {
    let text = number.to_string();
    let places = text.split_once('.').map_or(0, |(_, decimals)| decimals.len() as u32);
    BigRational::new(text.replace('.', "").parse::<BigInt>().unwrap(), BigInt::from(10).pow(places))
}

fn in_minor(number: Number, cart: &Cart) -> BigRational {
    exact(number) * whole(10u64.pow(cart.currency.digits()))
}

fn round(amount: &BigRational, rounding: Rounding) -> u64 {
    let floor = u64::try_from(amount.to_integer()).unwrap();
    let twice = amount.fract() * whole(2);
    let up = match rounding {
        Rounding::Down => false,
        Rounding::HalfUp => twice >= whole(1),
        Rounding::HalfEven => twice > whole(1) || twice == whole(1) && floor % 2 == 1,
    };
    floor + u64::from(up)
}

/// In minor units.
pub fn step_of(cart: &Cart, facts: &Facts) -> u64 {
    facts.rounding_steps.get(cart.currency).map_or(1, |step| round(&in_minor(step, cart), Rounding::Down))
}

fn round_to(step: u64, amount: &BigRational, rounding: Rounding) -> u64 {
    round(&(amount / whole(step)), rounding) * step
}

fn line_value(total: Option<Number>, each: Option<Number>, item: &Item, cart: &Cart) -> Option<u64> {
    let by_units = || Some(in_minor(each?, cart) * whole(item.quantity.into()));
    Some(round(&total.map(|total| in_minor(total, cart)).or_else(by_units)?, Rounding::HalfUp))
}

fn value_by(gross: bool, item: &Item, cart: &Cart) -> Option<u64> {
    if gross {
        line_value(item.row_total_inc_tax, item.unit_price_inc_tax, item, cart)
    } else {
        line_value(item.row_total, Some(item.unit_price), item, cart)
    }
}

pub fn value_of(item: &Item, cart: &Cart) -> u64 {
    value_by(cart.price_basis == PriceBasis::Gross, item, cart).unwrap()
}

fn delivery_of(cart: &Cart) -> u64 {
    cart.delivery_cost.map_or(0, |cost| round(&in_minor(cost, cart), Rounding::HalfUp))
}
