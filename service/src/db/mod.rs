//! SQLite and PostgreSQL behind one interface. Every difference between them lives in this module.

mod failure;
mod query;
mod value;

use std::{
    ops::{Deref, DerefMut},
    path::{Path, PathBuf},
    str::FromStr,
    time::Duration,
};

use sqlx::{
    PgPool, Postgres, Sqlite, SqlitePool,
    pool::PoolConnection,
    postgres::PgPoolOptions,
    sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous},
};

pub(crate) use query::{Query, Row, sql};
pub(crate) use value::{Json, from_name, name_of};

use crate::{Error, Result};

/// Where the data is kept.
#[derive(Clone)]
pub enum Location {
    /// A SQLite file in this folder.
    Folder(PathBuf),
    /// A `postgres://` or `sqlite:` URL.
    Url(String),
}

impl Location {
    /// Where files go that are given no place of their own.
    pub(crate) fn folder(&self) -> &Path {
        match self {
            Self::Folder(folder) => folder,
            Self::Url(_) => Path::new("perkline-data"),
        }
    }
}

#[derive(Clone)]
pub(crate) enum Database {
    /// SQLite allows one writer. Queueing for its one connection is fair, where waiting on its lock is not.
    Sqlite {
        readers: SqlitePool,
        writer: SqlitePool,
    },
    Postgres(PgPool),
}

/// How long a request waits for its turn before it is told to come back.
const PATIENCE: Duration = Duration::from_secs(30);

impl Database {
    pub async fn open(location: &Location) -> Result<Self> {
        match location {
            Location::Folder(folder) => {
                std::fs::create_dir_all(folder)
                    .map_err(|error| Error::Unavailable(format!("cannot create {}: {error}", folder.display())))?;
                Self::open_sqlite(SqliteConnectOptions::new().filename(folder.join("perkline.db"))).await
            }
            Location::Url(url) if url.starts_with("sqlite:") => {
                Self::open_sqlite(SqliteConnectOptions::from_str(url)?).await
            }
            Location::Url(url) if url.starts_with("postgres://") || url.starts_with("postgresql://") => {
                Self::open_postgres(url).await
            }
            Location::Url(_) => Err(Error::invalid("DATABASE_URL", "must start with postgres:// or sqlite:")),
        }
    }

    async fn open_sqlite(options: SqliteConnectOptions) -> Result<Self> {
        let options = options.synchronous(SqliteSynchronous::Full).busy_timeout(PATIENCE);
        let pool =
            |size| SqlitePoolOptions::new().max_connections(size).acquire_timeout(PATIENCE).test_before_acquire(false);
        let writer =
            pool(1).connect_with(options.clone().create_if_missing(true).journal_mode(SqliteJournalMode::Wal)).await?;
        sqlx::migrate!("../migrations/sqlite").run(&writer).await?;
        Ok(Self::Sqlite { readers: pool(8).connect_lazy_with(options.pragma("query_only", "on")), writer })
    }

    async fn open_postgres(url: &str) -> Result<Self> {
        // A pool would keep trying and then report only a time-out, so the first connection is a plain one.
        let mut first = <sqlx::PgConnection as sqlx::Connection>::connect(url).await?;
        sqlx::migrate!("../migrations/postgres").run(&mut first).await?;
        sqlx::Connection::close(first).await?;
        Ok(Self::Postgres(PgPoolOptions::new().max_connections(16).acquire_timeout(PATIENCE).connect_lazy(url)?))
    }

    /// A connection for reading. Never take a second connection while holding one: pools are finite.
    pub async fn read(&self) -> Result<Connection> {
        Ok(match self {
            Self::Sqlite { readers, .. } => Connection::Sqlite(readers.acquire().await?),
            Self::Postgres(pool) => Connection::Postgres(pool.acquire().await?),
        })
    }

    /// A connection on which each statement commits by itself.
    pub async fn write(&self) -> Result<Connection> {
        match self {
            Self::Sqlite { writer, .. } => Ok(Connection::Sqlite(writer.acquire().await?)),
            Self::Postgres(_) => self.read().await,
        }
    }

    /// A transaction, which rolls back unless it is committed. On SQLite it excludes all other writers. On
    /// PostgreSQL it excludes them only from the rows that it has updated, so update a row before relying on it.
    pub async fn begin(&self) -> Result<Transaction> {
        Ok(Transaction(match self {
            Self::Sqlite { writer, .. } => Connection::SqliteTransaction(writer.begin_with("begin immediate").await?),
            Self::Postgres(pool) => Connection::PostgresTransaction(pool.begin().await?),
        }))
    }

    pub async fn close(&self) {
        match self {
            Self::Sqlite { readers, writer } => {
                readers.close().await;
                writer.close().await;
            }
            Self::Postgres(pool) => pool.close().await,
        }
    }
}

pub(crate) enum Connection {
    Sqlite(PoolConnection<Sqlite>),
    SqliteTransaction(sqlx::Transaction<'static, Sqlite>),
    Postgres(PoolConnection<Postgres>),
    PostgresTransaction(sqlx::Transaction<'static, Postgres>),
}

impl Connection {
    fn is_sqlite(&self) -> bool {
        matches!(self, Self::Sqlite(_) | Self::SqliteTransaction(_))
    }

    /// A table of the JSON array bound to its `?`, with each element as `value` and its place, from 0, as `key`.
    /// It takes thousands of rows in one parameter.
    pub fn json_rows(&self) -> &'static str {
        if self.is_sqlite() {
            "json_each(?)"
        } else {
            "(select value, place - 1 as key from json_array_elements(cast(? as json)) with ordinality as t (value, place)) as t"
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

pub(crate) struct Transaction(Connection);

impl Transaction {
    pub async fn commit(self) -> Result<()> {
        match self.0 {
            Connection::SqliteTransaction(transaction) => Ok(transaction.commit().await?),
            Connection::PostgresTransaction(transaction) => Ok(transaction.commit().await?),
            Connection::Sqlite(_) | Connection::Postgres(_) => Ok(()),
        }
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
