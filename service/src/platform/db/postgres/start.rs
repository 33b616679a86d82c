//! The first connections to PostgreSQL. They are plain ones, since a pool would keep trying and then report only a
//! time-out.

use sqlx::{AssertSqlSafe, Connection as _, PgConnection, postgres::PgConnectOptions};
use tokio::time::timeout;

use super::{
    allow_long_work,
    pooler::{self, Sessions},
};
use crate::{Error, Result, platform::db::Timeouts};

/// "perkline" in ASCII, as the number of the lock that lets one node at a time migrate.
const MIGRATING: i64 = i64::from_be_bytes(*b"perkline");

/// Looks at what is at the other end, and brings the database up to date.
pub(super) async fn prepare(options: &PgConnectOptions, timeouts: Timeouts) -> Result<Sessions> {
    let silent = |_| {
        let advice = "Behind a pooler, see that it has connections to spare";
        Error::Unavailable(format!("PostgreSQL at {} did not answer in time. {advice}", options.get_host()))
    };
    let (connection, sessions) = timeout(timeouts.answer(), connect(options)).await.map_err(silent)??;
    timeout(Timeouts::LONG, migrate(connection)).await.map_err(silent)??;
    Ok(sessions)
}

async fn connect(options: &PgConnectOptions) -> Result<(PgConnection, Sessions)> {
    let (mut one, mut other) =
        tokio::try_join!(PgConnection::connect_with(options), PgConnection::connect_with(options))?;
    let sessions = pooler::probe(&mut one, &mut other).await?;
    other.close().await?;
    Ok((one, sessions))
}

/// It is one transaction with a lock of its own, because sqlx's lock needs a session, which a pooler may not keep.
async fn migrate(mut connection: PgConnection) -> Result<()> {
    let begin = format!("begin; {} select pg_advisory_xact_lock({MIGRATING})", allow_long_work());
    let mut transaction = connection.begin_with(AssertSqlSafe(begin)).await?;
    let mut migrator = sqlx_macros::migrate!("../migrations/postgres");
    migrator.set_locking(false).run(&mut *transaction).await?;
    transaction.commit().await?;
    Ok(connection.close().await?)
}
