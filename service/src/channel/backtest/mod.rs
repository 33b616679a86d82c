//! Trying a promotion on past orders. Nothing here changes a promotion, a code or the ledger.

mod columns;
mod file;
mod job;
mod meanings;
mod notes;
mod orders;
mod progress;
mod recorded;
mod signs;
mod stated;
mod status;
mod texts;
mod upload;

use std::fs::File;

use chrono::{DateTime, Utc};
use perkline_domain::{
    Invalid,
    access::Permission,
    backtest::{BacktestState, Columns, FileOptions, NewBacktest, Note, NotedOutcome, Outcome, Replay, Scenario},
    code::{CodeKind, CodeRecord, CodeString},
    id::{CodeId, OrderHistoryId, OrganizationId, PromotionId},
    invalid::Fault,
    money::{Currency, Number},
    promotion::{Promotion, PromotionRecord, Terms},
    time::Window,
};
pub use progress::Progress;
use serde::{Deserialize, Serialize};

use crate::{
    Actor, Error, Result, Service,
    marketing::{code, promotion},
};

/// It tells of every live promotion, and of past orders and their customers.
const NEEDED: &[Permission] = &[Permission::ReadPromotions, Permission::ReadLedger];
const MOST_FILES: usize = 100;

/// A request that has been checked, with all that it means.
#[derive(Serialize, Deserialize)]
struct Trial {
    id: PromotionId,
    terms: Terms,
    code_share: Number,
    history_ids: Vec<OrderHistoryId>,
    options: FileOptions,
    currency: Currency,
    from: Option<DateTime<Utc>>,
    to: Option<DateTime<Utc>>,
    asked_at: DateTime<Utc>,
}

impl Trial {
    fn period(&self) -> Window {
        Window { starts_at: self.from, ends_at: self.to }
    }
}

/// Tightens a promotion's limits to what all its codes together allow.
fn limit_by(codes: &[CodeRecord], terms: &mut Terms) {
    let capacity = |code: &CodeRecord| {
        let strings =
            if code.terms.kind == CodeKind::Static { 1 } else { code.terms.amount.unwrap_or_default() + code.imported };
        // An empty pool has yet to be filled.
        code.terms.max_uses().map(|uses| uses.saturating_mul(strings)).filter(|uses| *uses > 0)
    };
    let together = |limit: &dyn Fn(&CodeRecord) -> Option<u32>| {
        codes.iter().try_fold(0u32, |sum, code| Some(sum.saturating_add(limit(code)?))).filter(|sum| *sum > 0)
    };
    terms.max_uses = terms.max_uses.into_iter().chain(together(&capacity)).min();
    let per_customer = together(&|code| code.terms.usage_per_customer);
    terms.max_uses_per_customer = terms.max_uses_per_customer.into_iter().chain(per_customer).min();
}

impl Service {
    /// Runs a backtest here and now, on `files` by their names, or with none on the recorded checkouts.
    pub async fn backtest_files(
        &self,
        actor: &Actor,
        new: NewBacktest,
        files: Vec<(String, File)>,
        progress: &Progress,
    ) -> Result<Outcome> {
        Ok(self.noted_backtest_files(actor, new, files, progress).await?.outcome)
    }

    /// Like [`Self::backtest_files`], with what was assumed of the files.
    pub async fn noted_backtest_files(
        &self,
        actor: &Actor,
        new: NewBacktest,
        files: Vec<(String, File)>,
        progress: &Progress,
    ) -> Result<NotedOutcome> {
        if files.len() > usize::from(u16::MAX) {
            return Err(Error::invalid("files", Fault::TooLarge { most: u16::MAX.into() }));
        }
        self.run_trial(actor.organization_id, self.trial(actor, new).await?, files, progress).await
    }

