//! Adding a file's codes to a pool.

mod columns;
mod discount;
mod headings;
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

use self::{
    columns::{Columns, Context},
    discount::DiscountSurvey,
};
use super::{
    StoredCode,
    generate::require_pool,
    load, lock,
    strings::{BATCH, NewString, add_imported},
};
use crate::{
    Actor, Error, Result, Service,
    access::organization::Organization,
    platform::table::{Batches, DateSurvey, ImportOptions, Table},
};

type Parsed = Result<(u64, NewString), RefusedRow>;

/// A file that has been read through once, so that a fault of the whole file stops it before anything is written.
struct SurveyedFile {
    table: Table,
    columns: Columns,
    date_order: Option<DateOrder>,
    rows: u64,
}

impl SurveyedFile {
    fn survey(file: File, options: &ImportOptions) -> Result<Self> {
        let mut table = Table::open(file, options.encoding.as_deref(), headings::is_header)?;
        let columns = Columns::of(&mut table)?;
        let mut dates = DateSurvey::default();
        let mut rows = 0;
        let mut discounts = DiscountSurvey::default();
        let mut one_discount = Ok(());
        table.scan(|row| {
            rows += 1;
            columns.dates_in(row).for_each(|date| dates.note(row.line, date));
            one_discount = columns.discount_in(row).try_for_each(|(name, text)| discounts.note(row.line, name, text));
            if one_discount.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        one_discount?;
        if rows == 0 {
            return Err(Error::invalid("file", Fault::NoCodes));
        }
        Ok(Self { date_order: dates.settle(options.date_order)?, table, columns, rows })
    }

    fn batches(self, context: Context) -> Batches<Parsed> {
        // The first line of each code, by a hash too wide to collide, which is smaller than the code.
        let hashers = [(); 2].map(|()| std::hash::RandomState::new());
        let mut seen = HashMap::<[u64; 2], u64>::default();
        let Self { table, columns, .. } = self;
        table.in_batches(BATCH as usize, move |row| {
            let parsed = columns.read(row, &context).and_then(|new| {
                let hash = hashers.each_ref().map(|hasher| std::hash::BuildHasher::hash_one(hasher, &new.code));
                match *seen.entry(hash).or_insert(row.line) {
                    first if first == row.line => Ok((row.line, new)),
                    first => Err(Fault::RepeatsLine { line: first.into() }.into()),
                }
            });
            parsed.map_err(|reason| RefusedRow {
                line: row.line,
                code: columns.code_in(row).chars().take(100).collect(),
                reason,
            })
        })
    }
}

impl Service {
    /// Whether an import could start. It lets a caller refuse before it has taken in a large file.
    pub async fn check_import(&self, actor: &Actor, id: CodeId) -> Result<()> {
        self.importable_pool(actor, id).await.map(drop)
    }

    async fn importable_pool(&self, actor: &Actor, id: CodeId) -> Result<(Organization, StoredCode)> {
        actor.require(Permission::WriteCodes)?;
        let (organization, mut connection) = self.read_for(actor).await?;
        let pool = load(&organization, id, &mut connection).await?;
        require_pool(&pool)?;
        Ok((organization, pool))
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
        let (organization, pool) = self.importable_pool(actor, id).await?;
        let dry_run = options.dry_run;
        let source = tokio::task::spawn_blocking(move || SurveyedFile::survey(file, &options))
            .await
            .map_err(Error::internal)??;
        if source.rows > room_in(&pool).into() {
            return Err(too_many());
        }
        let mut report =
            ImportReport { dry_run, date_order: source.date_order, ..source.table.report(&source.columns.honoured()) };
        let context = Context {
            date_order: source.date_order,
            zone: organization.zone,
            pool_limit: pool.record.terms.max_uses(),
            pool_limit_per_customer: pool.record.terms.usage_per_customer,
        };
        let mut batches = source.batches(context);
        while let Some(batch) = batches.next().await? {
            let strings: Vec<&NewString> = batch.iter().flatten().map(|(_, new)| new).collect();
            let added = if dry_run {
                reclaim::available(organization.id, &strings, &mut self.db.of(organization.id).read().await?).await?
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
        let mut transaction = self.db.of(organization.id).begin().await?;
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

fn room_in(pool: &StoredCode) -> u32 {
    MAX_POOL.saturating_sub(pool.record.terms.amount.unwrap_or_default() + pool.record.imported)
}

fn too_many() -> Error {
    Error::invalid("file", Fault::ImportOverfillsPool { most: MAX_POOL.into() })
}
