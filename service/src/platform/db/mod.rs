//! SQLite and PostgreSQL behind one interface. Every difference between them lives in this module.
//!
//! What calls sqlx gives a boxed future. An `async fn` would be compiled again in each crate that awaits it.

mod batch;
mod bulk;
mod copy;
mod failure;
mod field;
mod list;
mod lock;
mod pool;
mod postgres;
mod promotion_index;
mod query;
mod queue;
mod row;
mod search;
mod sqlite;
mod statistics;
mod sum;
mod timeouts;
mod transaction;
mod value;

use std::{
    path::{Path, PathBuf},
    pin::pin,
    time::Instant,
};

pub(crate) use batch::{Line, Lines, Ticket};
pub(crate) use bulk::{Rows, run_together};
pub(crate) use copy::copy_all;
pub(crate) use field::{IndexedField, indexed_field};
pub(crate) use list::{KeyKind, List, SortKey, kept_total};
pub(crate) use lock::Lock;
pub(crate) use pool::Database;
use postgres::Lease;
pub(crate) use query::{Query, sql};
pub(crate) use row::{Row, Unsigned};
pub(crate) use search::{FEW_CUSTOMERS, Search};
use sqlx::{Sqlite, SqliteConnection, pool::PoolConnection};
pub(crate) use sum::{Sum, bounded_sum, exact_sum};
pub(crate) use timeouts::Timeouts;
pub(crate) use transaction::Transaction;
pub(crate) use value::{Json, Value, from_name, name_of};

/// What a SQLite database is called in its folder.
pub(crate) const FILE_NAME: &str = "perkline.db";

/// Where the data is kept.
#[derive(Clone)]
pub enum Location {
    /// A SQLite file in this folder.
    Folder(PathBuf),
    /// A `postgres://` or `sqlite:` URL.
    Url(String),
}

pub(crate) fn is_postgres_url(url: &str) -> bool {
    url.starts_with("postgres://") || url.starts_with("postgresql://")
}

impl Location {
    /// Whether opening it would create a database.
    pub fn is_vacant(&self) -> bool {
        matches!(self, Self::Folder(folder) if !folder.join(FILE_NAME).exists())
    }

    /// Where files go that are given no place of their own.
    pub(crate) fn folder(&self) -> &Path {
        match self {
            Self::Folder(folder) => folder,
            Self::Url(_) => Path::new("perkline-data"),
        }
    }
}

pub(crate) enum Connection {
    Sqlite(PoolConnection<Sqlite>),
    SqliteTransaction(sqlx::Transaction<'static, Sqlite>),
    Postgres(Lease),
    /// Its first statement takes one for reading.
    NotYetNeeded(Database),
}

/// A connection, whether or not it is in a transaction.
enum Driver<'a> {
    Sqlite(&'a mut SqliteConnection),
    Postgres(&'a mut Lease),
}

impl Connection {
    async fn driver(&mut self) -> crate::Result<Driver<'_>> {
        if let Self::NotYetNeeded(database) = self {
            *self = database.read().await?;
        }
        match self {
            Self::Sqlite(open) => Ok(Driver::Sqlite(open)),
            Self::SqliteTransaction(open) => Ok(Driver::Sqlite(open)),
            Self::Postgres(open) => Ok(Driver::Postgres(open)),
            Self::NotYetNeeded(_) => Err(crate::Error::internal("a connection was not opened")),
        }
    }

    pub fn is_sqlite(&self) -> bool {
        match self {
            Self::Sqlite(_) | Self::SqliteTransaction(_) => true,
            Self::Postgres(_) => false,
            Self::NotYetNeeded(database) => database.is_sqlite(),
        }
    }

    /// Call it often during long work in memory. PostgreSQL would take the pause for a node that has fallen silent.
    pub async fn stay_awake(&mut self) -> crate::Result<()> {
        match self {
            Self::Postgres(lease) => lease.stay_awake().await,
            _ => Ok(()),
        }
    }

    /// Waits for something else while a transaction is open. It gives nothing if that takes longer than others could
    /// be kept waiting, and the transaction can go on either way.
    pub async fn wait_for<T>(&mut self, work: impl Future<Output = T>) -> crate::Result<Option<T>> {
        let allowed = match self {
            Self::Postgres(lease) => lease.longest_pause(),
            _ => queue::PATIENCE,
        };
        let started = Instant::now();
        let mut work = pin!(work);
        while started.elapsed() < allowed {
            self.stay_awake().await?;
            if let Ok(done) = tokio::time::timeout(allowed / 8, &mut work).await {
                return Ok(Some(done));
            }
        }
        Ok(None)
    }

    /// A table of the JSON array bound to its `?`, with each element as `value` and its place, from 0, as `key`.
    /// It takes thousands of rows in one parameter.
    pub fn json_rows(&self) -> &'static str {
        if self.is_sqlite() {
            "json_each(?)"
        } else {
            "(select value, place - 1 as key from json_array_elements(cast(? as json))
             with ordinality as t (value, place)) as t"
        }
    }

    /// The start of the hour, in UTC, of the column `at`.
    pub fn hour_of_at(&self) -> &'static str {
        if self.is_sqlite() { "substr(at, 1, 13) || ':00:00+00:00'" } else { "date_trunc('hour', at, 'UTC')" }
    }

    /// The type to cast text from [`time_text`] to.
    pub fn time_type(&self) -> &'static str {
        if self.is_sqlite() { "text" } else { "timestamptz" }
    }
}

/// A time as sqlx writes it to SQLite, which PostgreSQL reads too.
pub(crate) fn time_text(time: chrono::DateTime<chrono::Utc>) -> String {
    time.to_rfc3339_opts(chrono::SecondsFormat::AutoSi, false)
}