    async fn trial(&self, actor: &Actor, new: NewBacktest) -> Result<Trial> {
        actor.require_all(NEEDED)?;
        let (organization, mut connection) = self.read_for(actor).await?;
        let now = self.clock.now();
        let (id, base) = match new.promotion_id {
            Some(id) => (id, promotion::load(&organization, id, now, &mut connection).await?.terms),
            None if new.promotion.is_none() => return Err(Error::invalid("promotion_id", "or promotion is required")),
            // A new promotion goes last.
            None => (PromotionId::NIL, Terms { name: "Draft".into(), order: i32::MAX, ..Terms::default() }),
        };
        let mut patch = new.promotion.unwrap_or_default();
        let policy = organization.settings.policy();
        patch.ignore(&[PromotionRecord::READ_ONLY, &["id", "organization_id", "tenant_id", "revision"]].concat());
        let new_code: Option<CodeString> =
            patch.take("new_code").map_err(|invalid| invalid.under("promotion"))?.flatten();
        let mut terms =
            base.revised(patch, &policy, &organization.zone).map_err(|invalid| invalid.under("promotion"))?;
        if new_code.is_some() {
            terms.tree = terms.tree.accepting(CodeId::NIL, policy.tree.max_rules_per_group);
        } else if terms.tree.given_code(None).is_none() {
            let mut codes = Vec::new();
            for id in std::collections::BTreeSet::from_iter(terms.tree.code_ids()) {
                match code::load(&organization, id, &mut connection).await {
                    Err(Error::NotFound(_)) => {}
                    stored => codes.push(stored?.record),
                }
            }
            limit_by(&codes, &mut terms);
        }

        let mut invalid = Invalid::default();
        let share = new.code_share;
        let message = "is required for a promotion that needs a code or is targeted: the percentage of customers \
            who would have it";
        invalid.require(share.is_some() || !Replay::needs_share(&terms), "code_share", message);
        invalid.require(
            share.is_none_or(|share| share <= Number::HUNDRED),
            "code_share",
            Fault::TooLarge { most: 100.into() },
        );
        invalid.require(
            new.history_ids.len() <= MOST_FILES,
            "history_ids",
            format_args!("must have at most {MOST_FILES} files"),
        );
        let known = Vec::from_iter(Columns::all());
        for name in new.file_options.columns.0.keys().filter(|name| !known.contains(&name.as_str())) {
            invalid.add(format!("file_options.columns.{name}"), format!("is not one of {}", known.join(", ")));
        }
        let from = new.from.map(|from| from.start(&organization.zone));
        let to = new.to.map(|to| to.end(&organization.zone));
        invalid.require(from.zip(to).is_none_or(|(from, to)| from < to), "to", Fault::NotAfterStart);
        invalid.into_result()?;
        let currency = new.currency.unwrap_or(organization.settings.currency);
        let options = new.file_options;
        Ok(Trial {
            id,
            terms,
            code_share: share.unwrap_or_default(),
            history_ids: new.history_ids,
            options,
            currency,
            from,
            to,
            asked_at: now,
        })
    }

    async fn run_trial(
        &self,
        organization: OrganizationId,
        trial: Trial,
        files: Vec<(String, File)>,
        progress: &Progress,
    ) -> Result<NotedOutcome> {
        let book = self.pricebook(organization).await?;
        let _guard = progress.stop_on_drop();
        let scenario = Scenario {
            draft: Promotion { id: trial.id, terms: trial.terms.clone() },
            live: book.snapshot.promotions().map(|(id, terms)| Promotion { id, terms: terms.clone() }).collect(),
            usage: (*book.counters.usage()).clone(),
            code_share: trial.code_share,
            currency: trial.currency,
            rounding: book.organization.settings.rounding,
            now: trial.asked_at,
        };
        let replay = tokio::task::spawn_blocking(|| Replay::new(scenario)).await.map_err(Error::internal)?;
        let replay = replay.with_rounding_steps(book.organization.settings.rounding_steps.clone());
        let eligible = &trial.terms.eligible_currencies;
        let is_eligible = eligible.is_empty() || eligible.contains(&trial.currency);
        let unmet = (!is_eligible).then_some(Note::NotForCurrency { currency: trial.currency });
        if files.is_empty() {
            let outcome = self.replay_recorded(replay, &trial, &book.organization, progress).await?;
            return Ok(NotedOutcome { outcome, notes: unmet.into_iter().collect() });
        }
        progress.begin(BacktestState::Reading, None);
        let progress = progress.clone();
        let work = move || {
            file::Rows::read(files, &trial.options, &progress)?.replay(replay, &trial, &book.organization, &progress)
        };
        let mut found = tokio::task::spawn_blocking(work).await.map_err(Error::internal)??;
        found.notes.splice(..0, unmet);
        Ok(found)
    }
}
