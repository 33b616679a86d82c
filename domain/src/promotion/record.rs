//! A stored promotion, as operators see it.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::Terms;
use crate::{
    evaluator::Usage,
    id::{OrganizationId, PromotionId, TenantId},
    money::{Currency, Money},
    time::{Moment, Outside},
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = Promotion)]
pub struct PromotionRecord {
    pub id: PromotionId,
    pub organization_id: OrganizationId,
    pub tenant_id: TenantId,
    /// Rises with every save. Send it back, and a save over someone else's is refused.
    pub revision: u32,
    pub status: Status,
    /// Orders that it was granted to, less those reverted.
    pub uses: u64,
    /// In `budget_currency`. Without one it is in the organization's currency, or if `eligible_currencies` leaves
    /// that out, in the first of those.
    pub total_discount_granted: Money,
    pub created_at: DateTime<Utc>,
    pub updated_at: DateTime<Utc>,
    pub archived_at: Option<DateTime<Utc>>,
    #[serde(flatten)]
    pub terms: Terms,
}

impl PromotionRecord {
    /// The fields of a read that a write cannot set.
    pub const READ_ONLY: &[&str] =
        &["status", "uses", "total_discount_granted", "created_at", "updated_at", "archived_at"];

    /// `default` is the organization's currency.
    pub fn usage(&self, default: Currency) -> Usage {
        let spent = self.total_discount_granted.magnitude(self.terms.spending_currency(default));
        Usage { uses: self.uses, spent: spent.unwrap_or_default() }
    }
}

impl Terms {
    /// The currency in which its discounts are added up. `home` is the organization's.
    pub fn spending_currency(&self, home: Currency) -> Currency {
        let foreign = self.eligible_currencies.first().filter(|_| !self.eligible_currencies.contains(&home));
        self.budget_currency.or(foreign.copied()).unwrap_or(home)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = PromotionStatus)]
pub enum Status {
    Draft,
    Scheduled,
    Live,
    Ended,
    BudgetSpent,
    UsedUp,
    Archived,
}

impl Status {
    /// Of a promotion that is not archived.
    pub fn of(terms: &Terms, usage: Usage, now: DateTime<Utc>) -> Self {
        match terms.window().admits(now) {
            _ if !terms.active => Self::Draft,
            Err(Outside::Before(_)) => Self::Scheduled,
            Err(Outside::After(_)) => Self::Ended,
            Ok(()) if terms.budget().is_some_and(|budget| usage.spent >= budget.limit) => Self::BudgetSpent,
            Ok(()) if terms.max_uses.is_some_and(|most| usage.uses >= most.into()) => Self::UsedUp,
            Ok(()) => Self::Live,
        }
    }
}

/// A promotion in a list that an operator has rearranged, with the switches that they have moved.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Arranged {
    pub id: PromotionId,
    /// The revision that they saw.
    pub revision: u32,
    pub active: Option<bool>,
    pub cumulative: Option<bool>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, IntoParams)]
#[serde(default, rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
pub struct PromotionFilter {
    /// Text in the name, description or tags.
    pub search: Option<String>,
    pub active: Option<bool>,
    pub cumulative: Option<bool>,
    /// Comma-separated. A promotion with any of them matches.
    pub tags: Option<String>,
    /// Starts at or after this.
    #[param(inline)]
    pub starts_from: Option<Moment>,
    /// Starts by this. A date includes that whole day.
    #[param(inline)]
    pub starts_to: Option<Moment>,
    /// List archived promotions instead.
    pub archived: bool,
}
