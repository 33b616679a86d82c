//! Which of a cart's codes were spent, and why the others were not.

use super::{CartView, Facts, SnapshotEntry};
use crate::{
    cart::Purchase,
    code::Refusal,
    id::CodeId,
    pricing::CodeOutcome,
    promotion::{Group, Operator},
    rule::Rule,
};

/// The codes that a tree which holds relies on. Where any one of several would do, only one is spent.
pub(super) fn codes_spent(group: &Group, view: &CartView<'_>) -> Vec<CodeId> {
    let any_will_do = group.operator == Operator::Or;
    let mut spent: Vec<CodeId> = group.rules.iter().filter(|rule| view.meets(rule)).filter_map(Rule::code_id).collect();
    if any_will_do {
        spent.truncate(1);
    }
    let holding = || group.children.iter().filter(|child| child.holds(&|rule| view.meets(rule)));
    let holds_anyway =
        || group.rules.iter().any(|rule| view.meets(rule)) || holding().any(|child| !is_lost_on_plan(child, view));
    for child in holding() {
        if any_will_do && is_lost_on_plan(child, view) && holds_anyway() {
            continue;
        }
        if !any_will_do || spent.is_empty() || child.all_benefits().next().is_some() {
            spent.extend(codes_spent(child, view));
        }
    }
    spent
}

/// Whether the cart is for a plan, and the group gives only what a plan cannot take.
fn is_lost_on_plan(group: &Group, view: &CartView<'_>) -> bool {
    view.cart().purchase == Purchase::Plan
        && group.all_benefits().next().is_some()
        && group.all_benefits().all(|benefit| benefit.for_plan(*view).is_empty())
}

pub(super) struct CodeLog<'a> {
    facts: &'a Facts,
    /// For each code of the facts, the best that has happened to it.
    results: Vec<CodeResult>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum CodeResult {
    Refused(Refusal),
    Spent,
}

impl<'a> CodeLog<'a> {
    pub fn new(facts: &'a Facts) -> Self {
        // A good code that no running promotion accepts is inactive, as far as the customer is concerned.
        let results = facts.codes.iter().map(|code| CodeResult::Refused(code.found.err().unwrap_or(Refusal::Inactive)));
        Self { facts, results: results.collect() }
    }

    pub fn note_refused(&mut self, entry: &SnapshotEntry, refusal: Refusal) {
        self.note(entry, |_, _| CodeResult::Refused(refusal));
    }

    pub fn note_applied(&mut self, entry: &SnapshotEntry, spent: &[CodeId]) {
        let facts = self.facts;
        self.note(entry, |place, id| {
            // Of two codes from one pool, the first is enough.
            let first_of_its_kind = facts.codes[..place].iter().all(|earlier| earlier.found != Ok(id));
            match spent {
                [] => CodeResult::Refused(Refusal::ConditionsNotMet),
                _ if spent.contains(&id) && first_of_its_kind => CodeResult::Spent,
                _ => CodeResult::Refused(Refusal::NotCombinable),
            }
        });
    }

    fn note(&mut self, entry: &SnapshotEntry, result: impl Fn(usize, CodeId) -> CodeResult) {
        if !entry.takes_codes {
            return;
        }
        for (place, code) in self.facts.codes.iter().enumerate() {
            if let Ok(id) = code.found
                && entry.terms.tree.code_ids().any(|accepted| accepted == id)
            {
                self.results[place] = self.results[place].max(result(place, id));
            }
        }
    }

    pub fn outcomes(self) -> Vec<CodeOutcome> {
        let outcomes = self.facts.codes.iter().zip(self.results).map(|(fact, result)| {
            let reason = match result {
                CodeResult::Refused(refusal) => Some(refusal),
                CodeResult::Spent => None,
            };
            CodeOutcome { code: fact.code.clone(), applied: reason.is_none(), reason }
        });
        outcomes.collect()
    }
}
