//! Adding a file's codes to a pool.

mod columns;
mod reclaim;

use std::{fs::File, ops::ControlFlow};

use foldhash::{HashMap, HashSet};
use perkline_domain::{
    access::Permission,
    code::MAX_POOL,
    id::CodeId,
    import::{DateOrder, ImportReport, RefusedRow},
    invalid::Fault,
};

use self::columns::Columns;
use super::{
    generate::require_pool,
    load, lock,
    strings::{BATCH, NewString, add_imported},
};
use crate::{
    Actor, Error, Result, Service,
    access::organization::Organization,
    platform::{
        table::{Batches, DateSurvey, ImportOptions, Table},
        zone::Zone,
    },
};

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
        let mut dates = DateSurvey::default();
        let mut rows = 0;
        table.read(|row| {
            rows += 1;
            columns.dates_in(&row).for_each(|date| dates.note(row.line, date));
            ControlFlow::Continue(())
        })?;
        if rows == 0 {
            return Err(Error::invalid("file", Fault::NoCodes));
        }
        Ok(Self { date_order: dates.settle(options.date_order)?, table, columns, rows })
    }

    fn batches(self, zone: Zone) -> Batches<Parsed> {
        // The first line of each code, by a hash too wide to collide, which is smaller than the code.
        let hashers = [(); 2].map(|()| std::hash::RandomState::new());
        let mut seen = HashMap::<[u64; 2], u64>::default();
        let Self { table, columns, date_order, .. } = self;
        table.in_batches(BATCH as usize, move |row| {
            let parsed = columns.read(&row, date_order, &zone).and_then(|new| {
                let hash = hashers.each_ref().map(|hasher| std::hash::BuildHasher::hash_one(hasher, &new.code));
                match *seen.entry(hash).or_insert(row.line) {
                    first if first == row.line => Ok((row.line, new)),
                    first => Err(Fault::RepeatsLine { line: first.into() }.into()),
                }
            });
            parsed.map_err(|reason| RefusedRow {
                line: row.line,
                code: columns.code_in(&row).chars().take(100).collect(),
                reason,
            })
        })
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
            date_order: source.date_order,
            ..source.table.report(&source.columns.used_columns)
        };
        let mut batches = source.batches(organization.zone);
        while let Some(batch) = batches.next().await? {
            let strings: Vec<&NewString> = batch.iter().flatten().map(|(_, new)| new).collect();
            let added = if dry_run {
                reclaim::available(organization.id, &strings, &mut self.db.read().await?).await?
            } else {
                self.add(&organization, id, &strings).await?
            };
            for parsed in batch {
                match parsed {
                    Ok((_, new)) if added.contains(new.code.as_str()) => report.created += 1,
                    Ok((line, new)) => {
                        report.refuse(RefusedRow { line, code: new.code.to_string(), reason: Fault::CodeTaken.into() });
                    }
                    Err(refused) => report.refuse(refused),
                }
            }
        }
        Ok(report)
    }

    async fn add(&self, organization: &Organization, id: CodeId, strings: &[&NewString]) -> Result<HashSet<String>> {
        let mut transaction = self.db.begin().await?;
        let pool = lock(organization, id, &mut transaction).await?;
        if strings.len() > room_in(&pool) as usize {
            return Err(too_many());
        }
        reclaim::free(organization.id, strings, &mut transaction).await?;
        let added = add_imported(&pool, strings, self.clock.now(), &mut transaction).await?;
        transaction.commit().await?;
        Ok(added.into_iter().collect())
    }
}

fn room_in(pool: &super::StoredCode) -> u32 {
    MAX_POOL.saturating_sub(pool.record.terms.amount.unwrap_or_default() + pool.record.imported)
}

fn too_many() -> Error {
    Error::invalid("file", Fault::ImportOverfillsPool { most: MAX_POOL.into() })
}
