//! One cart's way through the promotions: conditions, stacking, and who wins.

use std::{cmp::Reverse, mem};

use foldhash::HashMap;
use smallvec::SmallVec;

use super::{
    CartView, Discounter, Facts, SnapshotEntry, check_eligibility,
    codes::{CodeLog, codes_spent},
    discounter::Given,
    eligibility::check_budget,
    line_balance::Balance,
    promises::Promises,
};
use crate::{
    benefit::Benefit,
    cart::{Basket, Purchase},
    id::{CodeId, PromotionId},
    invalid::join_path,
    money::{Minor, Step},
    pricing::{AppliedPromotion, Effect, NotApplied, Pricing, Reason, RuleCheck, Totals, UnmetRule},
    promotion::Group,
};

/// The most promotions that room is made for beforehand.
const USUALLY_APPLIED: usize = 16;

type Benefits<'a> = SmallVec<[&'a Benefit; 2]>;

/// What a promotion would give, were it chosen.
struct Bid<'a> {
    benefits: Benefits<'a>,
    /// In the first period in which it gives anything.
    discount: Minor,
    timing: Timing,
}

enum Timing {
    Now,
    /// Shorter promotions have taken all of a plan's first period.
    Later {
        code_ids: Vec<CodeId>,
    },
}

impl Bid<'_> {
    /// The best is the lowest. Anything now beats anything later.
    fn rank(&self) -> (bool, Reverse<Minor>) {
        (matches!(self.timing, Timing::Later { .. }), Reverse(self.discount))
    }
}

pub(super) struct Evaluation<'a> {
    basket: &'a Basket<'a>,
    facts: &'a Facts,
    balance: Balance,
    discount: Minor,
    applied: Vec<AppliedPromotion>,
    /// Each tag so far, with the promotion that first brought it.
    tags: HashMap<&'a str, PromotionId>,
    stopped_by: Option<PromotionId>,
    codes: CodeLog<'a>,
    not_applied: Option<Vec<NotApplied>>,
    /// Only for a plan.
    promises: Option<Promises<'a>>,
}

impl<'a> Evaluation<'a> {
    pub fn new(basket: &'a Basket<'a>, facts: &'a Facts, candidates: usize) -> Self {
        let currency = basket.cart.currency;
        let step = Step::new(facts.rounding_steps.get(currency), currency);
        Self {
            basket,
            facts,
            balance: Balance::new(basket, step),
            discount: 0,
            applied: Vec::with_capacity(candidates.min(USUALLY_APPLIED)),
            tags: HashMap::default(),
            stopped_by: None,
            codes: CodeLog::new(facts),
            not_applied: basket.cart.explain.then(Vec::new),
            promises: (basket.cart.purchase == Purchase::Plan).then(|| Promises::new(basket, facts, step)),
        }
    }

    /// Whether nothing more can apply, and nobody is waiting to hear why.
    pub fn is_over(&self) -> bool {
        self.stopped_by.is_some() && self.not_applied.is_none() && self.facts.codes.is_empty()
    }

    /// Applies whichever of `rivals` gives most. A promotion without `best_of` has no rival but itself.
    pub fn apply_best(&mut self, rivals: &[&'a SnapshotEntry]) {
        if let [entry] = rivals
            && entry.budget.is_none()
            && self.promises.is_none()
        {
            return match self.qualify(entry) {
                Ok(benefits) => self.apply(entry, &benefits),
                Err(reason) => self.pass_over(entry, reason),
            };
        }
        let bids: Vec<_> = rivals.iter().map(|entry| self.bid(entry)).collect();
        let offers = bids.iter().enumerate().filter_map(|(place, bid)| Some((bid.as_ref().ok()?.rank(), place)));
        let best = offers.min().map(|(_, place)| rivals[place].id);
        for (entry, bid) in rivals.iter().zip(bids) {
            match (bid, best) {
                (Ok(_), Some(by)) if by != entry.id => self.pass_over(entry, Reason::Outbid { by }),
                (Ok(bid), _) => self.accept(entry, bid),
                (Err(reason), _) => self.pass_over(entry, reason),
            }
        }
    }

    pub fn check_rules(&self, entry: &SnapshotEntry) -> Vec<RuleCheck> {
        let view = self.view(entry);
        let mut checks = Vec::new();
        let mut waiting = vec![(String::new(), &entry.terms.tree)];
        while let Some((path, group)) = waiting.pop() {
            let at = |field: &str, index: usize| join_path(&path, &format!("{field}[{index}]"));
            checks.extend(group.rules.iter().enumerate().map(|(index, rule)| {
                let verdict = rule.config().check(&view);
                RuleCheck {
                    path: at("rules", index),
                    rule: rule.clone(),
                    met: verdict.is_ok(),
                    missing: verdict.err().flatten(),
                }
            }));
            waiting
                .extend(group.children.iter().enumerate().rev().map(|(index, child)| (at("children", index), child)));
        }
        checks
    }

    pub fn promises(&self) -> Option<&Promises<'a>> {
        self.promises.as_ref()
    }

