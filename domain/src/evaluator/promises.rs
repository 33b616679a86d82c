//! What a plan has been promised, and what that leaves of its later periods.

use std::collections::BTreeSet;

use super::{Discounter, Earned, Facts, SnapshotEntry, line_balance::Balance};
use crate::{
    benefit::Benefit,
    cart::Basket,
    money::{Minor, Step},
};

/// The promotions that have applied to a plan so far, in running order. The period that is being priced is 1.
pub(super) struct Promises<'a> {
    basket: &'a Basket<'a>,
    facts: &'a Facts,
    step: Step,
    made: Vec<(&'a SnapshotEntry, Vec<Benefit>)>,
}

impl<'a> Promises<'a> {
    pub fn new(basket: &'a Basket<'a>, facts: &'a Facts, step: Step) -> Self {
        Self { basket, facts, step, made: Vec::new() }
    }

    pub fn add(&mut self, entry: &'a SnapshotEntry, benefits: Vec<Benefit>) {
        self.made.push((entry, benefits));
    }

    /// The periods of `entry` in which a promise has just ended, so that more may be left for it.
    pub fn openings_for(&self, entry: &SnapshotEntry) -> BTreeSet<u32> {
        let ends = self.made.iter().map(|(promised, _)| promised.terms.duration.periods());
        ends.filter(|last| *last < entry.terms.duration.periods()).map(|last| last + 1).collect()
    }

    /// What the promises that still run in `period` leave of it.
    pub fn balance_in(&self, period: u32) -> Balance {
        let mut balance = Balance::new(self.basket, self.step);
        for (entry, benefits) in self.made.iter().filter(|(entry, _)| period <= entry.terms.duration.periods()) {
            let mut discounter = Discounter::new(self.basket, self.facts, entry, &mut balance);
            benefits.iter().for_each(|benefit| benefit.config().give(&mut discounter));
        }
        balance
    }

    pub fn discount_in(&self, period: u32) -> Minor {
        let balance = self.balance_in(period);
        let left: Minor = (0..self.basket.lines.len()).map(|position| balance.line(position).left()).sum();
        self.basket.subtotal - left
    }

    pub fn earned(&self) -> Earned {
        self.made.iter().map(|(entry, benefits)| (entry.id, benefits.clone())).collect()
    }
}
