//! The checks on a promotion that do not depend on the cart's items or on other promotions.

use super::{Facts, SnapshotEntry};
use crate::{
    cart::Cart,
    money::Minor,
    pricing::Reason,
    promotion::{Audience, Budget},
    time::Outside,
};

pub(crate) fn check_eligibility(entry: &SnapshotEntry, cart: &Cart, facts: &Facts) -> Result<(), Reason> {
    let terms = &entry.terms;
    if !terms.active {
        return Err(Reason::Inactive);
    }
    terms.window().admits(facts.now.to_utc()).map_err(|outside| match outside {
        Outside::Before(starts_at) => Reason::NotStarted { starts_at },
        Outside::After(ends_at) => Reason::Expired { ends_at },
    })?;
    if terms.audience == Audience::Targeted && !facts.assigned.contains(&entry.id) {
        return Err(Reason::NotEligible);
    }
    if !terms.eligible_currencies.is_empty() && !terms.eligible_currencies.contains(&cart.currency) {
        return Err(Reason::CurrencyNotEligible { eligible_currencies: terms.eligible_currencies.clone() });
    }
    if terms.max_uses.is_some_and(|most| facts.usage_of(entry.id).uses >= most.into()) {
        return Err(Reason::UsageLimitReached);
    }
    if let Some(budget) = entry.budget {
        // A spent budget ends the promotion, for gifts and in other currencies too.
        check_budget(entry, budget, 1, facts)?;
    }
    if terms.schedule.as_ref().is_some_and(|schedule| !schedule.admits(facts.now.naive_local())) {
        return Err(Reason::OutsideSchedule);
    }
    match terms.max_uses_per_customer {
        Some(_) if !cart.names_a_customer() => Err(Reason::CustomerRequired),
        Some(most) if facts.customer_uses.get(&entry.id).is_some_and(|uses| *uses >= most.into()) => {
            Err(Reason::CustomerLimitReached)
        }
        _ => Ok(()),
    }
}

pub(super) fn check_budget(
    entry: &SnapshotEntry,
    budget: Budget,
    discount: Minor,
    facts: &Facts,
) -> Result<(), Reason> {
    let remaining = budget.limit.saturating_sub(facts.usage_of(entry.id).spent);
    if discount <= remaining {
        return Ok(());
    }
    Err(Reason::BudgetExhausted { remaining: budget.currency.money(remaining), currency: budget.currency })
}
