//! A pool of connections to PostgreSQL, on which nothing waits for ever.

mod lease;
mod pooler;
mod retirement;
mod share;
mod start;

use std::{sync::Arc, time::Duration};

pub(crate) use lease::Lease;
use perkline_domain::id::OrganizationId;
pub(super) use pooler::Sessions;
use retirement::Retirement;
pub(super) use share::Purpose;
use share::{Counted, Shares};
use sqlx::{
    AssertSqlSafe, Connection as _, PgConnection, PgPool, Row,
    postgres::{PgConnectOptions, PgPoolOptions},
};
pub(super) use start::schema_comment;

use super::{
    Timeouts,
    queue::{PATIENCE, Queue, Standstill},
    search::Builder,
};
use crate::Result;

const CONNECTIONS: u32 = 16;
/// A connection that was used this lately is spared the round trip that finds out whether it still works.
const JUST_USED: Duration = Duration::from_millis(50);
const PING: Duration = Duration::from_secs(2);

pub(super) struct PostgresPool {
    pool: PgPool,
    queue: Queue,
    shares: Shares,
    retirement: Arc<Retirement>,
    sessions: Sessions,
    timeouts: Timeouts,
    /// The statement that starts a transaction.
    begin: String,
}

/// `scope` is `session`, or `local` for the length of a transaction.
fn set_timeouts(scope: &str, statement: Duration, lock: Duration, idle_transaction: Duration) -> String {
    let timeouts = [
        ("statement_timeout", statement),
        // A server that is sending rows to a silent node is not idle, and cannot be interrupted.
        ("tcp_user_timeout", statement),
        ("lock_timeout", lock),
        ("idle_in_transaction_session_timeout", idle_transaction),
    ];
    timeouts.map(|(name, time)| format!("set {scope} {name} = {};", time.as_millis())).concat()
}

/// Lets the rest of a transaction's statements take any time.
fn allow_long_work(idle_transaction: Duration) -> String {
    set_timeouts("local", Duration::ZERO, Duration::ZERO, idle_transaction)
}

impl PostgresPool {
    pub async fn open(url: &str, timeouts: Timeouts) -> Result<Self> {
        // PgBouncer refuses this parameter, and no column is a float.
        let options = url.parse::<PgConnectOptions>()?.extra_float_digits(None);
        let sessions = start::prepare(&options, timeouts).await?;
        let limits = |scope| set_timeouts(scope, timeouts.statement(), timeouts.lock(), timeouts.idle_transaction());
        let (on_connecting, on_beginning) = match sessions {
            Sessions::Own => (limits("session"), String::new()),
            Sessions::Shared => (String::new(), limits("local")),
        };
        let retirement = Arc::new(Retirement::default());
        Ok(Self {
            pool: pool_options(on_connecting, retirement.clone()).connect_lazy_with(options),
            queue: Queue::new(Standstill::Fault("PostgreSQL gives no connection")),
            shares: Shares::new(),
            retirement,
            sessions,
            timeouts,
            begin: format!("begin; {on_beginning}"),
        })
    }

    /// It counts against the share of the organization that it is for.
    pub async fn connection(&self, organization: Option<OrganizationId>, purpose: Purpose) -> Result<Lease> {
        let share = match organization {
            Some(organization) => Some(self.shares.take(organization, purpose).await?),
            None => None,
        };
        let connection = self.queue.wait_for(self.pool.acquire()).await?;
        Ok(Lease::new(connection, share, self.timeouts, self.retirement.clone()))
    }

    pub async fn begin(&self, organization: Option<OrganizationId>) -> Result<Lease> {
        let mut lease = self.connection(organization, Purpose::Writing).await?;
        lease.begin(self.begin.clone()).await?;
        Ok(lease)
    }

    /// A transaction for work that grows with the database. `mode` is what follows `begin`.
    pub async fn begin_long(&self, mode: &'static str) -> Result<Lease> {
        let mut lease = self.connection(None, Purpose::Writing).await?;
        lease.begin(format!("begin {mode}; {}", allow_long_work(Timeouts::LONG))).await?;
        lease.allow(Timeouts::LONG);
        Ok(lease)
    }

    pub fn search_builder(&self) -> Builder {
        Builder { options: self.pool.connect_options(), sessions: self.sessions }
    }

    pub async fn stand_by(&self, waited: Duration) -> Result<()> {
        self.shares.stand_by(waited).await
    }

    pub async fn close(&self) {
        self.pool.close().await;
    }
}

fn pool_options(on_connecting: String, retirement: Arc<Retirement>) -> PgPoolOptions {
    let options = PgPoolOptions::new().max_connections(CONNECTIONS).acquire_timeout(PATIENCE);
    let options = options.after_connect({
        let retirement = retirement.clone();
        move |connection, _| Box::pin(set_up(connection, on_connecting.clone(), retirement.clone()))
    });
    options.test_before_acquire(false).before_acquire(move |connection, about| {
        let retirement = retirement.clone();
        Box::pin(async move {
            if retirement.applies_to(about.age) {
                return Ok(false);
            }
            Ok(about.idle_for < JUST_USED || answers(connection, &retirement).await)
        })
    })
}

async fn set_up(connection: &mut PgConnection, settings: String, retirement: Arc<Retirement>) -> sqlx::Result<()> {
    let statements = format!("{settings} show transaction_read_only");
    let rows = sqlx::raw_sql(AssertSqlSafe(statements)).fetch_all(connection).await?;
    if rows.iter().any(|row| matches!(row.try_get(0), Ok("on"))) {
        retirement.after_read_only();
    }
    Ok(())
}

async fn answers(connection: &mut PgConnection, retirement: &Retirement) -> bool {
    let answer = tokio::time::timeout(PING, connection.ping()).await;
    if answer.is_err() {
        retirement.after_silence();
    }
    matches!(answer, Ok(Ok(())))
}
