//! What a counter stood at, and the readings that a node keeps in memory.

use std::sync::{Arc, Mutex, PoisonError};

use foldhash::HashMap;
use perkline_domain::{
    evaluator::{Usage, Usages},
    id::{OrganizationId, PromotionId},
    money::Currency,
    promotion::Budget,
};
use sqlx_macros::FromRow;
use uuid::Uuid;

use crate::{
    Result,
    accounting::ledger::count_of,
    platform::db::{Connection, sql},
};

#[derive(FromRow)]
pub(crate) struct Reading {
    pub promotion_id: Uuid,
    pub uses: i64,
    pub spent: i64,
    pub max_budget: Option<i64>,
    currency: String,
    pub version: i64,
}

impl Reading {
    pub(super) fn is_in(&self, currency: Currency) -> bool {
        self.currency == currency.code()
    }

    fn usage(&self) -> Usage {
        Usage { uses: count_of(self.uses), spent: count_of(self.spent) }
    }

    pub fn is_overspent(&self) -> bool {
        self.max_budget.is_some_and(|most| self.spent > most)
    }

    /// Its promotion, if that has a budget which is running dry.
    pub fn running_dry(&self) -> Option<PromotionId> {
        let budget = Budget { limit: count_of(self.max_budget?), currency: self.currency.parse().ok()? };
        budget.is_running_dry(self.usage()).then_some(self.promotion_id.into())
    }
}

/// The uses and spending of promotions with limits. They outlive a pricebook, so an order never rebuilds one.
/// They only spare a cart a discount that it could not have: the database enforces the limits.
#[derive(Default)]
pub(crate) struct Counters(Mutex<LatestUsage>);

#[derive(Default)]
struct LatestUsage {
    usage: Arc<Usages>,
    /// Of the reading that each usage is from.
    versions: HashMap<PromotionId, i64>,
}

impl Counters {
    pub fn usage(&self) -> Arc<Usages> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).usage.clone()
    }

    pub fn note(&self, readings: impl IntoIterator<Item = Reading>) {
        let LatestUsage { usage, versions } = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        for reading in readings {
            let seen = versions.entry(reading.promotion_id.into()).or_insert(-1);
            if reading.version > *seen {
                *seen = reading.version;
                Arc::make_mut(usage).insert(reading.promotion_id.into(), reading.usage());
            }
        }
    }

    pub async fn refresh(&self, organization: OrganizationId, connection: &mut Connection) -> Result<()> {
        let limited = sql("select promotion_id, uses, spent, max_budget, currency, version from promotion_counters
                           where organization_id = $1 and (max_uses is not null or max_budget is not null)
                             and version > 0");
        self.note(limited.bind(organization).all(connection).await?);
        Ok(())
    }
}
