//! Why a promotion did not apply.

use perkline_domain::{
    Snapshot,
    id::PromotionId,
    pricing::{CartFact, Missing, NotApplied, Reason},
};

use super::{Words, number};
use crate::i18n::td_string;

impl Words<'_> {
    /// One line for each obstacle, with what would overcome it where that is known.
    pub fn reason(self, other: &NotApplied, promotions: &Snapshot) -> Vec<(String, Option<String>)> {
        let locale = self.locale;
        let name = |id: &PromotionId| promotions.terms(*id).map(|terms| terms.name.clone()).unwrap_or_default();
        let terms = promotions.terms(other.promotion_id);
        let why = match &other.reason {
            Reason::ConditionsNotMet { unmet } => {
                let lines = unmet.iter().map(|unmet| {
                    (
                        td_string!(locale, reason.only_when, clause = self.rule(&unmet.rule)),
                        unmet.missing.map(|gap| self.missing(gap)),
                    )
                });
                return lines.collect();
            }
            Reason::NothingToDiscount { missing } => {
                let offer = terms.map(|terms| self.promotion(terms)).unwrap_or_default();
                let gap = missing
                    .map_or_else(|| td_string!(locale, reason.nothing_to_discount).into(), |gap| self.missing(gap));
                return vec![(offer, Some(gap))];
            }
            Reason::Inactive => td_string!(locale, reason.inactive).into(),
            Reason::NotStarted { starts_at } => td_string!(locale, reason.not_started, when = self.start(*starts_at)),
            Reason::Expired { ends_at } => td_string!(locale, reason.expired, when = self.end(*ends_at)),
            Reason::OutsideSchedule => {
                let hours = terms.and_then(|terms| terms.schedule.as_ref()).map(|schedule| self.schedule(schedule));
                td_string!(locale, reason.outside_schedule, when = hours.unwrap_or_default())
            }
            Reason::CurrencyNotEligible { eligible_currencies } => {
                let currencies = self.any_of(eligible_currencies.iter().map(ToString::to_string));
                td_string!(locale, reason.currency, currencies = currencies.unwrap_or_default())
            }
            Reason::NotEligible => td_string!(locale, reason.not_eligible).into(),
            Reason::UsageLimitReached => td_string!(locale, reason.used_up).into(),
            Reason::CustomerRequired => td_string!(locale, reason.customer_required).into(),
            Reason::CustomerLimitReached => td_string!(locale, reason.customer_limit).into(),
            Reason::BudgetExhausted { remaining, .. } if remaining.is_zero() => {
                td_string!(locale, reason.budget_spent).into()
            }
            Reason::BudgetExhausted { remaining, currency } => {
                td_string!(locale, reason.budget_short, remaining = self.in_currency(*currency).money(*remaining))
            }
            Reason::Stopped { by } => td_string!(locale, reason.stopped, name = name(by)),
            Reason::ExcludedByTag { tag, by } => td_string!(locale, reason.excluded, name = name(by), tag = tag),
            Reason::Outbid { by } => td_string!(locale, reason.outbid, name = name(by)),
        };
        vec![(why, None)]
    }

    pub fn missing(self, missing: Missing) -> String {
        let locale = self.locale;
        let more = match missing {
            Missing::Amount(amount) => self.money(amount),
            Missing::Units(count) | Missing::Orders(count) => number(count),
            Missing::Weight(weight) => number(weight),
            Missing::Extension => return td_string!(locale, extension.unavailable).into(),
            Missing::Fact(fact) => {
                return match fact {
                    CartFact::CartWeight => td_string!(locale, missing.weight),
                    CartFact::CustomerOrderCount => td_string!(locale, missing.order_count),
                    CartFact::DeliveryCost => td_string!(locale, missing.delivery_cost),
                    CartFact::DeliveryMethodCode | CartFact::PaymentMethodCode => td_string!(locale, missing.method),
                    CartFact::Extensions => td_string!(locale, missing.extensions),
                    CartFact::ShippingAddress => td_string!(locale, missing.address),
                    CartFact::UnitPriceIncTax => td_string!(locale, missing.gross_price),
                }
                .into();
            }
        };
        td_string!(locale, missing.more, amount = more)
    }
}
