//! Opening a database, and waiting for a turn at it.

use std::{
    pin::pin,
    str::FromStr,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use futures::future::BoxFuture;
use sqlx::{
    Connection as _, PgConnection, PgPool, SqlitePool,
    postgres::PgPoolOptions,
    sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous},
};
use tokio::sync::Semaphore;

use super::{Connection, FILE_NAME, Location, Transaction, batch::Batcher, is_postgres_url, sql};
use crate::{Error, Result};

/// How long a request waits in a queue that moves, before it is told to come back.
const PATIENCE: Duration = Duration::from_secs(30);
/// A PostgreSQL server that gives nobody a connection for this long is taken to be down.
const STANDSTILL: Duration = Duration::from_secs(5);
/// Each holds its request in memory, so any more are turned away.
const MOST_WAITING: usize = 1024;

#[derive(Clone)]
pub(crate) struct Database {
    engine: Engine,
    queue: Arc<Queue>,
}

#[derive(Clone)]
enum Engine {
    /// SQLite allows one writer. Queueing for its one connection is fair, where waiting on its lock is not.
    Sqlite {
        readers: SqlitePool,
        writer: SqlitePool,
        batcher: Batcher,
    },
    Postgres(PgPool),
}

struct Queue {
    places: Semaphore,
    served: AtomicU64,
}

impl Engine {
    async fn sqlite(options: SqliteConnectOptions) -> Result<Self> {
        let options = options.synchronous(SqliteSynchronous::Full).busy_timeout(PATIENCE);
        let pool =
            |size| SqlitePoolOptions::new().max_connections(size).acquire_timeout(PATIENCE).test_before_acquire(false);
        // What a savepoint needs to roll back stays in memory, where it would soon spill to a file.
        let writing = options.clone().create_if_missing(true).pragma("temp_store", "memory");
        // Each checkpoint copies the busiest pages again, so there are fewer of them: one for each 16 MB of log.
        let writing = writing.pragma("wal_autocheckpoint", "4000");
        // In kilobytes, and enough for the upper levels of a large ledger's indexes.
        let writing = writing.pragma("cache_size", "-16000");
        let writer = pool(1).connect_with(writing.journal_mode(SqliteJournalMode::Wal)).await?;
        sqlx_macros::migrate!("../migrations/sqlite").run(&writer).await?;
        let readers = pool(8).connect_lazy_with(options.pragma("query_only", "on"));
        Ok(Self::Sqlite { readers, batcher: Batcher::start(writer.clone()), writer })
    }

    async fn postgres(url: &str) -> Result<Self> {
        // A pool would keep trying and then report only a time-out, so the first connection is a plain one.
        let mut first = PgConnection::connect(url).await?;
        sqlx_macros::migrate!("../migrations/postgres").run(&mut first).await?;
        first.close().await?;
        // One that has only just been used is spared the round trip that finds out whether it still works.
        let pool = PgPoolOptions::new().test_before_acquire(false).before_acquire(|connection, about| {
            Box::pin(async move { Ok(about.idle_for < Duration::from_millis(50) || connection.ping().await.is_ok()) })
        });
        Ok(Self::Postgres(pool.max_connections(16).acquire_timeout(PATIENCE).connect_lazy(url)?))
    }
}

impl Database {
    pub async fn open(location: &Location) -> Result<Self> {
        let engine = match location {
            Location::Folder(folder) => {
                std::fs::create_dir_all(folder)
                    .map_err(|error| Error::Unavailable(format!("cannot create {}: {error}", folder.display())))?;
                Engine::sqlite(SqliteConnectOptions::new().filename(folder.join(FILE_NAME))).await?
            }
            Location::Url(url) if url.starts_with("sqlite:") => {
                Engine::sqlite(SqliteConnectOptions::from_str(url)?).await?
            }
            Location::Url(url) if is_postgres_url(url) => Engine::postgres(url).await?,
            Location::Url(_) => return Err(Error::invalid("DATABASE_URL", "must start with postgres:// or sqlite:")),
        };
        Ok(Self { engine, queue: Arc::new(Queue { places: Semaphore::new(MOST_WAITING), served: AtomicU64::new(0) }) })
    }

