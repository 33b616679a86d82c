//! SQLite and PostgreSQL behind one interface. Every difference between them lives in this module.
//!
//! What calls sqlx gives a boxed future. An `async fn` would be compiled again in each crate that awaits it.

mod batch;
mod copy;
mod failure;
mod field;
mod lock;
mod pool;
mod postgres;
mod query;
mod queue;
mod row;
mod sqlite;
mod statistics;
mod sum;
mod timeouts;
mod transaction;
mod value;

use std::path::{Path, PathBuf};

pub(crate) use copy::copy_all;
pub(crate) use field::{IndexedField, indexed_field};
pub(crate) use lock::Lock;
pub(crate) use pool::Database;
use postgres::Lease;
pub(crate) use query::{Query, insert_all, sql};
pub(crate) use row::{Row, Unsigned};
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
}

/// A connection, whether or not it is in a transaction.
enum Driver<'a> {
    Sqlite(&'a mut SqliteConnection),
    Postgres(&'a mut Lease),
}

impl Connection {
    fn driver(&mut self) -> Driver<'_> {
        match self {
            Self::Sqlite(open) => Driver::Sqlite(open),
            Self::SqliteTransaction(open) => Driver::Sqlite(open),
            Self::Postgres(open) => Driver::Postgres(open),
        }
    }

    pub fn is_sqlite(&self) -> bool {
        matches!(self, Self::Sqlite(_) | Self::SqliteTransaction(_))
    }

    /// Call it often during long work in memory. PostgreSQL would take the pause for a node that has fallen silent.
    pub async fn stay_awake(&mut self) -> crate::Result<()> {
        match self {
            Self::Postgres(lease) => lease.stay_awake().await,
            Self::Sqlite(_) | Self::SqliteTransaction(_) => Ok(()),
        }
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

    /// The type to cast text from [`time_text`] to.
    pub fn time_type(&self) -> &'static str {
        if self.is_sqlite() { "text" } else { "timestamptz" }
    }
}

/// A time as sqlx writes it to SQLite, which PostgreSQL reads too.
pub(crate) fn time_text(time: chrono::DateTime<chrono::Utc>) -> String {
    time.to_rfc3339_opts(chrono::SecondsFormat::AutoSi, false)
}

/// What came of an insert that gives way to a row that is there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Written {
    Now,
    Already,
}

impl Written {
    pub fn from_count(rows: u64) -> Self {
        if rows > 0 { Self::Now } else { Self::Already }
    }
}
