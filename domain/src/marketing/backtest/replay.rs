//! Pricing each past order twice: among the live promotions with the draft, and without it.

use std::{cmp::Reverse, collections::BTreeMap, sync::Arc};

use chrono::{DateTime, FixedOffset, NaiveDate, Utc};
use foldhash::HashMap;

use super::{
    CostlyOrder, Day, Displaced, Outcome, Skipped, Takings,
    tally::{Given, Tally},
};
use crate::{
    Facts, Invalid,
    cart::{Basket, Cart},
    code::CodeString,
    evaluator::{CodeFact, Usages, evaluate_basket},
    id::{CodeId, PromotionId},
    invalid::Fault,
    money::{Currency, Minor, Money, Number, Rounding, RoundingSteps},
    pricing::{AppliedPromotion, Effect},
    promotion::{Audience, Promotion, Terms},
};

const COSTLIEST: usize = 10;

pub struct Scenario {
    pub draft: Promotion,
    /// The organization's active promotions, with their counters as they stand.
    pub live: Vec<Promotion>,
    pub usage: Usages,
    /// The percentage of customers who type the draft's code, or are given it if it is targeted.
    pub code_share: Number,
    pub currency: Currency,
    pub rounding: Rounding,
    pub now: DateTime<Utc>,
}

pub struct PastOrder {
    pub id: String,
    /// On the organization's clocks.
    pub at: DateTime<FixedOffset>,
    pub cart: Cart,
    /// Those that were used on it.
    pub codes: Vec<CodeId>,
}

#[derive(Clone, Copy)]
struct ReplayedCustomer {
    has_code: bool,
    is_reached: bool,
}

#[derive(Default)]
struct DayCount {
    orders: u64,
    /// What the draft gave on the day.
    given: Given,
}

pub struct Replay {
    id: PromotionId,
    draft: Terms,
    code_share: Number,
    currency: Currency,
    with: Tally,
    without: Tally,
    customers: Vec<ReplayedCustomer>,
    /// Their numbers by id, and by address.
    known: [HashMap<String, usize>; 2],
    days: BTreeMap<NaiveDate, DayCount>,
    costliest: Vec<(Minor, CostlyOrder)>,
    free_items: u64,
    last_given_on: Option<NaiveDate>,
    /// The first order since then that its budget alone kept it from.
    unpaid_on: Option<NaiveDate>,
}

fn typed(code: CodeId) -> CodeFact {
    CodeFact { code: CodeString::new(&code.to_string()), found: Ok(code) }
}

impl Replay {
    /// The orders are in the past, so no promotion keeps its dates. The draft runs beside those that will be running
    /// when it starts. Its own counters start from nothing.
    pub fn new(Scenario { draft, live, mut usage, code_share, currency, rounding, now }: Scenario) -> Self {
        let launch = draft.terms.starts_at.map_or(now, |start| start.max(now));
        let timeless = |Promotion { id, terms }| Promotion {
            id,
            terms: Terms { active: true, starts_at: None, ends_at: None, ..terms },
        };
        let beside =
            live.into_iter().filter(|other| other.id != draft.id && other.terms.window().admits(launch).is_ok());
        let others: Vec<Promotion> = beside.map(timeless).collect();
        let draft = timeless(draft);
        usage.remove(&draft.id);
        Self {
            id: draft.id,
            draft: draft.terms.clone(),
            with: Tally::new(others.iter().cloned().chain([draft]).collect(), usage.clone(), rounding),
            without: Tally::new(others, usage, rounding),
            code_share,
            currency,
            customers: Vec::new(),
            known: Default::default(),
            days: BTreeMap::new(),
            costliest: Vec::new(),
            free_items: 0,
            last_given_on: None,
            unpaid_on: None,
        }
    }

    /// Rounds to the organization's steps, as its carts do.
    #[must_use]
    pub fn with_rounding_steps(mut self, steps: RoundingSteps) -> Self {
        self.with.facts.rounding_steps = steps.clone();
        self.without.facts.rounding_steps = steps;
        self
    }

    /// Whether only some customers would get a promotion, so that a share must be given.
    pub fn needs_share(terms: &Terms) -> bool {
        terms.audience == Audience::Targeted || terms.tree.code_ids().next().is_some()
    }

    /// Orders must come in date order. One that cannot be priced changes nothing.
    pub fn take(&mut self, PastOrder { id, at, mut cart, mut codes }: PastOrder) -> Result<(), Invalid> {
        if cart.currency != self.currency {
            let fault = Fault::OtherCurrency { found: cart.currency.code(), wanted: self.currency.code() };
            return Err(Invalid::field("", fault));
        }
        cart.explain = false;
        let who = cart.customer();
        let names = [who.id, who.email];
        let known = names.iter().zip(&self.known).find_map(|(name, known)| known.get(name.as_ref()?)).copied();
        let number = known.unwrap_or(self.customers.len());
        let mut customer = self.customers.get(number).copied().unwrap_or_else(|| self.newcomer());

        self.without.facts.codes = codes.iter().copied().map(typed).collect();
        // Only the share decides who has the draft's own code.
        codes.retain(|code| self.draft.tree.code_ids().all(|own| own != *code));
        codes.extend(self.draft.tree.code_ids().filter(|_| customer.has_code));
        self.with.facts.codes = codes.into_iter().map(typed).collect();
        self.with.facts.assigned = customer.has_code.then_some(self.id).into_iter().collect();
        self.with.facts.now = at;
        self.without.facts.now = at;
        let basket = Basket::new(&cart)?;
        let with = self.with.price(&basket, known);
        let without = self.without.price(&basket, known);

        let date = at.date_naive();
        self.days.entry(date).or_default().orders += 1;
        if let Some(applied) = with.applied_promotions.iter().find(|applied| applied.promotion_id == self.id) {
            let customer = names.iter().flatten().next().cloned();
            let subtotal = with.totals.subtotal;
            self.count(applied, CostlyOrder { order_id: id, date, customer, subtotal, discount: Money::default() });
        } else if self.unpaid_on.is_none() && self.lacks_only_budget(&basket) {
            self.unpaid_on = Some(date);
        }
        customer.is_reached |= with.applied_promotions.iter().any(|applied| applied.promotion_id == self.id);
        self.with.record(&cart, number, &with);
        self.without.record(&cart, number, &without);
        self.customers.resize(self.customers.len().max(number + 1), customer);
        self.customers[number] = customer;
        for (name, known) in names.into_iter().zip(&mut self.known) {
            name.into_iter().for_each(|name| _ = known.entry(name).or_insert(number));
        }
        Ok(())
    }

