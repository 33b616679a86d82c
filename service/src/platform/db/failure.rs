//! Telling a database that is in trouble from a query that is wrong.

use sqlx::{migrate::MigrateError, sqlite::SqliteError};

use crate::Error;

/// Busy, locked, out of memory, read-only, I/O error, disk full, cannot open.
const SQLITE_TROUBLE: [u32; 7] = [5, 6, 7, 8, 10, 13, 14];
const READ_ONLY: &str = "25006";
/// How their codes start: connection, read-only, deadlock, out of resources, shutting down, I/O error.
const POSTGRES_TROUBLE: [&str; 6] = ["08", READ_ONLY, "40", "53", "57", "58"];
const LOCK_TIMED_OUT: &str = "55P03";
const DEADLOCK: &str = "40P01";
/// Idle for too long, waited too long for a lock, took too long.
const TIMED_OUT: [&str; 3] = ["25P03", LOCK_TIMED_OUT, "57014"];
/// A prepared statement is there already, or is gone.
const MIXED_UP_SESSIONS: [&str; 2] = ["42P05", "26000"];
const POOLER_ADVICE: &str = "In PgBouncer set `pool_mode = session`. From version 1.21, `pool_mode = transaction` \
                             works too, with `max_prepared_statements = 200`";

fn postgres_code(error: &sqlx::Error) -> Option<&str> {
    Some(error.as_database_error()?.try_downcast_ref::<sqlx::postgres::PgDatabaseError>()?.code())
}

pub(super) fn is_read_only(error: &sqlx::Error) -> bool {
    postgres_code(error) == Some(READ_ONLY)
}

pub(super) fn is_lost_lock(error: &sqlx::Error) -> bool {
    matches!(postgres_code(error), Some(LOCK_TIMED_OUT | DEADLOCK))
}

/// Whether a pooler gives each statement or transaction another session, and Perkline cannot work behind it.
fn is_from_pooler(error: &sqlx::Error) -> bool {
    let refuses_transactions = error.as_database_error().is_some_and(|cause| cause.message().contains("pooling mode"));
    refuses_transactions || postgres_code(error).is_some_and(|code| MIXED_UP_SESSIONS.contains(&code))
}

fn is_passing(error: &sqlx::Error) -> bool {
    match error {
        sqlx::Error::Database(cause) if cause.try_downcast_ref::<SqliteError>().is_some() => {
            let code = cause.code().and_then(|code| code.parse::<u32>().ok());
            code.is_some_and(|code| SQLITE_TROUBLE.contains(&(code & 0xff)))
        }
        sqlx::Error::Io(_) | sqlx::Error::Tls(_) | sqlx::Error::PoolTimedOut | sqlx::Error::PoolClosed => true,
        _ => postgres_code(error).is_some_and(|code| POSTGRES_TROUBLE.iter().any(|start| code.starts_with(start))),
    }
}

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        if is_from_pooler(&error) {
            Self::Unavailable(format!("a pooler is mixing up its sessions. {POOLER_ADVICE} ({error})"))
        } else if postgres_code(&error).is_some_and(|code| TIMED_OUT.contains(&code)) {
            Self::Unavailable(format!("{error}. If it needs longer, raise --database-timeout"))
        } else if is_passing(&error) {
            Self::Unavailable(error.to_string())
        } else {
            Self::internal(error)
        }
    }
}

impl From<MigrateError> for Error {
    fn from(error: MigrateError) -> Self {
        match error {
            MigrateError::VersionMissing(version) => Self::Internal(format!(
                "the database is from a newer Perkline (it has migration {version}): upgrade this one"
            )),
            MigrateError::Execute(cause) if is_passing(&cause) || is_from_pooler(&cause) => cause.into(),
            other => Self::Internal(format!("the database could not be migrated: {other}")),
        }
    }
}