    async fn wait_for<T>(&self, turn: impl Future<Output = Result<T, impl Into<Error>>>) -> Result<T> {
        let Queue { places, served } = &*self.queue;
        let _place = places.try_acquire().map_err(|_| Error::Overloaded)?;
        let mut turn = pin!(turn);
        loop {
            let before = served.load(Ordering::Relaxed);
            if let Ok(given) = tokio::time::timeout(STANDSTILL, &mut turn).await {
                served.fetch_add(1, Ordering::Relaxed);
                return given.map_err(Into::into);
            } else if matches!(self.engine, Engine::Postgres(_)) && served.load(Ordering::Relaxed) == before {
                return Err(Error::Unavailable("PostgreSQL gives no connection".into()));
            }
        }
    }

    /// Pauses in the queue, for a part of the time that has been `waited` already.
    pub(super) async fn stand_by(&self, waited: Duration) -> Result<()> {
        let _place = self.queue.places.try_acquire().ok().filter(|_| waited < PATIENCE).ok_or(Error::Overloaded)?;
        tokio::time::sleep((waited / 4).clamp(Duration::from_millis(5), Duration::from_millis(250))).await;
        Ok(())
    }

    /// A connection for reading. Never take a second connection while holding one: pools are finite.
    pub fn read(&self) -> BoxFuture<'_, Result<Connection>> {
        Box::pin(async move {
            Ok(match &self.engine {
                Engine::Sqlite { readers, .. } => Connection::Sqlite(self.wait_for(readers.acquire()).await?),
                Engine::Postgres(pool) => Connection::Postgres(self.wait_for(pool.acquire()).await?),
            })
        })
    }

    /// The same, on which every statement sees the database as the first did. It holds up no writer.
    pub fn snapshot(&self) -> BoxFuture<'_, Result<Connection>> {
        Box::pin(async move {
            const STEADY: &str = "begin isolation level repeatable read read only";
            Ok(match &self.engine {
                Engine::Sqlite { readers, .. } => Connection::SqliteTransaction(self.wait_for(readers.begin()).await?),
                Engine::Postgres(pool) => {
                    Connection::PostgresTransaction(self.wait_for(pool.begin_with(STEADY)).await?)
                }
            })
        })
    }

    /// A connection on which each statement commits by itself.
    pub fn write(&self) -> BoxFuture<'_, Result<Connection>> {
        Box::pin(async move {
            match &self.engine {
                Engine::Sqlite { writer, .. } => Ok(Connection::Sqlite(self.wait_for(writer.acquire()).await?)),
                Engine::Postgres(_) => self.read().await,
            }
        })
    }

    /// A transaction, which rolls back unless it is committed. On SQLite it excludes all other writers. On
    /// PostgreSQL it excludes them only from the rows that it has updated, so update a row before relying on it.
    pub fn begin(&self) -> BoxFuture<'_, Result<Transaction>> {
        Box::pin(async move {
            Ok(Transaction::Alone(match &self.engine {
                Engine::Sqlite { writer, .. } => {
                    Connection::SqliteTransaction(self.wait_for(writer.begin_with("begin immediate")).await?)
                }
                Engine::Postgres(pool) => Connection::PostgresTransaction(self.wait_for(pool.begin()).await?),
            }))
        })
    }

    /// The same for short work that comes in crowds. On SQLite, those that wait together share one write to disk.
    pub(super) fn begin_batched(&self) -> BoxFuture<'_, Result<Transaction>> {
        Box::pin(async move {
            match &self.engine {
                Engine::Sqlite { batcher, .. } => {
                    let turn = tokio::time::timeout(PATIENCE, self.wait_for(batcher.join())).await;
                    Ok(Transaction::Batched(turn.map_err(|_| sqlx::Error::PoolTimedOut)??))
                }
                Engine::Postgres(_) => self.begin().await,
            }
        })
    }

    /// Moves SQLite's log into its main file, which is then whole by itself.
    pub async fn settle(&self) -> Result<()> {
        let mut connection = self.write().await?;
        if connection.is_sqlite() && sql("pragma wal_checkpoint(truncate)").number(&mut connection).await? != 0 {
            return Err(Error::Unavailable("its log is in use".into()));
        }
        Ok(())
    }

    pub async fn close(&self) {
        match &self.engine {
            Engine::Sqlite { readers, writer, .. } => {
                readers.close().await;
                writer.close().await;
            }
            Engine::Postgres(pool) => pool.close().await,
        }
    }
}
