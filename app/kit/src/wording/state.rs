//! The state of a record, and how much of it is used.

use chrono::{DateTime, Utc};
use perkline_domain::{
    access::Role,
    code::{CodeKind, CodeTerms, Refusal},
    promotion::{PromotionRecord, Status, Warning},
    time::{Outside, Window},
};

use super::{Tone, Words, number};
use crate::language::text;

/// In words, and as a part of a whole if there is a limit.
pub type Usage = (String, Option<(u64, u64)>);

pub fn status(status: Status) -> (Tone, String) {
    match status {
        Status::Live => (Tone::Good, text!(status.live)),
        Status::Scheduled => (Tone::Info, text!(status.scheduled)),
        Status::BudgetSpent => (Tone::Warning, text!(status.budget_spent)),
        Status::UsedUp => (Tone::Warning, text!(status.used_up)),
        Status::Draft => (Tone::Plain, text!(status.draft)),
        Status::Ended => (Tone::Plain, text!(status.ended)),
        Status::Archived => (Tone::Plain, text!(status.archived)),
    }
}

/// Of a code or a coupon.
pub fn code_status(active: bool, window: Window, used_up: bool, now: DateTime<Utc>) -> (Tone, String) {
    match window.admits(now) {
        Err(Outside::After(_)) => (Tone::Plain, text!(status.expired)),
        _ if !active => (Tone::Plain, text!(status.off)),
        Err(Outside::Before(_)) => (Tone::Info, text!(status.code_scheduled)),
        Ok(()) if used_up => (Tone::Warning, text!(status.code_used_up)),
        Ok(()) => (Tone::Good, text!(status.active)),
    }
}

pub fn role(role: Role) -> String {
    match role {
        Role::Admin => text!(role.admin),
        Role::Manager => text!(role.manager),
        Role::Viewer => text!(role.viewer),
    }
}

pub fn warning(warning: &Warning) -> String {
    match warning {
        Warning::Unconditional => text!(warning.unconditional),
        Warning::FixedWithoutCurrency => text!(warning.fixed),
        Warning::UncappedFree => text!(warning.uncapped),
        Warning::UnavailableTypes { types } => text!(warning.unavailable, types = types.join(", ")),
        Warning::AlwaysBlocked { by } => text!(warning.blocked, name = by),
    }
}

pub fn refusal(refusal: Refusal) -> String {
    match refusal {
        Refusal::NotFound => text!(refusal.not_found),
        Refusal::Inactive => text!(refusal.inactive),
        Refusal::Expired => text!(refusal.expired),
        Refusal::NotStarted => text!(refusal.not_started),
        Refusal::NotEligible => text!(refusal.not_eligible),
        Refusal::UsageLimitReached => text!(refusal.used_up),
        Refusal::BudgetExhausted => text!(reason.budget_spent),
        Refusal::CustomerLimitReached => text!(reason.customer_limit),
        Refusal::CustomerRequired => text!(refusal.customer_required),
        Refusal::ConditionsNotMet => text!(refusal.conditions),
        Refusal::NotCombinable => text!(refusal.not_combinable),
    }
}

pub fn uses(used: u64, most: Option<u64>) -> Usage {
    match most {
        Some(most) => {
            (text!(usage.uses_of, count = most, used = number(used), most = number(most)), Some((used, most)))
        }
        None => (text!(usage.uses, count = used, used = number(used)), None),
    }
}

/// A pool's limit is on each of its codes, so it has none as a whole.
pub fn code_limit(terms: &CodeTerms) -> Option<u64> {
    terms.max_uses().filter(|_| terms.kind == CodeKind::Static).map(Into::into)
}

impl Words<'_> {
    /// Nothing for a promotion with no budget that has given nothing.
    pub fn spending(self, promotion: &PromotionRecord) -> Option<Usage> {
        let given = promotion.total_discount_granted;
        let words = self.in_currency(promotion.terms.spending_currency(self.shop.currency));
        let Some(budget) = promotion.terms.budget() else {
            return (!given.is_zero()).then(|| (text!(usage.spent, spent = words.money(given)), None));
        };
        let text =
            text!(usage.spent_of, spent = words.money(given), most = words.money(budget.currency.money(budget.limit)));
        Some((text, given.magnitude(budget.currency).map(|spent| (spent, budget.limit))))
    }
}
