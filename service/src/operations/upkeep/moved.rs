//! The note that is left beside a SQLite file whose data has moved to PostgreSQL. It is a file of its own, so the
//! database stays as it was, no backup carries it, and deleting it is all that going back takes.

use std::{
    fs,
    io::{self, ErrorKind},
    path::PathBuf,
};

use chrono::{DateTime, Utc};

use super::organizations;
use crate::{
    Error, Result, Service,
    platform::db::{Connection, sql},
};

pub(super) struct MovedNote {
    database: String,
    path: PathBuf,
}

impl MovedNote {
    /// Only a SQLite file can have one.
    pub async fn of(connection: &mut Connection) -> Result<Option<Self>> {
        if !connection.is_sqlite() {
            return Ok(None);
        }
        let file = sql("select file from pragma_database_list where name = 'main' and file <> ''");
        let file: Option<(String,)> = file.optional(connection).await?;
        Ok(file.map(|(database,)| Self { path: format!("{database}.moved").into(), database }))
    }

    pub fn write(&self, url: &str, now: DateTime<Utc>) -> Result<()> {
        let line = format!("Moved to {} on {}.\n", without_secrets(url), now.format("%Y-%m-%d at %H:%M UTC"));
        let write = || {
            fs::write(&self.path, line)?;
            fs::File::open(&self.path)?.sync_all()
        };
        write().map_err(|error: io::Error| {
            let path = self.path.display();
            Error::internal(format!("Everything was copied, but the old file could not be marked at {path}: {error}"))
        })
    }
}

/// A password may be before the host or in the query.
fn without_secrets(url: &str) -> String {
    let Ok(url) = reqwest::Url::parse(url) else { return "PostgreSQL".into() };
    let port = url.port().map(|port| format!(":{port}")).unwrap_or_default();
    format!("postgres://{}{port}{}", url.host_str().unwrap_or_default(), url.path())
}

impl Service {
    /// What to tell whoever has opened a SQLite file that [`Service::migrate_database`] copied to PostgreSQL.
    pub async fn moved_warning(&self) -> Result<Option<String>> {
        let mut connection = self.db.read().await?;
        let Some(MovedNote { database, path }) = MovedNote::of(&mut connection).await? else { return Ok(None) };
        let note = match fs::read_to_string(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            read => read.unwrap_or_default(),
        };
        // The moved file has been taken away, and this is a new one under its name.
        if organizations(&mut connection).await? == 0 && fs::remove_file(&path).is_ok() {
            return Ok(None);
        }
        Ok(Some(format!(
            "{database} is an old copy: its data is in PostgreSQL. {} This command uses the old copy. \
             Set DATABASE_URL to use PostgreSQL, or delete {} if you have gone back to SQLite.",
            note.trim(),
            path.display()
        )))
    }
}
