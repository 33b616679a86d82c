//! A deal together with its dates, and the plan that is to follow it.

use chrono::{Days, Months, NaiveDateTime};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Deal;
use crate::{code::CodeString, plan::Interval};

/// When periods start, on the organization's clocks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Calendar {
    /// When `anchor_period` starts, on the organization's clocks and with no offset.
    #[schema(value_type = String)]
    pub anchor: NaiveDateTime,
    pub anchor_period: u32,
    pub interval: Interval,
}

impl Calendar {
    /// Period 1 starts after the trial.
    pub fn starting(now: NaiveDateTime, deal: &Deal) -> Self {
        Self { anchor: now + Days::new(deal.trial_days.into()), anchor_period: 1, interval: deal.interval }
    }

    /// Each start is counted from the anchor, so a short month does not shorten those after it.
    ///
    /// ```
    /// # use perkline_domain::{plan::Interval, subscription::Calendar};
    /// let anchor = "2027-01-31T09:00:00".parse().unwrap();
    /// let calendar = Calendar { anchor, anchor_period: 1, interval: Interval::Month };
    /// assert_eq!([2, 3].map(|period| calendar.start(period).date().to_string()), ["2027-02-28", "2027-03-31"]);
    /// ```
    pub fn start(self, period: u32) -> NaiveDateTime {
        let steps = period.saturating_sub(self.anchor_period);
        let months = |each: u32| self.anchor.checked_add_months(Months::new(steps.checked_mul(each)?));
        let start = match self.interval {
            Interval::Day => self.anchor.checked_add_days(Days::new(steps.into())),
            Interval::Week => self.anchor.checked_add_days(Days::new(7 * u64::from(steps))),
            Interval::Month => months(1),
            Interval::Quarter => months(3),
            Interval::Year => months(12),
        };
        // Later than this, a stored time would no longer sort as text.
        let never = chrono::NaiveDate::from_ymd_opt(9998, 1, 1).unwrap_or_default().into();
        start.map_or(never, |start| start.min(never))
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Agreement {
    pub deal: Deal,
    /// A change of plan, which takes over at the next renewal.
    pub next_deal: Option<Deal>,
    pub calendar: Calendar,
    /// The code that was typed for it.
    pub promo_code: Option<CodeString>,
}

impl Agreement {
    /// As it will stand in the period that is renewed next. A change of plan ends every discount.
    #[must_use]
    pub fn renewed(&self, period: u32) -> Self {
        let Some(deal) = self.next_deal.clone() else { return self.clone() };
        let calendar = match deal.interval {
            same if same == self.calendar.interval => self.calendar,
            interval => Calendar { anchor: self.calendar.start(period), anchor_period: period, interval },
        };
        Self { deal, next_deal: None, calendar, promo_code: None }
    }

    /// How many periods after `period` have a discount. As in billing systems, -1 means all of them.
    pub fn discounted_periods_after(&self, period: u32) -> i64 {
        let ends = self
            .renewed(period + 1)
            .deal
            .discounts
            .iter()
            .map(super::Promise::last_period)
            .collect::<Option<Vec<u32>>>();
        ends.map_or(-1, |ends| ends.into_iter().max().unwrap_or_default().saturating_sub(period).into())
    }
}
