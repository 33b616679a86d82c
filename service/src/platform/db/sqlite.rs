//! Opening a SQLite database.

use sqlx::{
    SqlitePool,
    sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous},
};

use super::{Timeouts, queue::PATIENCE};
use crate::Result;

/// SQLite allows one writer. Queueing for its one connection is fair, where waiting on its lock is not.
#[derive(Clone)]
pub(super) struct SqlitePools {
    pub readers: SqlitePool,
    pub writer: SqlitePool,
}

impl SqlitePools {
    pub async fn open(options: SqliteConnectOptions, timeouts: Timeouts) -> Result<Self> {
        // Only another process can hold its lock.
        let options = options.synchronous(SqliteSynchronous::Full).busy_timeout(timeouts.lock());
        let pool =
            |size| SqlitePoolOptions::new().max_connections(size).acquire_timeout(PATIENCE).test_before_acquire(false);
        // What a statement needs to roll back stays in memory, where it would soon spill to a file.
        let writing = options.clone().create_if_missing(true).pragma("temp_store", "memory");
        // Each checkpoint copies the busiest pages again, so there are fewer of them: one for each 16 MB of log.
        let writing = writing.pragma("wal_autocheckpoint", "4000");
        // In kilobytes, and enough for the upper levels of a large ledger's indexes.
        let writing = writing.pragma("cache_size", "-16000");
        // Room for each length of bulk insert.
        let writing = writing.statement_cache_capacity(256);
        let writer = pool(1).connect_with(writing.journal_mode(SqliteJournalMode::Wal)).await?;
        sqlx_macros::migrate!("../migrations/sqlite").run(&writer).await?;
        let readers = pool(8).connect_lazy_with(options.pragma("query_only", "on"));
        Ok(Self { readers, writer })
    }
}
