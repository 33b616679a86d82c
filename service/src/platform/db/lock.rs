//! Locks on a whole organization, which keep PostgreSQL's transactions from waiting for each other in a circle.
//!
//! A transaction takes one before it writes anything. SQLite has one writer, and needs none.

use perkline_domain::id::OrganizationId;

use super::{Connection, Database, Transaction, sql};
use crate::Result;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Lock {
    /// For a new order, which locks its own row, then its codes, then its promotions' counters, each by id. Any
    /// number run at once. Work that must only keep clear of an erasure takes it too.
    Orders,
    /// For what reads or changes customers, rewards, referrals or subscriptions, or undoes an order. These run one at
    /// a time, beside orders, and lock codes and counters as an order does.
    People,
    /// For what cannot keep to that order. It runs alone.
    Everything,
}

impl Connection {
    /// It is held until the transaction ends.
    pub async fn lock(&mut self, organization: OrganizationId, lock: Lock) -> Result<()> {
        if self.is_sqlite() {
            return Ok(());
        }
        let statement = match lock {
            Lock::Orders => "select pg_advisory_xact_lock_shared($1)",
            Lock::People => "select pg_advisory_xact_lock_shared($1), pg_advisory_xact_lock($1 # 1)",
            Lock::Everything => "select pg_advisory_xact_lock($1)",
        };
        // The second half of an id is its random half.
        let (_, key) = organization.0.as_u64_pair();
        sql(statement).bind(key.cast_signed()).run(self).await.map(drop)
    }
}

impl Database {
    pub async fn begin_locked(&self, organization: OrganizationId, lock: Lock) -> Result<Transaction> {
        let mut transaction = self.begin().await?;
        transaction.lock(organization, lock).await?;
        Ok(transaction)
    }
}
