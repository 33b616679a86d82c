//! Adding a file's codes to a pool.

mod columns;
mod discount;
mod headings;
mod reclaim;
mod said;
mod tighten;
mod unlisted;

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
    said::Reading,
    tighten::{Effect, Origin, Tightened},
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

type Parsed = Result<(u64, Reading), RefusedRow>;

/// What a row may do to a code that the pool has already.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum KnownCodes {
    #[default]
    Leave,
    /// Switch it off or narrow it, if the row is stricter. No import undoes that.
    Tighten,
}

/// What a batch did, or would do.
struct Done {
    added: HashSet<String>,
    /// Of the rows whose codes the pool had, by line.
    tightened: HashMap<u64, Tightened>,
}

/// The row that counts, of those that have one code.
struct FirstRow {
    line: u32,
    stops_code: bool,
}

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
        let mut is_a_pool = Ok(());
        table.scan(|row| {
            rows += 1;
            columns.dates_in(row).for_each(|date| dates.note(row.line, date));
            let mut note_discounts =
                || columns.discount_in(row).try_for_each(|(name, text)| discounts.note(row.line, name, text));
            is_a_pool = columns.check_code_in(row).and_then(|()| note_discounts());
            if is_a_pool.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        is_a_pool?;
        if rows == 0 {
            return Err(Error::invalid("file", Fault::NoCodes));
        }
        Ok(Self { date_order: dates.settle(options.date_order)?, table, columns, rows })
    }

    fn batches(self, context: Context) -> Batches<Parsed> {
        // The first line of each code, by a hash too wide to collide, which is smaller than the code.
        let hashers = [(); 2].map(|()| std::hash::RandomState::new());
        let mut seen = HashMap::<[u64; 2], FirstRow>::default();
        let Self { table, columns, .. } = self;
        table.in_batches(BATCH as usize, move |row| {
            let reading = columns.read(row, &context).map_err(|reason| columns.refusal(row, reason))?;
            let hash = hashers.each_ref().map(|hasher| std::hash::BuildHasher::hash_one(hasher, &reading.string.code));
            if let Some(first) = seen.get(&hash) {
                let is_overruled = reading.stops_code() && !first.stops_code;
                let repeat = || columns.refusal(row, Fault::RepeatsLine { line: u64::from(first.line).into() }.into());
                let mut refused = reading.fault.unwrap_or_else(repeat);
                if is_overruled {
                    refused.reason = Fault::StillWorks { reason: &refused.reason }.into();
                }
                return Err(refused);
            }
            // A later row may stand in for one that could not be read, but may not revive a code.
            if reading.fault.is_none() || reading.stops_code() {
                seen.insert(hash, FirstRow { line: row.line as u32, stops_code: reading.stops_code() });
            }
            Ok((row.line, reading))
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
        self.import_codes_with(actor, id, file, options, KnownCodes::Leave).await
    }

    /// The same, with a say in what becomes of the codes that the pool has.
    pub async fn import_codes_with(
        &self,
        actor: &Actor,
        id: CodeId,
        file: File,
        options: ImportOptions,
        known: KnownCodes,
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
        let origin = if source.columns.is_own_export { Origin::OwnExport } else { Origin::Elsewhere };
        let mut batches = source.batches(context);
        while let Some(batch) = batches.next().await? {
            let done = if dry_run {
                self.try_batch(&pool, &batch, origin).await?
            } else {
                self.import_batch(&organization, id, &batch, origin, known).await?
            };
            batch.into_iter().for_each(|parsed| done.tell(parsed, known, &mut report));
        }
        Ok(report)
    }

    async fn try_batch(&self, pool: &StoredCode, batch: &[Parsed], origin: Origin) -> Result<Done> {
        let pool = &pool.record;
        let mut connection = self.db.of(pool.organization_id).read().await?;
        let added = reclaim::available(pool.organization_id, &sound_strings(batch), &mut connection).await?;
        let tightened = tighten::plan(pool, &others(batch, &added), origin, self.clock.now(), &mut connection).await?;
        Ok(Done { added, tightened })
    }

    async fn import_batch(
        &self,
        organization: &Organization,
        id: CodeId,
        batch: &[Parsed],
        origin: Origin,
        known: KnownCodes,
    ) -> Result<Done> {
        let strings = sound_strings(batch);
        let now = self.clock.now();
        let mut transaction = self.db.of(organization.id).begin().await?;
        let pool = lock(organization, id, &mut transaction).await?;
        if strings.len() > room_in(&pool) as usize {
            return Err(too_many());
        }
        reclaim::free(organization.id, &strings, &mut transaction).await?;
        let added = add_imported(&pool, &strings, now, &mut transaction).await?.into_iter().collect();
        let tightened = tighten::plan(&pool.record, &others(batch, &added), origin, now, &mut transaction).await?;
        if known == KnownCodes::Tighten {
            tighten::apply(&pool.record, &tightened, &mut transaction).await?;
        }
        transaction.commit().await?;
        Ok(Done { added, tightened })
    }
}

fn sound_strings(batch: &[Parsed]) -> Vec<&NewString> {
    batch.iter().flatten().filter(|(_, row)| row.fault.is_none()).map(|(_, row)| &row.string).collect()
}

/// The rows whose codes were not added.
fn others<'a>(batch: &'a [Parsed], added: &HashSet<String>) -> Vec<(u64, &'a Reading)> {
    let rows = batch.iter().flatten().filter(|(_, row)| !added.contains(row.string.code.as_str()));
    rows.map(|(line, row)| (*line, row)).collect()
}

impl Done {
    fn tell(&self, parsed: Parsed, known: KnownCodes, report: &mut ImportReport) {
        let (line, Reading { string, fault, .. }) = match parsed {
            Ok(read) => read,
            Err(refused) => return report.refuse(refused),
        };
        if fault.is_none() && self.added.contains(string.code.as_str()) {
            report.created += 1;
            return;
        }
        let stored = self.tightened.get(&line);
        let effect = stored.map_or(Effect::Nothing, |stored| stored.effect);
        let still_works = stored.is_some_and(|stored| stored.still_works);
        let code = fault.as_ref().map_or_else(|| string.code.to_string(), |refused| refused.code.clone());
        let reason = match (effect, fault.map(|refused| refused.reason)) {
            (Effect::SwitchesOff | Effect::Narrows, _) if known == KnownCodes::Leave => Fault::NotTightened.into(),
            (_, Some(fault)) if still_works => Fault::StillWorks { reason: &fault }.into(),
            (Effect::SwitchesOff, _) => Fault::SwitchedOffByRow.into(),
            (Effect::Narrows, _) => Fault::NarrowedByRow.into(),
            (Effect::Nothing, fault) => fault.unwrap_or_else(|| Fault::CodeTaken.into()),
        };
        report.updated += u64::from(effect != Effect::Nothing && known == KnownCodes::Tighten);
        report.refuse(RefusedRow { line, code, reason });
    }
}

fn room_in(pool: &StoredCode) -> u32 {
    MAX_POOL.saturating_sub(pool.record.terms.amount.unwrap_or_default() + pool.record.imported)
}

fn too_many() -> Error {
    Error::invalid("file", Fault::ImportOverfillsPool { most: MAX_POOL.into() })
}
