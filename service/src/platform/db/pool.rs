//! Opening a database, and taking a connection to it.

use std::{str::FromStr, sync::Arc, time::Duration};

use futures::future::BoxFuture;
use perkline_domain::id::OrganizationId;
use sqlx::sqlite::SqliteConnectOptions;

use super::{
    Connection, FILE_NAME, Location, Timeouts, Transaction, is_postgres_url,
    postgres::{PostgresPool, Purpose},
    queue::{Queue, Standstill},
    search::Builder,
    sql,
    sqlite::SqlitePools,
};
use crate::{Error, Result};

#[derive(Clone)]
pub(crate) struct Database {
    engine: Arc<Engine>,
    /// Whose share of PostgreSQL's connections it takes from.
    organization: Option<OrganizationId>,
}

enum Engine {
    Sqlite(SqlitePools, Queue),
    Postgres(PostgresPool),
}

impl Database {
    pub async fn open(location: &Location) -> Result<Self> {
        Self::open_with(location, Timeouts::default()).await
    }

    pub async fn open_with(location: &Location, timeouts: Timeouts) -> Result<Self> {
        let options = match location {
            Location::Folder(folder) => {
                std::fs::create_dir_all(folder)
                    .map_err(|error| Error::Unavailable(format!("cannot create {}: {error}", folder.display())))?;
                SqliteConnectOptions::new().filename(folder.join(FILE_NAME))
            }
            Location::Url(url) if url.starts_with("sqlite:") => SqliteConnectOptions::from_str(url)?,
            Location::Url(url) if is_postgres_url(url) => {
                return Ok(Self::on(Engine::Postgres(PostgresPool::open(url, timeouts).await?)));
            }
            Location::Url(_) => return Err(Error::invalid("DATABASE_URL", "must start with postgres:// or sqlite:")),
        };
        let pools = SqlitePools::open(options, timeouts).await?;
        let database = Self::on(Engine::Sqlite(pools, Queue::new(Standstill::Usual)));
        database.try_to_refresh_statistics().await;
        Ok(database)
    }

    fn on(engine: Engine) -> Self {
        Self { engine: Arc::new(engine), organization: None }
    }

    /// The same database, for one organization's work, which cannot then take every connection.
    pub fn of(&self, organization: OrganizationId) -> Self {
        Self { engine: self.engine.clone(), organization: Some(organization) }
    }

    pub fn is_sqlite(&self) -> bool {
        matches!(*self.engine, Engine::Sqlite(..))
    }

    /// Pauses with no connection, for a part of the time that has been `waited` already.
    pub(super) async fn stand_by(&self, waited: Duration) -> Result<()> {
        match &*self.engine {
            Engine::Sqlite(_, queue) => queue.stand_by(waited).await,
            Engine::Postgres(pool) => pool.stand_by(waited).await,
        }
    }

    /// A connection for reading. Never take a second connection while holding one: pools are finite.
    pub fn read(&self) -> BoxFuture<'_, Result<Connection>> {
        Box::pin(async move {
            Ok(match &*self.engine {
                Engine::Sqlite(pools, queue) => Connection::Sqlite(queue.wait_for(pools.readers.acquire()).await?),
                Engine::Postgres(pool) => {
                    Connection::Postgres(pool.connection(self.organization, Purpose::Reading).await?)
                }
            })
        })
    }

    /// The same, taken only if a statement comes to need it.
    pub fn read_when_needed(self) -> Connection {
        Connection::NotYetNeeded(self)
    }

    /// A connection for reading, on which every statement sees the database as the first did. It holds up no writer,
    /// and may take long.
    pub fn snapshot(&self) -> BoxFuture<'_, Result<Connection>> {
        Box::pin(async move {
            Ok(match &*self.engine {
                Engine::Sqlite(pools, queue) => {
                    Connection::SqliteTransaction(queue.wait_for(pools.readers.begin()).await?)
                }
                Engine::Postgres(pool) => {
                    Connection::Postgres(pool.begin_long("isolation level repeatable read read only").await?)
                }
            })
        })
    }

    /// A connection on which each statement commits by itself.
    pub fn write(&self) -> BoxFuture<'_, Result<Connection>> {
        Box::pin(async move {
            match &*self.engine {
                Engine::Sqlite(pools, queue) => Ok(Connection::Sqlite(queue.wait_for(pools.writer.acquire()).await?)),
                Engine::Postgres(pool) => {
                    Ok(Connection::Postgres(pool.connection(self.organization, Purpose::Writing).await?))
                }
            }
        })
    }

    /// A transaction, which rolls back unless it is committed. On SQLite it excludes all other writers. On
    /// PostgreSQL it excludes them only from the rows that it has updated, so update a row before relying on it.
    ///
    /// PostgreSQL ends one that stands idle, so wait for nothing else while it is open.
    pub fn begin(&self) -> BoxFuture<'_, Result<Transaction>> {
        Box::pin(async move {
            Ok(Transaction(match &*self.engine {
                Engine::Sqlite(pools, queue) => {
                    Connection::SqliteTransaction(queue.wait_for(pools.writer.begin_with("begin immediate")).await?)
                }
                Engine::Postgres(pool) => Connection::Postgres(pool.begin(self.organization).await?),
            }))
        })
    }

    /// The same for work that grows with the database, and that no request waits for.
    pub fn begin_long(&self) -> BoxFuture<'_, Result<Transaction>> {
        Box::pin(async move {
            match &*self.engine {
                Engine::Sqlite(..) => self.begin().await,
                Engine::Postgres(pool) => Ok(Transaction(Connection::Postgres(pool.begin_long("").await?))),
            }
        })
    }

    /// What builds PostgreSQL's index for searches. SQLite has no need of one.
    pub(super) fn search_builder(&self) -> Option<Builder> {
        match &*self.engine {
            Engine::Sqlite(..) => None,
            Engine::Postgres(pool) => Some(pool.search_builder()),
        }
    }

    /// Fails unless it answers, and would take a write.
    pub async fn require_ready(&self) -> Result<()> {
        let mut connection = self.read().await?;
        let probe = match connection.is_sqlite() {
            true => "select 1 from organizations limit 1",
            // It changes no row, and a read-only server refuses it all the same.
            false => "update organizations set version = version where false",
        };
        sql(probe).run(&mut connection).await.map(drop)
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
        match &*self.engine {
            Engine::Sqlite(pools, _) => {
                pools.readers.close().await;
                pools.writer.close().await;
            }
            Engine::Postgres(pool) => pool.close().await,
        }
    }
}
