//! A backup is one SQLite file, whichever database it is of: every table, and one more with the images. Restoring opens
//! it as any database is opened, so the migrations that upgrade a database upgrade a backup too.

use std::{fs, io::Read, path::Path};

use futures::TryStreamExt;
use tempfile::{TempDir, TempPath};
use uuid::Uuid;

use super::{Copied, OnRows, fill};
use crate::{
    Error, Location, Result, Service,
    platform::db::{Connection, Database, FILE_NAME, sql},
};

fn cannot(verb: &str, path: &Path) -> impl Fn(std::io::Error) -> Error {
    let what = format!("cannot be {verb} at {}", path.display());
    move |error| Error::invalid("file", format!("{what}: {error}"))
}

fn not_a_backup(why: impl std::fmt::Display) -> Error {
    Error::invalid("file", format!("is not a whole backup of Perkline: {why}"))
}

async fn open_in(folder: &TempDir) -> Result<Database> {
    Database::open(&Location::Folder(folder.path().into())).await
}

/// With their organizations.
async fn images(connection: &mut Connection) -> Result<Vec<(Uuid, Uuid)>> {
    sql("select organization_id, offer_images.id from offer_images join offers on offers.id = offer_id")
        .all(connection)
        .await
}

impl Service {
    /// Writes everything as it stands at one instant, while others go on writing. The file appears only once it is
    /// whole, replaces no other, and can be read only by its owner.
    pub async fn back_up(&self, file: &Path, on_rows: OnRows<'_>) -> Result<Copied> {
        if file.exists() {
            return Err(Error::conflict("exists", format!("{} exists already.", file.display())));
        }
        let unwritable = cannot("written", file);
        let beside = std::path::absolute(file).map_err(&unwritable)?.with_file_name("");
        let folder = tempfile::Builder::new().prefix(".perkline-backup-").tempdir_in(&beside).map_err(&unwritable)?;
        // SQLite keeps the permissions of a file that is there already.
        let draft =
            tempfile::Builder::new().prefix(FILE_NAME).rand_bytes(0).tempfile_in(&folder).map_err(&unwritable)?;
        let draft: TempPath = draft.into_temp_path();
        let backup = open_in(&folder).await?;

        let (mut transaction, mut copied) = fill(&mut self.db.snapshot().await?, &backup, on_rows).await?;
        sql("create table backup_images (id blob primary key, content blob not null) strict")
            .run(&mut transaction)
            .await?;
        for (organization, id) in images(&mut transaction).await? {
            let content = match self.files.get(organization.into(), id).await {
                Err(Error::NotFound(_)) => {
                    copied.missing_images.push(format!("{organization}/{id}"));
                    continue;
                }
                parts => parts?.try_collect::<Vec<_>>().await?.concat(),
            };
            sql("insert into backup_images values ($1, $2)").bind(id).bind(content).run(&mut transaction).await?;
            copied.images += 1;
        }
        // They are large, and would be gone in a day.
        copied.rows -= sql("delete from order_histories").run(&mut transaction).await?;
        transaction.commit().await?;
        backup.settle().await?;
        backup.close().await;
        draft.persist_noclobber(file).map_err(|failed| unwritable(failed.error))?;
        // Makes the new name last too, where a folder can be opened.
        fs::File::open(&beside).map_or(Ok(()), |folder| folder.sync_all()).map_err(&unwritable)?;
        Ok(copied)
    }

    /// Fills this database, which must have no organization, and its file store. `file` is only read.
    pub async fn restore(&self, file: &Path, on_rows: OnRows<'_>) -> Result<Copied> {
        let mut head = Vec::new();
        fs::File::open(file).and_then(|open| open.take(16).read_to_end(&mut head)).map_err(cannot("read", file))?;
        if head != b"SQLite format 3\0" {
            return Err(not_a_backup("it is another kind of file"));
        }
        let folder = TempDir::new().map_err(cannot("copied", &std::env::temp_dir()))?;
        let copy = |mut to| std::io::copy(&mut fs::File::open(file)?, &mut to);
        fs::File::create(folder.path().join(FILE_NAME)).and_then(copy).map_err(cannot("copied", folder.path()))?;
        let backup =
            open_in(&folder).await.map_err(|error| Error::invalid("file", format!("cannot be opened: {error}")))?;
        let restored = self.restore_from(&backup, on_rows).await;
        backup.close().await;
        restored
    }

    async fn restore_from(&self, backup: &Database, on_rows: OnRows<'_>) -> Result<Copied> {
        let mut source = backup.snapshot().await?;
        let (verdict,): (String,) = sql("pragma quick_check(1)").one(&mut source).await.map_err(not_a_backup)?;
        if verdict != "ok" {
            return Err(not_a_backup(verdict));
        } else if sql("select count(*) from sqlite_schema where name = 'backup_images'").number(&mut source).await? == 0
        {
            return Err(not_a_backup("`perkline backup` did not write it"));
        }
        let (transaction, mut copied) = fill(&mut source, &self.db, on_rows).await?;
        for (organization, id) in images(&mut source).await? {
            let kept = sql("select content from backup_images where id = $1").bind(id);
            match kept.optional::<(Vec<u8>,)>(&mut source).await? {
                Some((content,)) => {
                    self.files.put(organization.into(), id, content.into()).await?;
                    copied.images += 1;
                }
                None => copied.missing_images.push(format!("{organization}/{id}")),
            }
        }
        transaction.commit().await?;
        Ok(copied)
    }
}
