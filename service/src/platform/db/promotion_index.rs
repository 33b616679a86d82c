//! Finding a promotion's entries in the ledger.
//!
//! SQLite writes a whole page for each place in an index that a transaction touches, and each promotion is another
//! place. That would be a third of all that a checkout writes. So there the index is a table, which is brought up to date once
//! in thousands of entries, and the entries after its end are read through. PostgreSQL has a plain index.

use super::{Connection, Query, sql};
use crate::Result;

const ENTRIES_AT_ONCE: i64 = 8_192;

/// It has `entry_id` as `id`, so that SQLite sees that both parts are in that order.
const INDEXED_LEDGER: &str = "(
    select entry_id as id, organization_id, kind, at, order_id, customer_id, customer_email, promotion_index.promotion_id,
        promotion_revision, code_id, serial, code, uses, currency, amount, effects
    from promotion_index cross join ledger where ledger.id = entry_id
    union all
    select id, organization_id, kind, at, order_id, customer_id, customer_email, promotion_id,
        promotion_revision, code_id, serial, code, uses, currency, amount, effects
    from ledger not indexed where id > (select last_id from promotion_index_end)) as ledger";

impl Connection {
    /// The ledger, for a statement that names a `promotion_id`.
    pub fn ledger_by_promotion(&self) -> &'static str {
        if self.is_sqlite() { INDEXED_LEDGER } else { "ledger" }
    }

    /// What is to be run with the `count` entries that follow `latest_id`. Mostly that is nothing.
    pub fn index_promotions_if_due(&self, latest_id: i64, count: i64) -> Vec<Query> {
        let is_due = latest_id / ENTRIES_AT_ONCE != (latest_id + count) / ENTRIES_AT_ONCE;
        if is_due && self.is_sqlite() { catch_up().into() } else { Vec::new() }
    }

    /// For a ledger that has been replaced.
    pub(super) async fn index_promotions_afresh(&mut self) -> Result<()> {
        if self.is_sqlite() {
            let clear = sql("delete from promotion_index; update promotion_index_end set last_id = 0");
            for statement in [clear].into_iter().chain(catch_up()) {
                statement.run(self).await?;
            }
        }
        Ok(())
    }
}

fn catch_up() -> [Query; 2] {
    [
        sql("insert into promotion_index select promotion_id, id from ledger
             where id > (select last_id from promotion_index_end) and promotion_id is not null order by 1, 2"),
        sql("update promotion_index_end set last_id = (select coalesce(max(id), 0) from ledger)"),
    ]
}
