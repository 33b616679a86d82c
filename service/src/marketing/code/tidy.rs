//! The nightly tidy-up. Nothing depends on it: an expired code or a dead hold is seen for what it is anyway.

use perkline_domain::{code::CodeTerms, customer::Customer, history::Action, id::CodeId};
use uuid::Uuid;

use super::{lapse::has_ended, lock, release, update};
use crate::{
    Actor, Error, Result, Service,
    access::organization::Organization,
    accounting::ledger::{Shopper, Slot},
    platform::db::{Lock, sql},
};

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
            let dead: Vec<(Uuid, Uuid, i64)> =
                sql("select distinct organization_id, code_id, serial from code_holds join codes on codes.id = code_id
                     where expires_at <= $1 limit 1000")
                .bind(now)
                .all(&mut self.db.read().await?)
                .await?;
            if dead.is_empty() {
                return Ok(());
            }
            for (organization, code_id, serial) in dead {
                let mut transaction = self.db.begin_locked(organization.into(), Lock::Orders).await?;
                let organization = Organization::load(organization.into(), &mut transaction).await?;
                let mut nobody = Shopper::new(&organization, Customer::default());
                release(Slot { code_id: code_id.into(), serial }, &mut nobody, now, &mut transaction).await?;
                transaction.commit().await?;
            }
        }
    }
}
