//! Adding a file's codes to a pool.

mod columns;

use std::{fs::File, ops::ControlFlow};

use chrono_tz::Tz;
use foldhash::{HashMap, HashSet};
use perkline_domain::{
    access::Permission,
    code::MAX_POOL,
    id::CodeId,
    import::{DateOrder, ImportReport, RefusedRow},
};
use serde::Deserialize;
use tokio::sync::mpsc;
use utoipa::IntoParams;

use self::columns::Columns;
use super::{
    generate::require_pool,
    load, lock,
    strings::{BATCH, NewString, add_imported},
};
use crate::{
    Actor, Error, Result, Service,
    db::{Json, sql},
    organization::Organization,
    table::{DateSurvey, Table},
};

pub const MAX_FILE_MEGABYTES: usize = 200;
/// Past this many, refused rows are only counted: a wholly wrong file would have millions.
const MAX_LISTED: usize = 100_000;

#[derive(Debug, Clone, Default, Deserialize, IntoParams)]
#[serde(default, deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct ImportOptions {
    /// Report what would happen, and write nothing.
    pub dry_run: bool,
    /// How to read a date such as 01/02/2027, where the file's other dates do not show it.
    #[param(inline)]
    pub date_order: Option<DateOrder>,
    /// For a text file that is in neither Unicode nor Windows-1252, such as `windows-1250`.
    pub encoding: Option<String>,
}

type Parsed = Result<(u64, NewString), RefusedRow>;

/// A file that has been read through once, so that a fault of the whole file stops it before anything is written.
struct Source {
    table: Table,
    columns: Columns,
    date_order: Option<DateOrder>,
    rows: u64,
}

impl Source {
    fn survey(file: File, options: &ImportOptions) -> Result<Self> {
        let mut table = Table::open(file, options.encoding.as_deref(), columns::is_header)?;
        let columns = Columns::of(&table)?;
        let (mut dates, mut rows) = (DateSurvey::default(), 0);
        table.read(|row| {
            rows += 1;
            columns.dates_in(&row).for_each(|date| dates.note(row.line, date));
            ControlFlow::Continue(())
        })?;
        if rows == 0 {
            return Err(Error::invalid("file", "has no codes"));
        }
        Ok(Self { date_order: dates.settle(options.date_order)?, table, columns, rows })
    }

    /// Sends the rows in batches, until they end or nobody is listening.
    fn send(mut self, zone: Tz, batches: &mpsc::Sender<Vec<Parsed>>) -> Result<()> {
        // The first line of each code, by a hash too wide to collide, which is smaller than the code.
        let hashers = [(); 2].map(|()| std::hash::RandomState::new());
        let (mut seen, mut batch) = (HashMap::<[u64; 2], u64>::default(), Vec::new());
        self.table.read(|row| {
            let parsed = self.columns.read(&row, self.date_order, &zone).and_then(|new| {
                match *seen
                    .entry(hashers.each_ref().map(|hasher| std::hash::BuildHasher::hash_one(hasher, &new.code)))
                    .or_insert(row.line)
                {
                    first if first == row.line => Ok((row.line, new)),
                    first => Err(format!("repeats line {first}")),
                }
            });
            batch.push(parsed.map_err(|reason| RefusedRow {
                line: row.line,
                code: self.columns.code_in(&row).chars().take(100).collect(),
                reason,
            }));
            let full = batch.len() == BATCH as usize;
            if full && batches.blocking_send(std::mem::take(&mut batch)).is_err() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        })?;
        let _ = batches.blocking_send(batch);
        Ok(())
    }
}

impl Service {
    /// Whether an import could start. It lets a caller refuse before it has taken in a large file.
    pub async fn check_import(&self, actor: &Actor, id: CodeId) -> Result<()> {
        self.room_in_pool(actor, id).await.map(drop)
    }

    async fn room_in_pool(&self, actor: &Actor, id: CodeId) -> Result<(Organization, u32)> {
        actor.require(Permission::WriteCodes)?;
        let (organization, mut connection) = self.read_for(actor).await?;
        let pool = load(&organization, id, &mut connection).await?;
        require_pool(&pool)?;
        Ok((organization, room_in(&pool)))
    }

    /// Each batch commits by itself, so checkouts go on meanwhile. If an import is cut short, sending the file
    /// again adds the rest.
    pub async fn import_codes(
        &self,
        actor: &Actor,
        id: CodeId,
        file: File,
        options: ImportOptions,
    ) -> Result<ImportReport> {
        let (organization, room) = self.room_in_pool(actor, id).await?;
        let dry_run = options.dry_run;
        let source =
            tokio::task::spawn_blocking(move || Source::survey(file, &options)).await.map_err(Error::internal)??;
        if source.rows > room.into() {
            return Err(too_many());
        }
        let mut report = ImportReport {
            dry_run,
            header_line: source.table.header().map(|header| header.line),
            ignored_columns: source.columns.ignored.clone(),
            ignored_sheets: source.table.ignored_sheets().into(),
            encoding: source.table.encoding().map(Into::into),
            date_order: source.date_order,
            ..ImportReport::default()
        };
        let (sender, mut batches) = mpsc::channel(1);
        let zone = organization.zone;
        let reading = tokio::task::spawn_blocking(move || source.send(zone, &sender));
        while let Some(batch) = batches.recv().await {
            let strings: Vec<&NewString> = batch.iter().flatten().map(|(_, new)| new).collect();
            let added = if dry_run {
                self.unclaimed(&organization, &strings).await?
            } else {
                self.add(&organization, id, &strings).await?
            };
            for parsed in batch {
                note(
                    &mut report,
                    parsed.and_then(|(line, new)| {
                        let taken = || RefusedRow {
                            line,
                            code: new.code.to_string(),
                            reason: "is already a code in this organization".into(),
                        };
                        if added.contains(new.code.as_str()) { Ok(()) } else { Err(taken()) }
                    }),
                );
            }
        }
        reading.await.map_err(Error::internal)??;
        Ok(report)
    }

    async fn add(&self, organization: &Organization, id: CodeId, strings: &[&NewString]) -> Result<HashSet<String>> {
        let mut transaction = self.db.begin().await?;
        let pool = lock(organization, id, &mut transaction).await?;
        if strings.len() > room_in(&pool) as usize {
            return Err(too_many());
        }
        let added = add_imported(&pool, strings, &mut transaction).await?;
        transaction.commit().await?;
        Ok(added.into_iter().collect())
    }

    async fn unclaimed(&self, organization: &Organization, strings: &[&NewString]) -> Result<HashSet<String>> {
        let mut connection = self.db.read().await?;
        let free: Vec<(String,)> = sql("select value ->> 0 from")
            .with(connection.json_rows(), Json(strings.iter().map(|new| [&new.code]).collect::<Vec<_>>()).text()?)
            .with(
                "where not exists (select 1 from code_strings where organization_id = ? and code = value ->> 0)",
                organization.id,
            )
            .all(&mut connection)
            .await?;
        Ok(free.into_iter().map(|(code,)| code).collect())
    }
}

fn note(report: &mut ImportReport, outcome: Result<(), RefusedRow>) {
    let Err(refused) = outcome else { return report.created += 1 };
    report.refused_count += 1;
    if report.refused.len() < MAX_LISTED {
        report.refused.push(refused);
    }
}

fn room_in(pool: &super::Stored) -> u32 {
    MAX_POOL.saturating_sub(pool.record.terms.amount.unwrap_or_default() + pool.record.imported)
}

fn too_many() -> Error {
    Error::invalid("file", format!("would take the pool past the limit of {MAX_POOL} codes"))
}
