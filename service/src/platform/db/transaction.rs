//! Writes that are kept whole or not at all.

use std::ops::{Deref, DerefMut};

use futures::future::BoxFuture;

use super::Connection;
use crate::Result;

pub(crate) struct Transaction(pub(super) Connection);

impl Transaction {
    /// For one that holds up other writers. PostgreSQL would read a large table through where it misjudges a join.
    pub async fn use_only_indexes(&mut self) -> Result<()> {
        match &mut self.0 {
            Connection::Postgres(lease) => lease.use_only_indexes().await,
            _ => Ok(()),
        }
    }

    /// Once it has succeeded, the writes are on disk.
    pub fn commit(self) -> BoxFuture<'static, Result<()>> {
        Box::pin(async move {
            match self.0 {
                Connection::SqliteTransaction(transaction) => Ok(transaction.commit().await?),
                Connection::Postgres(lease) => lease.commit().await,
                Connection::Sqlite(_) | Connection::NotYetNeeded(_) => Ok(()),
            }
        })
    }
}

impl Deref for Transaction {
    type Target = Connection;

    fn deref(&self) -> &Connection {
        &self.0
    }
}

impl DerefMut for Transaction {
    fn deref_mut(&mut self) -> &mut Connection {
        &mut self.0
    }
}
