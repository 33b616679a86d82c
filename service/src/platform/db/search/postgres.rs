//! PostgreSQL's index, `customer_search`, which needs the extension `pg_trgm`.

use std::sync::Arc;

use sqlx::{AssertSqlSafe, Connection as _, PgConnection, Row, postgres::PgConnectOptions};

use super::{Progress, Search};
use crate::{
    Result,
    platform::db::{Database, Query, postgres::Sessions, sql},
};

/// "searches" in ASCII, as the number of the lock that lets one node at a time build the index.
const BUILDING: i64 = i64::from_be_bytes(*b"searches");

const IS_BUILT: &str = "select exists (
    select from pg_index where indexrelid = to_regclass('customer_search') and indisvalid)";

/// A name before an `@` that is this long is rare enough to be looked for by itself.
const TELLING_NAME: usize = 6;

/// Ends a `select` with the customers who have each word. Only a `like` goes to the index.
pub(super) fn matching(select: Query, search: &Search) -> Query {
    let mut query = select.then("from customers where true");
    for word in search.words() {
        // Many customers share a domain, and the index would read through all of them for each of its trigrams.
        let name = word.split_inclusive('@').next().filter(|name| name.len() > TELLING_NAME);
        // For a word with no trigram, a plan that was kept from another search would read the whole index.
        let indexed = Some(name.unwrap_or(word)).filter(|part| part.chars().count() >= 3);
        if let Some(part) = indexed {
            query = query.then("and").containing("search_text", part);
        }
        if indexed != Some(word) {
            query = query.with("and strpos(search_text, ?) > 0", word);
        }
    }
    query
}

/// It uses connections of its own, since it takes longer than any statement in the pool may.
pub(in crate::platform::db) struct Builder {
    pub options: Arc<PgConnectOptions>,
    pub sessions: Sessions,
}

async fn run(statement: impl Into<String>, connection: &mut PgConnection) -> sqlx::Result<()> {
    sqlx::raw_sql(AssertSqlSafe(statement.into())).execute(connection).await.map(drop)
}

impl Builder {
    /// It holds up no writer.
    pub(super) async fn build(&self, db: &Database) -> Result<Progress> {
        if sql(IS_BUILT).one::<(bool,)>(&mut db.read().await?).await?.0 {
            return Ok(Progress::Finished);
        }
        // The lock is a transaction's, because a pooler may not keep a session. No index can be built inside that one.
        let mut guard = PgConnection::connect_with(&self.options).await?;
        let lock = format!(
            "begin isolation level read committed; set local idle_in_transaction_session_timeout = 0;
             select pg_try_advisory_xact_lock({BUILDING}) and not exists (
               select from pg_stat_progress_create_index
               where datname = current_database() and relid = to_regclass('customers'))"
        );
        let answers = sqlx::raw_sql(AssertSqlSafe(lock)).fetch_all(&mut guard).await?;
        let has_turn = answers.iter().any(|row| matches!(row.try_get(0), Ok(true)));
        let progress = if has_turn { self.build_alone().await } else { Ok(Progress::Waiting) };
        run("rollback", &mut guard).await?;
        guard.close().await?;
        progress
    }

    async fn build_alone(&self) -> Result<Progress> {
        let mut connection = PgConnection::connect_with(&self.options).await?;
        if matches!(self.sessions, Sessions::Own) {
            run("set statement_timeout = 0; set lock_timeout = 0", &mut connection).await?;
        }
        if !sqlx::query_scalar::<_, bool>(IS_BUILT).fetch_one(&mut connection).await? {
            match create_index(&mut connection).await {
                Ok(()) => tracing::info!("customers are indexed for searching"),
                // It lacks the extension, or we lack the right.
                Err(sqlx::Error::Database(error))
                    if matches!(error.code().as_deref(), Some("0A000" | "58P01" | "42501")) =>
                {
                    tracing::warn!(%error, "a search reads every customer, since the pg_trgm index cannot be made");
                }
                Err(error) => return Err(error.into()),
            }
        }
        connection.close().await?;
        Ok(Progress::Finished)
    }
}

async fn create_index(connection: &mut PgConnection) -> sqlx::Result<()> {
    run("create extension if not exists pg_trgm", connection).await?;
    let schema =
        sqlx::query_scalar("select extnamespace::regnamespace::text from pg_extension where extname = 'pg_trgm'");
    let schema: String = schema.fetch_one(&mut *connection).await?;
    // A build that was cut short leaves an index that cannot be used.
    run("drop index concurrently if exists customer_search", connection).await?;
    // Every search reads the whole of the pending list, so that is kept short. It is in kilobytes.
    let create = format!(
        "create index concurrently customer_search on customers using gin (search_text {schema}.gin_trgm_ops)
         with (gin_pending_list_limit = 256)"
    );
    run(create, connection).await
}
