use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Compare, Condition, Verdict, verdict};
use crate::evaluator::{CartView, Facts};

/// The day of the order, in the organization's time zone.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct OrderDate {
    pub operator: Compare,
    pub date: NaiveDate,
}

impl OrderDate {
    pub(crate) fn admits(&self, facts: &Facts) -> bool {
        self.operator.accepts(facts.now.date_naive().cmp(&self.date))
    }
}

impl Condition for OrderDate {
    fn check(&self, view: &CartView<'_>) -> Verdict {
        verdict(self.admits(view.facts))
    }
}
