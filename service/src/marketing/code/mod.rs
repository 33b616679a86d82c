//! Static codes and pools. Every save is a new revision.

mod generate;
mod guess;
mod import;
mod lapse;
mod link;
mod lookup;
mod promo;
mod read;
mod save;
mod strings;
mod tidy;
mod undo;

pub(crate) use guess::GuessLimiter;
pub use import::KnownCodes;
pub(crate) use lapse::{Switch, has_lapsed, update_or_revive};
pub(crate) use lookup::{
    FoundStrings, TypedCode, by_id, by_string, find_strings, first_usable, judge_all, look_up_all, owner_of,
};
use perkline_domain::{
    access::Permission,
    code::{CodeRecord, CodeTerms},
    history::Action,
    id::{CodeId, PromotionId},
    json::Patch,
};
pub use promo::{PromoCode, PublicValidity};
pub(crate) use read::{Listed, StoredCode, load, lock, page_of};
pub(crate) use save::{insert, remove, update};
pub(crate) use strings::{is_exhausted, one_of};

use crate::{Actor, Error, Result, Service, access::organization::Edit, platform::error::check_revision};

impl Service {
    /// With a `promotion_id`, that promotion comes to need a code and to accept this one.
    pub async fn create_code(&self, actor: &Actor, mut patch: Patch) -> Result<CodeRecord> {
        actor.require(Permission::WriteCodes)?;
        actor.confirm_patch(&mut patch)?;
        let promotion = patch.take("promotion_id")?.flatten();
        let mut edit = self.edit(actor).await?;
        let terms = CodeTerms::new(patch, &edit.organization.zone)?;
        let id = insert(&mut edit, actor, &terms).await?;
        self.finish_code(edit, actor, id, promotion).await
    }

    /// Changes the fields that `patch` names. Raising a pool's `amount` generates the difference. A later end
    /// switches on a code that is off only because it had ended.
    pub async fn update_code(&self, actor: &Actor, id: CodeId, mut patch: Patch) -> Result<CodeRecord> {
        actor.require(Permission::WriteCodes)?;
        let switch = Switch::asked_by(&patch);
        let revision = actor.open_patch(&mut patch, id.0, CodeRecord::READ_ONLY)?;
        let promotion = patch.take("promotion_id")?.flatten();
        let mut edit = self.edit(actor).await?;
        let current = lock(&edit.organization, id, &mut edit.transaction).await?.record;
        check_revision(revision, current.revision)?;
        let terms = current.terms.revised(patch, &edit.organization.zone)?;
        update_or_revive(&mut edit, actor, &current, terms, switch, Action::Updated).await?;
        self.finish_code(edit, actor, id, promotion).await
    }

    /// Stops a code or a whole pool for good. The ledger keeps its uses, and its unused strings are free for others.
    pub async fn delete_code(&self, actor: &Actor, id: CodeId) -> Result<()> {
        actor.require(Permission::DeleteCodes)?;
        let mut edit = self.edit(actor).await?;
        let stored = lock(&edit.organization, id, &mut edit.transaction).await?;
        if stored.coupon_promotion.is_some() {
            return Err(Error::conflict(
                "belongs_to_coupon",
                "This code is a coupon's. Delete or deactivate the coupon.",
            ));
        }
        remove(&mut edit, actor, &stored.record).await?;
        self.publish(edit).await
    }

    /// Switches a code off, which can be undone.
    pub async fn deactivate_code(&self, actor: &Actor, id: CodeId) -> Result<()> {
        actor.require(Permission::DeleteCodes)?;
        let mut edit = self.edit(actor).await?;
        let current = lock(&edit.organization, id, &mut edit.transaction).await?.record;
        if current.terms.active || has_lapsed(&mut edit, &current).await? {
            update(&mut edit, actor, &current, &CodeTerms { active: false, ..current.terms.clone() }, Action::Updated)
                .await?;
            self.publish(edit).await?;
        }
        Ok(())
    }

    async fn finish_code(
        &self,
        mut edit: Edit,
        actor: &Actor,
        id: CodeId,
        promotion: Option<PromotionId>,
    ) -> Result<CodeRecord> {
        if let Some(promotion) = promotion {
            link::attach(&mut edit, actor, id, promotion).await?;
        }
        let record = load(&edit.organization, id, &mut edit.transaction).await?.record;
        self.publish(edit).await?;
        self.new_job.notify_one();
        Ok(record)
    }
}
