//! Writes that are kept whole or not at all.

use std::ops::{Deref, DerefMut};

use futures::future::BoxFuture;

use super::{Connection, batch::Turn};
use crate::Result;

pub(crate) enum Transaction {
    Alone(Connection),
    Batched(Turn),
}

impl Transaction {
    /// Once it has succeeded, the writes are on disk.
    pub fn commit(self) -> BoxFuture<'static, Result<()>> {
        Box::pin(async move {
            match self {
                Self::Alone(Connection::SqliteTransaction(transaction)) => Ok(transaction.commit().await?),
                Self::Alone(Connection::Postgres(lease)) => lease.commit().await,
                Self::Alone(Connection::Sqlite(_)) => Ok(()),
                Self::Batched(turn) => turn.keep().await,
            }
        })
    }
}

impl Deref for Transaction {
    type Target = Connection;

    fn deref(&self) -> &Connection {
        match self {
            Self::Alone(connection) => connection,
            Self::Batched(turn) => &turn.connection,
        }
    }
}

impl DerefMut for Transaction {
    fn deref_mut(&mut self) -> &mut Connection {
        match self {
            Self::Alone(connection) => connection,
            Self::Batched(turn) => &mut turn.connection,
        }
    }
}
