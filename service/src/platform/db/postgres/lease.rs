//! A connection that is out of the pool. Each wait on it has a deadline, past which it is closed.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use sqlx::{AssertSqlSafe, PgConnection, Postgres, pool::PoolConnection};
use tokio::time::{error::Elapsed, timeout};

use super::{Counted, Retirement};
use crate::{
    Error, Result,
    platform::db::{
        Timeouts,
        failure::{is_lost_lock, is_read_only},
    },
};

/// Far less than any idle transaction is allowed.
const NAP: Duration = Duration::from_millis(100);

/// Dropping it rolls back what has not been committed.
pub(crate) struct Lease {
    /// None once it has missed a deadline.
    connection: Option<PoolConnection<Postgres>>,
    deadline: Duration,
    timeouts: Timeouts,
    in_transaction: bool,
    has_lost_a_lock: bool,
    last_answer: Instant,
    share: Option<Counted>,
    retirement: Arc<Retirement>,
}

fn silent() -> Error {
    Error::Unavailable("PostgreSQL did not answer in time".into())
}

impl Lease {
    pub(super) fn new(
        connection: PoolConnection<Postgres>,
        share: Option<Counted>,
        timeouts: Timeouts,
        retirement: Arc<Retirement>,
    ) -> Self {
        Self {
            connection: Some(connection),
            deadline: timeouts.answer(),
            timeouts,
            in_transaction: false,
            has_lost_a_lock: false,
            last_answer: Instant::now(),
            share,
            retirement,
        }
    }

    pub(super) fn allow(&mut self, deadline: Duration) {
        self.deadline = deadline;
    }

    /// How long PostgreSQL lets a transaction stand idle.
    pub fn longest_pause(&self) -> Duration {
        self.timeouts.idle_transaction()
    }

    pub async fn wait_briefly_for_locks(&mut self) -> Result<()> {
        self.command(format!("set local lock_timeout = {}", self.timeouts.brief_lock().as_millis())).await
    }

    /// It also turns off compiling and workers, since a small table that has to be read through now looks very dear.
    pub async fn use_only_indexes(&mut self) -> Result<()> {
        let settings =
            "set local enable_seqscan = off; set local jit = off; set local max_parallel_workers_per_gather = 0";
        self.command(settings.into()).await
    }

    pub fn has_lost_a_lock(&self) -> bool {
        self.has_lost_a_lock
    }

    pub async fn stay_awake(&mut self) -> Result<()> {
        if self.in_transaction && self.last_answer.elapsed() > NAP {
            self.command("select".into()).await?;
        }
        Ok(())
    }

    /// The connection, and how long to wait on it. Pass the outcome to [`Self::conclude`].
    pub fn borrow(&mut self) -> Result<(&mut PgConnection, Duration)> {
        Ok((self.connection.as_deref_mut().ok_or_else(silent)?, self.deadline))
    }

    pub fn conclude<T>(&mut self, outcome: Result<sqlx::Result<T>, Elapsed>) -> Result<T> {
        let Ok(answer) = outcome else {
            drop(self.connection.take().map(PoolConnection::detach));
            self.retirement.after_silence();
            return Err(silent());
        };
        self.last_answer = Instant::now();
        self.has_lost_a_lock |= answer.as_ref().is_err_and(is_lost_lock);
        if answer.as_ref().is_err_and(is_read_only) {
            self.retirement.after_read_only();
        }
        Ok(answer?)
    }

    /// Several statements with no parameters, in one round trip.
    async fn command(&mut self, statements: String) -> Result<()> {
        let (connection, deadline) = self.borrow()?;
        let outcome = timeout(deadline, sqlx::raw_sql(AssertSqlSafe(statements)).execute(connection)).await;
        self.conclude(outcome).map(drop)
    }

    pub(super) async fn begin(&mut self, statements: String) -> Result<()> {
        // First, since the caller may hang up once the server has it.
        self.in_transaction = true;
        self.command(statements).await
    }

    pub async fn commit(mut self) -> Result<()> {
        if self.in_transaction {
            self.command("commit".into()).await?;
            self.in_transaction = false;
        }
        Ok(())
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let Some(connection) = self.connection.take() else { return };
        let returning = Returning { connection, in_transaction: self.in_transaction, _share: self.share.take() };
        tokio::spawn(returning.give_back(self.deadline));
    }
}

/// A statement whose caller has hung up may still be running on it, so it keeps its share until it is back.
struct Returning {
    connection: PoolConnection<Postgres>,
    in_transaction: bool,
    _share: Option<Counted>,
}

impl Returning {
    async fn give_back(mut self, deadline: Duration) {
        if self.in_transaction {
            let rolled_back = timeout(deadline, sqlx::raw_sql("rollback").execute(&mut *self.connection)).await;
            if !matches!(rolled_back, Ok(Ok(_))) {
                return drop(self.connection.detach());
            }
        }
        // The pool pings what it takes back. Left to itself it would wait for ever, and be a connection short.
        let _ = timeout(deadline, self.connection.return_to_pool()).await;
    }
}
