//! The first connections to PostgreSQL. They are plain ones, since a pool would keep trying and then report only a
//! time-out.

use std::sync::LazyLock;

use sqlx::{AssertSqlSafe, Connection as _, PgConnection, migrate::Migrator, postgres::PgConnectOptions};
use tokio::time::timeout;

use super::{
    allow_long_work,
    pooler::{self, Sessions},
};
use crate::{
    Error, Result,
    platform::db::{Connection, Timeouts, sql},
};

/// "perkline" in ASCII, as the number of the lock that lets one node at a time migrate.
const MIGRATING: i64 = i64::from_be_bytes(*b"perkline");

fn migrator() -> Migrator {
    sqlx_macros::migrate!("../migrations/postgres")
}

/// Measures our tables, so that plans are good before autovacuum comes round. A small table is left out, because one
/// that is known to be small is read through, even after it has grown.
const ANALYZE: &str = "do $$ declare large regclass; begin
    for large in select oid from pg_class where relkind = 'r' and pg_relation_size(oid) > 500000
        and relnamespace = (select oid from pg_namespace where nspname = current_schema())
    loop execute format('analyze %s', large); end loop; end $$";

impl Connection {
    /// For a transaction that has filled the database.
    pub async fn note_bulk_load(&mut self) -> Result<()> {
        // SQLite plans for every table as a large one already.
        if self.is_sqlite() { Ok(()) } else { sql(ANALYZE).run(self).await.map(drop) }
    }
}

/// It ends every statement. A pooler keeps what it has prepared by its text, also after a table has gained a column.
pub(crate) fn schema_comment() -> &'static str {
    static COMMENT: LazyLock<String> = LazyLock::new(|| format!(" /* schema {} */", migrator().iter().count()));
    &COMMENT
}

/// Looks at what is at the other end, and brings the database up to date.
pub(super) async fn prepare(options: &PgConnectOptions, timeouts: Timeouts) -> Result<Sessions> {
    let silent = |_| {
        let advice = "Behind a pooler, see that it has connections to spare";
        Error::Unavailable(format!("PostgreSQL at {} did not answer in time. {advice}", options.get_host()))
    };
    let (mut connection, sessions) = timeout(timeouts.answer(), connect(options)).await.map_err(silent)??;
    if !timeout(timeouts.answer(), is_up_to_date(&mut connection)).await.map_err(silent)?? {
        tracing::info!("migrating the database, or waiting for another node to");
        timeout(Timeouts::LONG, migrate(&mut connection, timeouts)).await.map_err(silent)??;
    }
    connection.close().await?;
    Ok(sessions)
}

async fn connect(options: &PgConnectOptions) -> Result<(PgConnection, Sessions)> {
    let (mut one, mut other) =
        tokio::try_join!(PgConnection::connect_with(options), PgConnection::connect_with(options))?;
    let sessions = pooler::probe(&mut one, &mut other).await?;
    other.close().await?;
    Ok((one, sessions))
}

/// It takes no lock, so an ordinary start waits for nobody.
async fn is_up_to_date(connection: &mut PgConnection) -> Result<bool> {
    let is_new = sqlx::query_scalar("select to_regclass('_sqlx_migrations') is null");
    if is_new.fetch_one(&mut *connection).await? {
        return Ok(false);
    }
    let applied = sqlx::query_scalar("select checksum from _sqlx_migrations where success order by version");
    let applied: Vec<Vec<u8>> = applied.fetch_all(connection).await?;
    Ok(migrator().iter().map(|migration| &*migration.checksum).eq(applied.iter().map(Vec::as_slice)))
}

/// It is one transaction with a lock of its own, because sqlx's lock needs a session, which a pooler may not keep.
async fn migrate(connection: &mut PgConnection, timeouts: Timeouts) -> Result<()> {
    let limits = allow_long_work(timeouts.idle_transaction());
    let begin = format!("begin; {limits} select pg_advisory_xact_lock({MIGRATING})");
    let mut transaction = connection.begin_with(AssertSqlSafe(begin)).await?;
    migrator().set_locking(false).run(&mut *transaction).await?;
    sqlx::raw_sql(ANALYZE).execute(&mut *transaction).await?;
    Ok(transaction.commit().await?)
}
