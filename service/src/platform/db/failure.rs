//! Telling a database that is in trouble from a query that is wrong.

use sqlx::migrate::MigrateError;

use crate::Error;

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        let passing = match &error {
            sqlx::Error::Database(cause) => cause.code().is_some_and(|code| {
                if cause.try_downcast_ref::<sqlx::sqlite::SqliteError>().is_some() {
                    // Busy, locked, out of memory, read-only, I/O error, disk full, cannot open.
                    code.parse::<u32>().is_ok_and(|code| [5, 6, 7, 8, 10, 13, 14].contains(&(code & 0xff)))
                } else {
                    // Connection, deadlock, out of resources, shutting down, I/O error.
                    ["08", "40", "53", "57", "58"].iter().any(|class| code.starts_with(class))
                }
            }),
            sqlx::Error::Io(_) | sqlx::Error::Tls(_) | sqlx::Error::PoolTimedOut | sqlx::Error::PoolClosed => true,
            _ => false,
        };
        if passing { Self::Unavailable(error.to_string()) } else { Self::internal(error) }
    }
}

impl From<MigrateError> for Error {
    fn from(error: MigrateError) -> Self {
        match error {
            MigrateError::VersionMissing(version) => Self::Internal(format!(
                "the database is from a newer Perkline (it has migration {version}): upgrade this one"
            )),
            other => Self::Internal(format!("the database could not be migrated: {other}")),
        }
    }
}
