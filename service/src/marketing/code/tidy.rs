//! The nightly tidy-up. Nothing depends on it: an expired code or a dead hold is seen for what it is anyway.

use perkline_domain::{code::CodeTerms, history::Action, id::CodeId, ledger::Kind};
use uuid::Uuid;

use super::{lapse::has_ended, lock, update};
use crate::{
    Actor, Error, Result, Service,
    access::organization::Organization,
    accounting::{
        journal::Journal,
        ledger::{Posting, Slot},
    },
    platform::db::{Lock, sql},
};

/// Checkouts of the code get their turn in between.
const SWEPT_AT_ONCE: u64 = 1_000;

impl Service {
    async fn switch_off_if_ended(&self, actor: &Actor, id: CodeId) -> Result<()> {
        let mut edit = self.edit(actor).await?;
        let current = lock(&edit.organization, id, &mut edit.transaction).await?.record;
        if current.terms.active && has_ended(&current.terms, edit.now) {
            let terms = CodeTerms { active: false, ..current.terms.clone() };
            update(&mut edit, actor, &current, &terms, Action::Updated).await?;
            self.publish(edit).await?;
        }
        Ok(())
    }

    pub(crate) async fn tidy_codes(&self) -> Result<()> {
        let now = self.clock.now();
        let expired: Vec<(Uuid, Uuid)> =
            sql("select organization_id, id from codes where active = true and ends_at <= $1")
                .bind(now)
                .all(&mut self.db.read().await?)
                .await?;
        for (organization, id) in expired {
            let actor = Organization::load(organization.into(), &mut self.db.read().await?).await?.system_actor();
            match self.switch_off_if_ended(&actor, id.into()).await {
                Err(Error::NotFound(_)) => {}
                other => other?,
            }
        }
        loop {
            let dead: Vec<(Uuid, Uuid, i64, String)> = sql("select distinct organization_id, code_id, serial, code
                     from code_holds join codes on codes.id = code_id where expires_at <= $1 limit 1000")
            .bind(now)
            .all(&mut self.db.read().await?)
            .await?;
            if dead.is_empty() {
                return Ok(());
            }
            for (organization, code_id, serial, code) in dead {
                let mut transaction = self.db.begin_locked(organization.into(), Lock::Orders).await?;
                let slot = Slot { code_id: code_id.into(), serial };
                let release = Posting::of_code(Kind::Release, slot, &code.into());
                let mut journal = Journal::lock(organization.into(), vec![&release], &mut transaction).await?;
                journal.sweep(slot, SWEPT_AT_ONCE, now, &mut transaction).await?;
                journal.write(&mut transaction).await?;
                transaction.commit().await?;
            }
        }
    }
}
