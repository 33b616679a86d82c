//! Looking after a whole installation. These take no actor: only someone who can run the binary against the database
//! can call them.

mod backup;
mod check;
mod check_lists;
mod check_sums;
mod moved;

use std::sync::atomic::{AtomicU64, Ordering};

pub use check::Difference;
use moved::MovedNote;
use serde::Serialize;

use crate::{
    Error, Location, Result, Service,
    platform::db::{Connection, Database, Transaction, copy_all, is_postgres_url, sql},
};

#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct Copied {
    pub organizations: u64,
    pub rows: u64,
    pub images: u64,
    /// Those that an offer lists but the file store lacked, by their names there.
    pub missing_images: Vec<String>,
}

/// Hears how many more rows have been copied.
pub type OnRows<'a> = &'a (dyn Fn(u64) + Sync);

async fn organizations(connection: &mut Connection) -> Result<u64> {
    Ok(sql("select count(*) from organizations").number(connection).await?.unsigned_abs())
}

/// Fills a database that has no organization. The caller commits.
async fn fill(source: &mut Connection, target: &Database, on_rows: OnRows<'_>) -> Result<(Transaction, Copied)> {
    let mut transaction = target.begin_long().await?;
    let rows = AtomicU64::new(0);
    if organizations(&mut transaction).await? > 0 {
        return Err(Error::conflict(
            "not_empty",
            "The database to fill already has an organization. Give an empty one.",
        ));
    }
    let count = |more| {
        rows.fetch_add(more, Ordering::Relaxed);
        on_rows(more);
    };
    copy_all(source, &mut transaction, &count).await?;
    transaction.note_bulk_load().await?;
    let copied = Copied { organizations: organizations(source).await?, rows: rows.into_inner(), ..Copied::default() };
    Ok((transaction, copied))
}

impl Service {
    /// Copies this SQLite database into an empty PostgreSQL one, and leaves it as it was, with a note beside it for
    /// [`Service::moved_warning`]. Images stay in the file store.
    pub async fn migrate_database(&self, url: &str, on_rows: OnRows<'_>) -> Result<Copied> {
        let mut source = self.db.snapshot().await?;
        if !source.is_sqlite() {
            return Err(Error::invalid("DATABASE_URL", "must not be PostgreSQL: it is the database to move from"));
        } else if !is_postgres_url(url) {
            return Err(Error::invalid("to", "must start with postgres://"));
        }
        let version = || sql("pragma data_version");
        let before = version().number(&mut source).await?;
        let target = Database::open(&Location::Url(url.into())).await?;
        let (transaction, copied) = fill(&mut source, &target, on_rows).await?;
        // Ending the snapshot lets it see whether anyone has written since.
        sql("commit; begin").run(&mut source).await?;
        if version().number(&mut source).await? != before {
            return Err(Error::conflict("in_use", "The database changed while it was copied. Stop the server first."));
        }
        let note = MovedNote::of(&mut source).await?;
        transaction.commit().await?;
        target.close().await;
        if let Some(note) = note {
            note.write(url, self.clock.now())?;
        }
        Ok(copied)
    }
}
