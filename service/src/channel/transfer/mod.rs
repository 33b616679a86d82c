//! An organization's promotions as a file that means the same in any installation.

mod codes;
mod holdings;
mod pairing;
mod portable;
mod promotions;

use std::collections::{BTreeMap, BTreeSet};

use chrono::{DateTime, Utc};
use perkline_domain::{
    Invalid, Snapshot,
    access::Permission,
    json::{self, Patch},
};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use self::{holdings::Holdings, portable::Entry, promotions::Saved};
use crate::{
    Actor, Error, Result, Service,
    marketing::promotion::{self, PromotionWarning},
};

const VERSION: u32 = 1;

/// The file. Promotions are in running order, and codes in order of what they are called.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PromotionFile {
    version: u32,
    promotions: Vec<Entry>,
    /// The terms of the codes and pools that those name.
    #[serde(default)]
    codes: Vec<Entry>,
}

impl PromotionFile {
    /// The version comes first, because another version may have other fields.
    pub fn read(file: Patch) -> Result<Self> {
        match file.0.get("version") {
            Some(version) if *version == VERSION => Ok(json::read(Value::Object(file.0))?),
            Some(other) => Err(Error::invalid("version", format!("is {other}, but this Perkline reads {VERSION}"))),
            None => Err(Error::invalid("version", "is required: this is not a file from `perkline export`")),
        }
    }

    pub fn promotion_count(&self) -> usize {
        self.promotions.len()
    }
}

#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct TransferOptions {
    /// Report what would change, and write nothing.
    pub dry_run: bool,
    /// Archive the promotions that the file does not have.
    pub prune: bool,
}

#[derive(Debug, Default, Serialize)]
#[non_exhaustive]
pub struct TransferReport {
    pub dry_run: bool,
    pub changes: Vec<Change>,
    /// How many of the file's promotions and codes were here already, just as it has them.
    pub unchanged: usize,
    /// The names of the promotions that were left alone.
    pub not_in_file: Vec<String>,
}

#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Change {
    /// `create`, `update` or `archive`.
    pub action: &'static str,
    /// `promotion`, `code` or `pool`.
    pub kind: &'static str,
    pub name: String,
    /// Of an update.
    pub fields: BTreeMap<String, Difference>,
    /// Of a promotion, less those that it was already live with.
    pub warnings: Vec<PromotionWarning>,
}

/// `null` stands for a field's default.
#[derive(Debug, Serialize)]
pub struct Difference {
    pub from: Value,
    pub to: Value,
}

impl TransferReport {
    fn note(&mut self, action: &'static str, kind: &'static str, name: &str, fields: BTreeMap<String, Difference>) {
        self.changes.push(Change { action, kind, name: name.into(), fields, warnings: Vec::new() });
    }

    fn warn(&mut self, saved: Vec<Saved>, blockers: &Snapshot, now: DateTime<Utc>) {
        for Saved { change, id, before, terms } in saved {
            let live = before.filter(|before| before.active);
            let accepted = live.map(|before| before.warnings(id, blockers, now)).unwrap_or_default();
            let fresh = terms.warnings(id, blockers, now).into_iter().filter(|warning| !accepted.contains(warning));
            self.changes[change].warnings = fresh.map(Into::into).collect();
        }
    }
}

impl Service {
    /// Every promotion that is not archived, with the codes that it names.
    pub async fn export_promotions(&self, actor: &Actor) -> Result<PromotionFile> {
        actor.require_all(&[Permission::ReadPromotions, Permission::ReadCodes])?;
        let holdings = Holdings::load(actor.organization_id, &mut self.db_of(actor).read().await?).await?;
        let named: BTreeSet<_> = holdings.promotions.iter().flat_map(|held| held.terms.tree.code_ids()).collect();
        let mut codes = BTreeMap::new();
        for code in named.iter().filter_map(|id| holdings.code(*id)).filter(|code| !code.deleted) {
            if codes.insert(code.reference(), portable::of_code(&code.terms)?).is_some() {
                return Err(holdings::ambiguous(&code.reference()));
            }
        }
        let promotions = holdings.promotions.iter().map(|held| holdings.entry_of(held));
        Ok(PromotionFile {
            version: VERSION,
            promotions: promotions.collect::<Result<_>>()?,
            codes: codes.into_values().collect(),
        })
    }

    /// Makes the organization's promotions as the file has them: all of it, or none. `advance` hears of each
    /// promotion that is done.
    pub async fn import_promotions(
        &self,
        actor: &Actor,
        file: PromotionFile,
        options: TransferOptions,
        advance: &(dyn Fn() + Sync),
    ) -> Result<TransferReport> {
        actor.require_all(&[Permission::WritePromotions, Permission::WriteCodes])?;
        actor.require_all(if options.prune { &[Permission::DeletePromotions] } else { &[] })?;
        let mut edit = self.edit(actor).await?;
        // It locks codes and counters in the file's order.
        edit.transaction.lock_everything(actor.organization_id).await?;
        let mut holdings = Holdings::load(actor.organization_id, &mut edit.transaction).await?;
        let mut report = TransferReport { dry_run: options.dry_run, ..TransferReport::default() };

        codes::import(&mut edit, actor, file.codes, &mut holdings, &mut report).await?;
        let (pairs, others) = pairing::pair(file.promotions, &holdings, &mut edit).await?;
        // These go first, to make room under the limit of active promotions.
        for other in others {
            if options.prune {
                promotion::archive(&mut edit, actor, other.id).await?;
                report.note("archive", "promotion", &other.terms.name, BTreeMap::new());
            } else {
                report.not_in_file.push(other.terms.name.clone());
            }
        }
        let mut invalid = Invalid::default();
        let mut saved = Vec::new();
        for pair in pairs {
            edit.transaction.stay_awake().await?;
            let place = pair.place;
            let name = pair.entry.name().to_owned();
            let outcome = promotions::import(&mut edit, actor, pair, &holdings, &mut report, &mut saved).await;
            collect(outcome, &format!("promotions[{place}]"), &name, &mut invalid)?;
            advance();
        }
        invalid.into_result()?;
        let all_terms: Vec<_> = saved.iter().map(|saved| &saved.terms).collect();
        let blockers = promotion::possible_blockers(actor, &all_terms, &mut edit.transaction).await?;

        // A dry run is the real thing, rolled back, so it finds every fault that the real thing would.
        if !options.dry_run && !report.changes.is_empty() {
            self.publish(edit).await?;
            self.new_job.notify_one();
        } else {
            drop(edit);
        }
        report.warn(saved, &blockers, self.clock.now());
        Ok(report)
    }
}

/// Keeps an entry's faults under its path and its name, so that all of a file's can be mended at once.
fn collect(outcome: Result<()>, path: &str, name: &str, faults: &mut Invalid) -> Result<()> {
    let mut invalid = match outcome {
        Err(Error::Invalid(invalid)) => invalid,
        Err(Error::Conflict { detail, .. }) => Invalid::field("", detail),
        other => return other,
    };
    for error in invalid.errors.iter_mut().filter(|_| !name.is_empty()) {
        error.message = format!("{} (in \"{name}\")", error.message);
    }
    faults.errors.extend(invalid.under(path).errors);
    Ok(())
}
