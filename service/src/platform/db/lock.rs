//! Locks on a whole organization, which keep PostgreSQL's transactions from waiting for each other in a circle.
//!
//! A transaction takes one before it writes anything. SQLite has one writer, and needs none.

use std::time::Instant;

use futures::future::BoxFuture;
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
    /// The lock is held until the transaction ends.
    pub async fn begin_locked(&self, organization: OrganizationId, lock: Lock) -> Result<Transaction> {
        self.lock_when_free(organization, lock, Self::begin).await
    }

    /// The same, with [`Self::begin_batched`].
    pub async fn begin_batched_locked(&self, organization: OrganizationId, lock: Lock) -> Result<Transaction> {
        self.lock_when_free(organization, lock, Self::begin_batched).await
    }

    /// It waits without a connection, since other organizations need those.
    async fn lock_when_free(
        &self,
        organization: OrganizationId,
        lock: Lock,
        begin: fn(&Self) -> BoxFuture<'_, Result<Transaction>>,
    ) -> Result<Transaction> {
        let started = Instant::now();
        loop {
            let mut transaction = begin(&self.of(organization)).await?;
            if transaction.try_lock(organization, lock).await? {
                return Ok(transaction);
            }
            drop(transaction);
            self.stand_by(started.elapsed()).await?;
        }
    }
}
