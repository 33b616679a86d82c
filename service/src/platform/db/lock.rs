//! Locks on a whole organization, which keep PostgreSQL's transactions from waiting for each other in a circle.
//!
//! A transaction takes one before it writes anything. SQLite has one writer, and needs none.

use std::time::Instant;

use perkline_domain::id::OrganizationId;

use super::{Connection, Database, Query, Transaction, sql};
use crate::Result;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Lock {
    /// For new orders, which lock their own rows, then their codes, then their limited promotions, each by id. Any
    /// number run at once. Work that must only keep clear of an erasure takes it too.
    Orders,
    /// For what reads or changes customers, rewards, referrals or subscriptions, or undoes an order. These run one at
    /// a time, beside orders, and lock codes and counters as an order does.
    People,
    /// For what cannot keep to that order. It runs alone.
    Everything,
}

/// The number that PostgreSQL knows an organization's lock by. The second half of an id is its random half.
fn key_of(organization: OrganizationId) -> i64 {
    organization.0.as_u64_pair().1.cast_signed()
}

impl Connection {
    /// [`Lock::Everything`], for a transaction that has begun with no lock.
    pub async fn lock_everything(&mut self, organization: OrganizationId) -> Result<()> {
        if !self.is_sqlite() {
            sql("select pg_advisory_xact_lock($1)").bind(key_of(organization)).run(self).await?;
        }
        Ok(())
    }

    /// Makes the rest of a transaction fail soon if it must wait for a row or a table.
    pub async fn wait_briefly_for_locks(&mut self) -> Result<()> {
        match self {
            Self::Postgres(lease) => lease.wait_briefly_for_locks().await,
            _ => Ok(()),
        }
    }

    /// Whether its transaction has failed by waiting for a lock that another has.
    pub fn has_lost_a_lock(&self) -> bool {
        matches!(self, Self::Postgres(lease) if lease.has_lost_a_lock())
    }

    /// What a `select` ends with to lock the rows that it gives.
    pub fn for_update(&self) -> &'static str {
        if self.is_sqlite() { "" } else { "for no key update" }
    }

    /// Appends an expression for the lowest number that no other open transaction of the organization has, which is
    /// then this one's. A sum that is kept in one row for each such number makes nobody wait.
    pub fn take_stripe(&self, organization: OrganizationId, query: Query) -> Query {
        if self.is_sqlite() {
            return query.then("0");
        }
        let free = "(select cast(stripe as bigint) from (select generate_series(0, 100000) as stripe) as stripes
                     where pg_try_advisory_xact_lock(cast(? as integer), stripe) limit 1)";
        query.with(free, key_of(organization) as i32)
    }

    /// It gives way to a transaction that has, or is waiting for, [`Lock::Everything`].
    async fn try_lock(&mut self, organization: OrganizationId, lock: Lock) -> Result<bool> {
        let statement = match lock {
            _ if self.is_sqlite() => return Ok(true),
            Lock::Everything => return self.lock_everything(organization).await.map(|()| true),
            Lock::Orders => "select 1 where pg_try_advisory_xact_lock_shared($1)",
            Lock::People => "select pg_advisory_xact_lock($1 # 1) where pg_try_advisory_xact_lock_shared($1)",
        };
        Ok(sql(statement).bind(key_of(organization)).optional::<()>(self).await?.is_some())
    }
}

impl Database {
    /// The lock is held until the transaction ends. It waits without a connection, since other organizations need those.
    pub async fn begin_locked(&self, organization: OrganizationId, lock: Lock) -> Result<Transaction> {
        let started = Instant::now();
        loop {
            let mut transaction = self.of(organization).begin().await?;
            if transaction.try_lock(organization, lock).await? {
                return Ok(transaction);
            }
            drop(transaction);
            self.stand_by(started.elapsed()).await?;
        }
    }
}
