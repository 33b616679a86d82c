//! The cart as one promotion sees it.

use foldhash::HashSet;

use super::{Facts, line_balance::Balance};
use crate::{
    cart::{Basket, Cart, Item, Line, MEDICINE, Purchase},
    money::Minor,
    promotion::{ExclusionFlag, ItemSet, Terms},
    rule::{OrderValueBasis, Rule},
    text::{Sku, Term, fold},
};

/// Which items a promotion can see. Most see all, and then this is empty.
#[derive(Debug)]
pub(crate) struct Visibility(Option<Box<Filter>>);

#[derive(Debug)]
struct Filter {
    only: Option<Items>,
    never: Items,
    hidden_flags: Vec<String>,
}

#[derive(Debug)]
struct Items {
    skus: HashSet<Sku>,
    categories: HashSet<String>,
}

impl Items {
    fn of(set: &ItemSet) -> Self {
        Self {
            skus: set.skus.iter().cloned().collect(),
            categories: set.categories.iter().map(|category| category.folded().into()).collect(),
        }
    }

    fn is_empty(&self) -> bool {
        self.skus.is_empty() && self.categories.is_empty()
    }

    fn contains(&self, item: &Item) -> bool {
        self.skus.contains(&item.sku)
            || item.category_slug.as_deref().is_some_and(|category| self.categories.contains(&*fold(category)))
    }
}

impl Visibility {
    pub fn of(terms: &Terms) -> Self {
        let excluded = terms.exclude_flags.iter().filter(|(_, on)| **on);
        let mut hidden_flags: Vec<String> =
            excluded.map(|(key, _)| fold(key.strip_prefix(ExclusionFlag::PREFIX).unwrap_or(key)).into()).collect();
        if hidden_flags.iter().any(|flag| MEDICINE.contains(&flag.as_str())) {
            hidden_flags.extend(MEDICINE.map(String::from));
        }
        let filters = !(terms.applies_to.is_empty() && terms.excludes.is_empty() && hidden_flags.is_empty());
        Self(filters.then(|| {
            let only = (!terms.applies_to.is_empty()).then(|| Items::of(&terms.applies_to));
            Box::new(Filter { only, never: Items::of(&terms.excludes), hidden_flags })
        }))
    }

    #[inline]
    pub fn shows(&self, item: &Item) -> bool {
        self.0.as_ref().is_none_or(|filter| filter.shows(item))
    }
}

impl Filter {
    fn shows(&self, item: &Item) -> bool {
        self.only.as_ref().is_none_or(|only| only.contains(item))
            && !self.never.contains(item)
            && !item.flags.iter().any(|flag| self.hidden_flags.iter().any(|hidden| *hidden == fold(flag)))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct CartView<'a> {
    pub basket: &'a Basket<'a>,
    pub facts: &'a Facts,
    pub order_value_basis: OrderValueBasis,
    pub(super) visibility: &'a Visibility,
    pub(super) balance: &'a Balance,
}

impl<'a> CartView<'a> {
    pub fn cart(&self) -> &'a Cart {
        self.basket.cart
    }

    pub fn meets(&self, rule: &Rule) -> bool {
        rule.config().check(self).is_ok()
    }

    /// The visible lines with this SKU and in this category, with their positions. `None` matches any.
    pub fn matching(self, sku: Option<&Sku>, category: Option<&Term>) -> impl Iterator<Item = (usize, &'a Line<'a>)> {
        let lines = self.basket.positions_of(sku).map(move |position| (position, &self.basket.lines[position]));
        lines.filter(move |(_, line)| line.item.is(None, category) && self.visibility.shows(line.item))
    }

    pub fn positions(&self, category: Option<&Term>) -> Vec<usize> {
        let mut positions = Vec::with_capacity(self.basket.lines.len());
        positions.extend(self.matching(None, category).map(|(position, _)| position));
        positions
    }

    pub fn lines(self) -> impl Iterator<Item = &'a Line<'a>> {
        self.matching(None, None).map(|(_, line)| line)
    }

    pub fn countable_lines(self, without_medicine: bool) -> impl Iterator<Item = &'a Line<'a>> {
        self.lines().filter(move |line| !(without_medicine && line.item.is_medicine()))
    }

    pub fn sees_everything(&self) -> bool {
        self.basket.lines.iter().all(|line| self.visibility.shows(line.item))
    }

    /// Gifts and delivery go with goods, of which a promotion that chooses its items must see one.
    pub fn takes_gifts_and_delivery(&self) -> bool {
        let has_goods = |filter: &Filter| {
            // Flags hide what a cart has, and ask for nothing.
            let only_hides = filter.only.is_none() && filter.never.is_empty();
            self.lines().next().is_some() || only_hides && self.basket.lines.is_empty()
        };
        self.cart().purchase == Purchase::Goods && self.visibility.0.as_deref().is_none_or(has_goods)
    }

    /// What earlier benefits have left of a line.
    pub fn left(&self, position: usize) -> Minor {
        self.balance.line(position).left()
    }

    pub fn units_with_something_left(&self, position: usize) -> u64 {
        self.balance.line(position).units_with_something_left()
    }
}