    /// Those who have the code are spread evenly, so that the share is exact and each run gives the same answer.
    fn newcomer(&self) -> ReplayedCustomer {
        let among = |count: usize| count as u128 * self.code_share.micros() / Number::HUNDRED.micros();
        ReplayedCustomer { has_code: among(self.customers.len() + 1) > among(self.customers.len()), is_reached: false }
    }

    fn count(&mut self, applied: &AppliedPromotion, order: CostlyOrder) {
        let discount = applied.discount(self.currency);
        self.days.entry(order.date).or_default().given.add(discount);
        for effect in &applied.effects {
            if let Effect::AddFreeItem { quantity, .. } = effect {
                self.free_items = self.free_items.saturating_add(*quantity);
            }
        }
        self.last_given_on = Some(order.date);
        self.unpaid_on = None;
        let place = self.costliest.partition_point(|(other, _)| *other >= discount);
        self.costliest.insert(place, (discount, CostlyOrder { discount: self.currency.money(discount), ..order }));
        self.costliest.truncate(COSTLIEST);
    }

    fn lacks_only_budget(&self, basket: &Basket<'_>) -> bool {
        let Some(budget) = self.draft.budget().filter(|budget| budget.currency == self.currency) else {
            return false;
        };
        let spent = self.with.facts.usage_of(self.id).spent;
        if budget.limit.saturating_sub(spent) >= basket.subtotal + basket.delivery {
            return false;
        }
        let mut facts: Facts = self.with.facts.clone();
        Arc::make_mut(&mut facts.usage).entry(self.id).or_default().spent = 0;
        let refilled = evaluate_basket(&self.with.promotions, basket, &facts);
        refilled.applied_promotions.iter().any(|applied| applied.promotion_id == self.id)
    }

    pub fn finish(self, skipped: Skipped) -> Outcome {
        let currency = self.currency;
        let Self { with, without, .. } = &self;
        let money = |minor| currency.total(minor);
        let takings = |tally: &Tally| Takings { discount: money(tally.discount), revenue: money(tally.revenue) };
        let given = with.given.get(&self.id).copied().unwrap_or_default();
        let spent = given.spent.unsigned_abs();
        let hundredths = Rounding::HalfUp.divide(spent * 10_000, without.revenue.unsigned_abs().max(1));
        let is_spent = self.draft.budget().is_some_and(|budget| with.facts.usage_of(self.id).spent >= budget.limit);
        let is_used_up = self.draft.max_uses.is_some_and(|most| given.uses >= most.into());

        let mut displaced: Vec<(i128, Displaced)> = Vec::new();
        for (promotion_id, terms) in without.promotions.promotions() {
            let [before, after] =
                [without, with].map(|tally| tally.given.get(&promotion_id).copied().unwrap_or_default());
            let orders = before.uses.saturating_sub(after.uses);
            let lost = (before.spent - after.spent).max(0);
            let loser = || (lost, Displaced { promotion_id, name: terms.name.clone(), orders, discount: money(lost) });
            displaced.extend((orders > 0 || lost > 0).then(loser));
        }
        displaced.sort_by_key(|(lost, loser)| Reverse((*lost, loser.orders)));
        let day = |(date, DayCount { orders, given }): (&NaiveDate, &DayCount)| Day {
            date: *date,
            orders: *orders,
            orders_reached: given.uses,
            discount: money(given.spent),
        };
        Outcome {
            currency,
            orders: self.days.values().map(|day| day.orders).sum(),
            customers: self.customers.len() as u64,
            orders_reached: given.uses,
            customers_reached: self.customers.iter().filter(|customer| customer.is_reached).count() as u64,
            discount: money(given.spent),
            average_discount: currency.money(Rounding::HalfUp.divide(spent, given.uses.max(1).into())),
            free_items: self.free_items,
            share_of_revenue: Number::from_micros(u128::from(hundredths) * 10_000),
            with: takings(with),
            without: takings(without),
            change: Takings {
                discount: money(with.discount - without.discount),
                revenue: money(with.revenue - without.revenue),
            },
            budget_runs_out_on: self.last_given_on.filter(|_| is_spent || self.unpaid_on.is_some()),
            uses_run_out_on: self.last_given_on.filter(|_| is_used_up),
            displaced: displaced.into_iter().map(|(_, loser)| loser).collect(),
            days: self.days.iter().map(day).collect(),
            costliest: self.costliest.into_iter().map(|(_, order)| order).collect(),
            skipped,
        }
    }
}
