//! Creating, finding and changing promotions. Every save is a new revision.

mod arrange;
mod read;
mod save;

use perkline_domain::{
    access::Permission,
    code::CodeString,
    history::Action,
    id::PromotionId,
    json::Patch,
    promotion::{PromotionRecord, Terms},
};

pub use arrange::Placement;

pub(crate) use read::load;
pub(crate) use save::{accepting, insert, revise, save};

use crate::{Actor, Error, Result, Service, code, error::check_revision, organization::Edit};

impl Service {
    pub async fn create_promotion(&self, actor: &Actor, patch: Patch) -> Result<PromotionRecord> {
        self.save_promotion(actor, None, patch, None).await
    }

    /// Changes the fields that `patch` names. If it names a `revision`, that must be the current one.
    pub async fn update_promotion(&self, actor: &Actor, id: PromotionId, patch: Patch) -> Result<PromotionRecord> {
        self.save_promotion(actor, Some(id), patch, None).await
    }

    /// Creates or updates a promotion. With a `new_code`, it creates that too, and the promotion needs it from the
    /// first moment.
    pub async fn save_promotion(
        &self,
        actor: &Actor,
        id: Option<PromotionId>,
        mut patch: Patch,
        new_code: Option<CodeString>,
    ) -> Result<PromotionRecord> {
        actor.require(Permission::WritePromotions)?;
        let revision = match id {
            Some(id) => actor.open_patch(&mut patch, id.0, PromotionRecord::READ_ONLY)?,
            None => actor.confirm_patch(&mut patch).map(|()| None)?,
        };
        let mut edit = self.edit(actor).await?;
        let current = match id {
            Some(id) => Some(editable(&mut edit, id, revision).await?),
            None => None,
        };
        if let Some(code) = new_code {
            let code = code::insert_static(&mut edit, actor, &code)
                .await
                .map_err(|error| error.named(&[("new_code", "code")]))?;
            let base = current.as_ref().map(|current| current.terms.clone()).unwrap_or_default();
            patch.0.extend(accepting(&edit, &revise(&edit, &base, patch.clone())?.tree, code)?.0);
        }
        let record = match current {
            Some(current) => {
                let terms = revise(&edit, &current.terms, patch)?;
                save(&mut edit, actor, &current, terms, Action::Updated).await?
            }
            None => insert(&mut edit, actor, patch).await?,
        };
        self.publish(edit).await?;
        Ok(record)
    }

    /// Replaces the tree. `root` is the root group, and may also name a `revision`.
    pub async fn replace_tree(&self, actor: &Actor, id: PromotionId, mut root: Patch) -> Result<PromotionRecord> {
        let mut patch = Patch::default();
        patch.0.extend(root.0.remove_entry("revision"));
        patch.0.insert("tree".into(), root.0.into());
        self.update_promotion(actor, id, patch).await.map_err(|error| match error {
            Error::Invalid(invalid) => invalid.inside("tree").into(),
            other => other,
        })
    }

    /// Ends a promotion and takes it off the list. Its history and its ledger stay.
    pub async fn archive_promotion(&self, actor: &Actor, id: PromotionId) -> Result<()> {
        actor.require(Permission::DeletePromotions)?;
        let mut edit = self.edit(actor).await?;
        archive(&mut edit, actor, id).await?;
        self.publish(edit).await
    }
}

pub(crate) async fn archive(edit: &mut Edit, actor: &Actor, id: PromotionId) -> Result<()> {
    let current = load(&edit.organization, id, edit.now, &mut edit.transaction).await?;
    if current.archived_at.is_none() {
        save(edit, actor, &current, Terms { active: false, ..current.terms.clone() }, Action::Archived).await?;
    }
    Ok(())
}

pub(crate) async fn editable(edit: &mut Edit, id: PromotionId, revision: Option<u32>) -> Result<PromotionRecord> {
    let current = load(&edit.organization, id, edit.now, &mut edit.transaction).await?;
    check_revision(revision, current.revision)?;
    match current.archived_at {
        Some(_) => Err(archived()),
        None => Ok(current),
    }
}

pub(crate) fn archived() -> Error {
    Error::conflict("archived", "An archived promotion cannot be changed. Undo its archiving first.")
}
