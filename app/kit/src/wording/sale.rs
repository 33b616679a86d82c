//! Subscriptions, their orders and their charges.

use perkline_domain::{
    code::Refusal,
    plan::Interval,
    promotion::Duration,
    referral::RewardState,
    subscription::{Deal, Promise, Subscription},
};

use super::{Words, capitalized};
use crate::language::{text, text_in};

/// To follow a price.
pub fn interval(interval: Interval) -> String {
    match interval {
        Interval::Day => text!(sale.day),
        Interval::Week => text!(sale.week),
        Interval::Month => text!(sale.month),
        Interval::Quarter => text!(sale.quarter),
        Interval::Year => text!(sale.year),
    }
}

pub fn reward_state(state: Option<RewardState>) -> String {
    match state {
        None => text!(sale.no_reward),
        Some(RewardState::Waiting) => text!(sale.reward_waiting),
        Some(RewardState::Available) => text!(sale.reward_available),
        Some(RewardState::Used) => text!(sale.reward_used),
        Some(RewardState::Withdrawn) => text!(sale.reward_withdrawn),
    }
}

pub fn duration(duration: Duration) -> String {
    match duration {
        Duration::Single {} => text!(sale.lasts, count = 1_u64),
        Duration::Multi { periods } => text!(sale.lasts, count = u64::from(periods)),
        Duration::Perpetual {} => text!(sale.lasts_always),
    }
}

/// For a customer, who is told nothing of limits or budgets.
pub fn code_refusal(refusal: Refusal) -> String {
    let reason = match refusal {
        Refusal::NotFound => text!(portal.code_unknown),
        Refusal::NotStarted => text!(portal.code_early),
        Refusal::CustomerLimitReached => text!(portal.code_used),
        Refusal::Inactive | Refusal::Expired | Refusal::UsageLimitReached | Refusal::BudgetExhausted => {
            text!(portal.code_over)
        }
        Refusal::NotEligible | Refusal::CustomerRequired | Refusal::ConditionsNotMet | Refusal::NotCombinable => {
            text!(portal.code_unfit)
        }
    };
    text!(portal.without_code, reason = reason)
}

impl Words<'_> {
    /// "£25.00 a month", before any discount.
    pub fn rate(self, deal: &Deal) -> String {
        format!("{} {}", self.in_currency(deal.currency).price(deal.base), interval(deal.interval))
    }

    /// "20% off, 2 of 3 periods left, £25.00 from 1 March 2027".
    pub fn standing(self, subscription: &Subscription) -> String {
        if let Some(cancelled) = subscription.cancelled_at {
            return text_in!(self.locale, sale.ended, date = self.day(cancelled));
        }
        let next = subscription.period + 1;
        let agreement = subscription.agreement.renewed(next);
        let deal = &agreement.deal;
        let words = self.in_currency(agreement.deal.currency);
        let moves = subscription
            .agreement
            .next_deal
            .iter()
            .map(|deal| text_in!(self.locale, sale.moves, plan = &deal.plan_name));
        let discounts = deal.discounts.iter().filter_map(|promise| words.promise(promise, subscription.period));
        let settled = deal.stages(next).unwrap_or_default().pop().map(|stage| {
            let date = self.date(agreement.calendar.start(stage.first).date());
            text_in!(self.locale, sale.from, amount = words.money(stage.amount), date = date)
        });
        capitalized(&moves.chain(discounts).chain(settled).collect::<Vec<_>>().join(", "))
    }

    /// Nothing once its last period has been charged.
    fn promise(self, promise: &Promise, charged: u32) -> Option<String> {
        let saving = self.all_of(promise.benefits.iter().map(|benefit| self.saving(benefit)))?;
        let Some(last) = promise.last_period() else {
            return Some(format!("{saving} {}", text_in!(self.locale, sale.always)));
        };
        let periods = (last + 1).saturating_sub(promise.first_period);
        let left = Some(last.saturating_sub(charged).min(periods)).filter(|left| *left > 0)?;
        Some(format!("{saving}, {}", text_in!(self.locale, sale.left, count = u64::from(periods), left = left)))
    }
}