    /// The benefits that the cart has earned from a promotion.
    fn qualify(&self, entry: &'a SnapshotEntry) -> Result<Benefits<'a>, Reason> {
        check_eligibility(entry, self.basket.cart, self.facts)?;
        if let Some(by) = self.stopped_by {
            return Err(Reason::Stopped { by });
        }
        for tag in &entry.terms.excluded_tags {
            if let Some(by) = self.tags.get(tag.folded()) {
                return Err(Reason::ExcludedByTag { tag: tag.clone(), by: *by });
            }
        }
        let view = self.view(entry);
        let tree = &entry.terms.tree;
        let mut benefits = Benefits::new();
        let holds = tree.holds(&|rule| view.meets(rule));
        if holds {
            tree.collect_benefits(&|rule| view.meets(rule), &mut benefits);
        }
        // A tree can hold through a branch that has no benefits, while the ones that have some fail.
        if benefits.is_empty() && tree.all_benefits().next().is_some() || !holds {
            let mut unmet = Vec::new();
            if self.not_applied.is_some() {
                collect_unmet(tree, "", &view, &mut unmet);
            }
            return Err(Reason::ConditionsNotMet { unmet });
        }
        Ok(benefits)
    }

    /// What a promotion would give, without giving it.
    fn bid(&mut self, entry: &'a SnapshotEntry) -> Result<Bid<'a>, Reason> {
        match self.bid_on_balance(entry) {
            Err(reason) if depends_on_balance(&reason) => self.bid_on_later_period(entry).unwrap_or(Err(reason)),
            bid => bid,
        }
    }

    fn bid_on_balance(&mut self, entry: &'a SnapshotEntry) -> Result<Bid<'a>, Reason> {
        let benefits = self.qualify(entry)?;
        let given = self.try_giving(entry, &benefits)?;
        if let Some(budget) = entry.budget.filter(|budget| budget.currency == self.basket.cart.currency) {
            check_budget(entry, budget, given.discount, self.facts)?;
        }
        Ok(Bid { benefits, discount: given.discount, timing: Timing::Now })
    }

    /// For a plan, its bid on the first period in which shorter promotions leave it something.
    fn bid_on_later_period(&mut self, entry: &'a SnapshotEntry) -> Option<Result<Bid<'a>, Reason>> {
        for period in self.promises.as_ref()?.openings_for(entry) {
            let first_period = mem::replace(&mut self.balance, self.promises.as_ref()?.balance_in(period));
            let bid = self.bid_on_balance(entry);
            let code_ids = self.codes_spent(entry);
            self.balance = first_period;
            match bid {
                Err(reason) if depends_on_balance(&reason) => {}
                Err(reason) => return Some(Err(reason)),
                // A promise has no conditions, so this one would give in a first period that does not meet them.
                Ok(bid) if self.try_giving(entry, &bid.benefits).is_ok() => return None,
                Ok(bid) => return Some(Ok(Bid { timing: Timing::Later { code_ids }, ..bid })),
            }
        }
        None
    }

    fn try_giving(&mut self, entry: &'a SnapshotEntry, benefits: &[&Benefit]) -> Result<Given, Reason> {
        self.balance.on_trial(|balance| give(Discounter::new(self.basket, self.facts, entry, balance), benefits))
    }

    fn codes_spent(&self, entry: &SnapshotEntry) -> Vec<CodeId> {
        if entry.takes_codes { codes_spent(&entry.terms.tree, &self.view(entry)) } else { Vec::new() }
    }

    fn apply(&mut self, entry: &'a SnapshotEntry, benefits: &[&Benefit]) {
        let code_ids = self.codes_spent(entry);
        match give(Discounter::new(self.basket, self.facts, entry, &mut self.balance), benefits) {
            Ok(given) => {
                self.discount += given.discount;
                self.note_applied(entry, benefits, given.effects, code_ids);
            }
            Err(reason) => self.pass_over(entry, reason),
        }
    }

    fn accept(&mut self, entry: &'a SnapshotEntry, Bid { benefits, timing, .. }: Bid<'a>) {
        match timing {
            Timing::Now => self.apply(entry, &benefits),
            Timing::Later { code_ids } => {
                let label = benefits.first().map(|benefit| benefit.labels().clone()).unwrap_or_default();
                let effects = vec![Effect::nothing_yet(self.basket.cart.currency, label)];
                self.note_applied(entry, &benefits, effects, code_ids);
            }
        }
    }

    fn note_applied(
        &mut self,
        entry: &'a SnapshotEntry,
        benefits: &[&Benefit],
        effects: Vec<Effect>,
        code_ids: Vec<CodeId>,
    ) {
        if let Some(promises) = &mut self.promises {
            let view = CartView {
                basket: self.basket,
                facts: self.facts,
                order_value_basis: entry.terms.order_value_basis,
                visibility: &entry.visibility,
                balance: &self.balance,
            };
            promises.add(entry, benefits.iter().flat_map(|benefit| benefit.for_plan(view)).collect());
        }
        self.codes.note_applied(entry, &code_ids);
        for tag in &entry.terms.tags {
            self.tags.entry(tag.folded()).or_insert(entry.id);
        }
        if !entry.terms.cumulative {
            self.stopped_by = Some(entry.id);
        }
        self.applied.push(AppliedPromotion {
            promotion_id: entry.id,
            promotion_name: entry.name.clone(),
            effects,
            code_ids,
        });
    }

    fn pass_over(&mut self, entry: &SnapshotEntry, reason: Reason) {
        self.codes.note_refused(entry, reason.refusal());
        if let Some(not_applied) = &mut self.not_applied {
            not_applied.push(NotApplied { promotion_id: entry.id, promotion_name: entry.name.clone(), reason });
        }
    }

    fn view<'b>(&'b self, entry: &'b SnapshotEntry) -> CartView<'b> {
        CartView {
            basket: self.basket,
            facts: self.facts,
            order_value_basis: entry.terms.order_value_basis,
            visibility: &entry.visibility,
            balance: &self.balance,
        }
    }

    pub fn finish(self) -> Pricing {
        let Basket { cart, subtotal, delivery, .. } = *self.basket;
        let totals = Totals {
            subtotal: cart.currency.money(subtotal),
            delivery: cart.currency.money(delivery),
            discount: cart.currency.money(self.discount),
            total: cart.currency.money(subtotal + delivery - self.discount),
        };
        Pricing {
            applied_promotions: self.applied,
            totals,
            codes: self.codes.outcomes(),
            not_applied: self.not_applied,
            referral: None,
            rounding_step: self.facts.rounding_steps.get(cart.currency),
        }
    }
}

/// Whether it might be otherwise if earlier promotions had left more.
fn depends_on_balance(reason: &Reason) -> bool {
    matches!(reason, Reason::NothingToDiscount { .. } | Reason::ConditionsNotMet { .. })
}

/// A promotion has applied only if it gave something.
fn give(mut discounter: Discounter<'_, '_>, benefits: &[&Benefit]) -> Result<Given, Reason> {
    for benefit in benefits {
        benefit.config().give(&mut discounter);
    }
    let given = discounter.finish();
    if given.effects.is_empty() { Err(Reason::NothingToDiscount { missing: given.missing }) } else { Ok(given) }
}

/// The rules that fail in groups that fail. A group that holds another way is in nobody's way.
fn collect_unmet(group: &Group, path: &str, view: &CartView<'_>, unmet: &mut Vec<UnmetRule>) {
    if !group.holds(&|rule| view.meets(rule)) {
        for (index, rule) in group.rules.iter().enumerate() {
            if let Err(missing) = rule.config().check(view) {
                unmet.push(UnmetRule {
                    path: join_path(path, &format!("rules[{index}]")),
                    rule: rule.clone(),
                    missing,
                });
            }
        }
    }
    for (index, child) in group.children.iter().enumerate() {
        collect_unmet(child, &join_path(path, &format!("children[{index}]")), view, unmet);
    }
}
