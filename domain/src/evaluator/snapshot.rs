//! An organization's promotions, compiled once for many carts.

use std::sync::Arc;

use foldhash::HashMap;

use super::{
    Facts,
    index::{Index, IndexKey, advertised_items, needs_of},
    view::Visibility,
};
use crate::{
    cart::Cart,
    id::{CodeId, PromotionId},
    promotion::{Audience, Budget, Promotion, Terms},
};

/// Promotions in running order, indexed so that a cart pays only for those that could touch it.
///
/// It holds nothing that time or a checkout changes. Those come with each cart, as [`Facts`].
#[derive(Debug, Default)]
pub struct Snapshot {
    entries: Vec<SnapshotEntry>,
    places: HashMap<PromotionId, usize>,
    index: Index,
    /// The same promotions by the products that they advertise, whatever their conditions.
    advertised: Index,
    any_personal: bool,
    /// The codes of targeted promotions, which their customers need not type.
    targeted_codes: Vec<CodeId>,
}

#[derive(Debug)]
pub(crate) struct SnapshotEntry {
    pub id: PromotionId,
    pub name: Arc<str>,
    pub terms: Terms,
    pub visibility: Visibility,
    pub budget: Option<Budget>,
    pub takes_codes: bool,
    /// Where it runs: its own rank, or that of the first of its `best_of` set.
    turn: usize,
}

impl SnapshotEntry {
    pub(super) fn is_rival_of(&self, other: &Self) -> bool {
        self.turn == other.turn
    }

    fn is_personal(&self) -> bool {
        self.terms.max_uses_per_customer.is_some() || self.terms.audience == Audience::Targeted
    }
}

impl Snapshot {
    pub fn new(mut promotions: Vec<Promotion>) -> Self {
        promotions.sort_by_key(|promotion| (promotion.terms.order, promotion.id));
        let mut contests: HashMap<String, usize> = HashMap::default();
        let mut entries = Vec::with_capacity(promotions.len());
        for (rank, Promotion { id, terms }) in promotions.into_iter().enumerate() {
            let contest = terms.best_of.as_ref().filter(|_| terms.active);
            let takes_codes = terms.tree.code_ids().next().is_some();
            entries.push(SnapshotEntry {
                id,
                name: terms.name.as_str().into(),
                visibility: Visibility::of(&terms),
                budget: terms.budget(),
                takes_codes,
                turn: contest.map_or(rank, |name| *contests.entry(name.folded().into()).or_insert(rank)),
                terms,
            });
        }
        entries.sort_by_key(|entry| entry.turn);

        let mut index = Index::default();
        let mut advertised = Index::default();
        for (place, entry) in (0..).zip(&entries) {
            index.file(place, needs_of(&entry.terms));
            // Filed under its codes as well, so that a code that gives nothing can be told why.
            index.file(place, Some(entry.terms.tree.code_ids().map(IndexKey::Code).collect()));
            advertised.file(place, advertised_items(&entry.terms));
        }
        let places = entries.iter().enumerate().map(|(place, entry)| (entry.id, place)).collect();
        let targeted = entries.iter().filter(|entry| entry.terms.audience == Audience::Targeted);
        let targeted_codes = targeted.flat_map(|entry| entry.terms.tree.code_ids()).collect();
        Self {
            any_personal: entries.iter().any(SnapshotEntry::is_personal),
            targeted_codes,
            entries,
            places,
            index,
            advertised,
        }
    }

    /// Every promotion, in running order.
    pub fn promotions(&self) -> impl Iterator<Item = (PromotionId, &Terms)> {
        self.entries.iter().map(|entry| (entry.id, &entry.terms))
    }

    pub fn terms(&self, id: PromotionId) -> Option<&Terms> {
        self.entry(id).map(|entry| &entry.terms)
    }

    pub(crate) fn entry(&self, id: PromotionId) -> Option<&SnapshotEntry> {
        self.places.get(&id).map(|place| &self.entries[*place])
    }

    /// Whether a promotion that could touch this cart depends on who the customer is. Only then do
    /// [`Facts::customer_uses`] and [`Facts::assigned`] need looking up.
    pub fn is_personal_for(&self, cart: &Cart, facts: &Facts) -> bool {
        let codes = || facts.usable_codes().chain(self.targeted_codes.iter().copied());
        let within_reach =
            || self.index.find(cart, codes(), self.entries.len()).any(|place| self.entries[place].is_personal());
        self.any_personal && cart.names_a_customer() && (cart.explain || within_reach())
    }

    pub(crate) fn candidates(&self, cart: &Cart, facts: &Facts) -> Vec<&SnapshotEntry> {
        if cart.explain {
            return self.entries.iter().collect();
        }
        // Enough for most carts, so that it seldom has to grow.
        let mut candidates = Vec::with_capacity(32);
        let places = self.index.find(cart, facts.usable_codes(), self.entries.len());
        places.for_each(|place| candidates.push(&self.entries[place]));
        candidates
    }

    pub(crate) fn entries(&self) -> &[SnapshotEntry] {
        &self.entries
    }

    pub(crate) fn advertising<'a>(&'a self, cart: &Cart) -> impl Iterator<Item = &'a SnapshotEntry> {
        self.advertised.find(cart, std::iter::empty(), self.entries.len()).map(|place| &self.entries[place])
    }
}
