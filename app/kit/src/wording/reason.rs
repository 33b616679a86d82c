//! Why a promotion did not apply.

use perkline_domain::{
    Snapshot,
    id::PromotionId,
    pricing::{CartFact, Missing, NotApplied, Reason},
};

use super::{Words, number};
use crate::language::text_in;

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
                        text_in!(locale, reason.only_when, clause = self.rule(&unmet.rule)),
                        unmet.missing.map(|gap| self.missing(gap)),
                    )
                });
                return lines.collect();
            }
            Reason::NothingToDiscount { missing } => {
                let offer = terms.map(|terms| self.promotion(terms)).unwrap_or_default();
                let gap = missing
                    .map_or_else(|| text_in!(locale, reason.nothing_to_discount).into(), |gap| self.missing(gap));
                return vec![(offer, Some(gap))];
            }
            Reason::Inactive => text_in!(locale, reason.inactive).into(),
            Reason::NotStarted { starts_at } => text_in!(locale, reason.not_started, when = self.start(*starts_at)),
            Reason::Expired { ends_at } => text_in!(locale, reason.expired, when = self.end(*ends_at)),
            Reason::OutsideSchedule => {
                let hours = terms.and_then(|terms| terms.schedule.as_ref()).map(|schedule| self.schedule(schedule));
                text_in!(locale, reason.outside_schedule, when = hours.unwrap_or_default())
            }
            Reason::CurrencyNotEligible { eligible_currencies } => {
                let currencies = self.any_of(eligible_currencies.iter().map(ToString::to_string));
                text_in!(locale, reason.currency, currencies = currencies.unwrap_or_default())
            }
            Reason::NotEligible => text_in!(locale, reason.not_eligible).into(),
            Reason::UsageLimitReached => text_in!(locale, reason.used_up).into(),
            Reason::CustomerRequired => text_in!(locale, reason.customer_required).into(),
            Reason::CustomerLimitReached => text_in!(locale, reason.customer_limit).into(),
            Reason::BudgetExhausted { remaining, .. } if remaining.is_zero() => {
                text_in!(locale, reason.budget_spent).into()
            }
            Reason::BudgetExhausted { remaining, currency } => {
                text_in!(locale, reason.budget_short, remaining = self.in_currency(*currency).money(*remaining))
            }
            Reason::Stopped { by } => text_in!(locale, reason.stopped, name = name(by)),
            Reason::ExcludedByTag { tag, by } => text_in!(locale, reason.excluded, name = name(by), tag = tag),
            Reason::Outbid { by } => text_in!(locale, reason.outbid, name = name(by)),
        };
        vec![(why, None)]
    }

    pub fn missing(self, missing: Missing) -> String {
        let locale = self.locale;
        let more = match missing {
            Missing::Amount(amount) => self.money(amount),
            Missing::Units(count) | Missing::Orders(count) => number(count),
            Missing::Weight(weight) => number(weight),
            Missing::Extension => return text_in!(locale, extension.unavailable).into(),
            Missing::Fact(fact) => {
                return match fact {
                    CartFact::CartWeight => text_in!(locale, missing.weight),
                    CartFact::CustomerOrderCount => text_in!(locale, missing.order_count),
                    CartFact::DeliveryCost => text_in!(locale, missing.delivery_cost),
                    CartFact::DeliveryMethodCode | CartFact::PaymentMethodCode => text_in!(locale, missing.method),
                    CartFact::Extensions => text_in!(locale, missing.extensions),
                    CartFact::ShippingAddress => text_in!(locale, missing.address),
                    CartFact::UnitPriceIncTax => text_in!(locale, missing.gross_price),
                }
                .into();
            }
        };
        text_in!(locale, missing.more, amount = more)
    }
}
