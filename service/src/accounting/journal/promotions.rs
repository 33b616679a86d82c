//! The promotions that a journal has locked, which are those with a limit.

use std::collections::{BTreeMap, BTreeSet};

use perkline_domain::id::PromotionId;

use crate::{
    Result,
    accounting::{
        counter::{IS_LIMITED, PromotionCounter, Reading},
        ledger::Posting,
    },
    platform::db::{Connection, Query, Rows, sql},
};

#[derive(Default)]
pub(super) struct LockedPromotions {
    counters: BTreeMap<PromotionId, PromotionCounter>,
    changed: BTreeSet<PromotionId>,
}

impl LockedPromotions {
    pub async fn lock(ids: BTreeSet<PromotionId>, connection: &mut Connection) -> Result<Self> {
        if ids.is_empty() {
            return Ok(Self::default());
        }
        let limited = |query: Query| {
            query
                .then("promotion_counters where promotion_id = wanted and")
                .then(IS_LIMITED)
                .then(connection.for_update())
        };
        let query = sql("").select_each(Rows::wanted(ids), &["promotion_counters.*"], limited, connection)?;
        let counters: Vec<PromotionCounter> = query.all(connection).await?;
        let counters = counters.into_iter().map(|counter| (counter.reading.promotion_id.into(), counter)).collect();
        Ok(Self { counters, changed: BTreeSet::new() })
    }

    pub fn get(&self, id: PromotionId) -> Option<&PromotionCounter> {
        self.counters.get(&id)
    }

    pub fn count(&mut self, posting: &Posting) {
        let Some((id, amount)) = posting.promotion_id().zip(posting.amount) else { return };
        if let Some(counter) = self.counters.get_mut(&id) {
            counter.add(posting.uses, amount);
            self.changed.insert(id);
        }
    }

    pub fn update(&self, connection: &Connection) -> Result<Option<Query>> {
        if self.changed.is_empty() {
            return Ok(None);
        }
        let mut counts = Rows::new(&["id", "new_uses", "new_spent", "new_version"]);
        for counter in self.changed.iter().filter_map(|id| self.counters.get(id)) {
            let Reading { promotion_id, uses, spent, version, .. } = counter.reading;
            counts.push([promotion_id.into(), uses.into(), spent.into(), version.into()]);
        }
        let update =
            sql("update promotion_counters set uses = new_uses, spent = new_spent, version = new_version from");
        Ok(Some(update.given(counts, connection)?.then("where promotion_id = given.id")))
    }

    pub fn readings(self) -> Vec<Reading> {
        let changed = self.counters.into_iter().filter(|(id, _)| self.changed.contains(id));
        changed.filter_map(|(_, counter)| counter.followed()).collect()
    }
}
