//! One line of history: a set of promotions, and what they have given so far.

use std::sync::Arc;

use foldhash::HashMap;

use crate::{
    Facts, Snapshot,
    cart::{Basket, Cart},
    evaluator::{Usage, Usages, evaluate_basket},
    id::PromotionId,
    money::{Minor, Rounding},
    pricing::Pricing,
    promotion::Promotion,
};

/// What a promotion has given. Sums are wide, because a history may add up to more than 64 bits.
#[derive(Clone, Copy, Default)]
pub(super) struct Given {
    pub uses: u64,
    pub spent: i128,
}

impl Given {
    pub fn add(&mut self, discount: Minor) {
        self.uses += 1;
        self.spent += i128::from(discount);
    }
}

pub(super) struct Tally {
    pub promotions: Snapshot,
    /// Its counters carry over from one order to the next.
    pub facts: Facts,
    /// By the customer's number, and only of promotions with a limit per customer.
    customer_uses: HashMap<usize, HashMap<PromotionId, u64>>,
    /// What each promotion has given in this replay.
    pub given: HashMap<PromotionId, Given>,
    pub discount: i128,
    pub revenue: i128,
}

impl Tally {
    pub fn new(promotions: Vec<Promotion>, usage: Usages, rounding: Rounding) -> Self {
        let facts = Facts { rounding, usage: Arc::new(usage), ..Facts::at(Default::default()) };
        Self {
            promotions: Snapshot::new(promotions),
            facts,
            customer_uses: HashMap::default(),
            given: HashMap::default(),
            discount: 0,
            revenue: 0,
        }
    }

    pub fn price(&mut self, basket: &Basket<'_>, customer: Option<usize>) -> Pricing {
        self.facts.customer_uses =
            customer.and_then(|customer| self.customer_uses.get(&customer)).cloned().unwrap_or_default();
        evaluate_basket(&self.promotions, basket, &self.facts)
    }

    /// Counts an order as a checkout would.
    pub fn record(&mut self, cart: &Cart, customer: usize, pricing: &Pricing) {
        let add = |usage: &mut Usage, spent: Minor| {
            *usage = Usage { uses: usage.uses + 1, spent: usage.spent.saturating_add(spent) }
        };
        for applied in &pricing.applied_promotions {
            let id = applied.promotion_id;
            let discount = applied.discount(cart.currency);
            let Some(entry) = self.promotions.entry(id) else { continue };
            self.given.entry(id).or_default().add(discount);
            if entry.budget.is_some() || entry.terms.max_uses.is_some() {
                let is_budgeted = entry.budget.is_some_and(|budget| budget.currency == cart.currency);
                add(
                    Arc::make_mut(&mut self.facts.usage).entry(id).or_default(),
                    if is_budgeted { discount } else { 0 },
                );
            }
            if entry.terms.max_uses_per_customer.is_some() {
                *self.customer_uses.entry(customer).or_default().entry(id).or_default() += 1;
            }
        }
        for (sum, amount) in [(&mut self.discount, pricing.totals.discount), (&mut self.revenue, pricing.totals.total)]
        {
            *sum += i128::from(amount.magnitude(cart.currency).unwrap_or_default());
        }
    }
}
