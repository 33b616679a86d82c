//! Finding out whether a pooler, such as PgBouncer, lends our sessions to others between transactions.

use sqlx::{Connection as _, PgConnection};

/// A busy pooler may happen to give the same session back.
const TRIES: usize = 5;

#[derive(Clone, Copy)]
pub(in crate::platform::db) enum Sessions {
    /// A direct connection, or a pooler in session mode.
    Own,
    /// A pooler in transaction mode. What is set for a session would be lost to us, and reach others.
    Shared,
}

/// It is a prepared statement, so it fails behind a pooler that loses track of those.
async fn session_of(connection: &mut PgConnection) -> sqlx::Result<i32> {
    sqlx::query_scalar("select pg_backend_pid()").fetch_one(connection).await
}

pub(super) async fn probe(one: &mut PgConnection, other: &mut PgConnection) -> sqlx::Result<Sessions> {
    let first = session_of(one).await?;
    for _ in 0..TRIES {
        let mut holding = other.begin().await?;
        let is_shared = session_of(&mut holding).await? == first || session_of(one).await? != first;
        holding.rollback().await?;
        if is_shared {
            return Ok(Sessions::Shared);
        }
    }
    Ok(Sessions::Own)
}
