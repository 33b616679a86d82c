//! Creating, finding and changing promotions. Every save is a new revision.

mod history;
mod read;
mod save;

use perkline_domain::{
    access::Permission,
    id::PromotionId,
    json::Patch,
    promotion::{PromotionRecord, Terms},
};
use serde::Deserialize;
use utoipa::ToSchema;

pub use history::{Action, Revision};

pub(crate) use read::load;
pub(crate) use save::{insert, revise, save};

use crate::{Actor, Error, Result, Service, error::check_revision, organization::Edit};

#[derive(Debug, Clone, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Placement {
    pub id: PromotionId,
    pub order: i32,
    pub revision: Option<u32>,
}

impl Service {
    pub async fn create_promotion(&self, actor: &Actor, mut patch: Patch) -> Result<PromotionRecord> {
        actor.require(Permission::WritePromotions)?;
        actor.confirm_patch(&mut patch)?;
        let mut edit = self.edit(actor).await?;
        let record = insert(&mut edit, actor, patch).await?;
        self.publish(edit).await?;
        Ok(record)
    }

    /// Changes the fields that `patch` names. If it names a `revision`, that must be the current one.
    pub async fn update_promotion(&self, actor: &Actor, id: PromotionId, mut patch: Patch) -> Result<PromotionRecord> {
        actor.require(Permission::WritePromotions)?;
        let revision = actor.open_patch(&mut patch, id.0, PromotionRecord::READ_ONLY)?;
        let mut edit = self.edit(actor).await?;
        let current = editable(&mut edit, id, revision).await?;
        let terms = revise(&edit, &current.terms, patch)?;
        let record = save(&mut edit, actor, &current, terms, Action::Updated).await?;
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

    /// Moves promotions in the running order: all of them, or none.
    pub async fn reorder_promotions(&self, actor: &Actor, placements: Vec<Placement>) -> Result<()> {
        actor.require(Permission::WritePromotions)?;
        if placements.len() > save::MAX_ACTIVE {
            return Err(Error::invalid("items", format!("is past the limit of {} promotions", save::MAX_ACTIVE)));
        }
        let mut edit = self.edit(actor).await?;
        for Placement { id, order, revision } in placements {
            let current = editable(&mut edit, id, revision).await?;
            if current.terms.order != order {
                save(&mut edit, actor, &current, Terms { order, ..current.terms.clone() }, Action::Reordered).await?;
            }
        }
        self.publish(edit).await
    }

    /// Ends a promotion for good and takes it off the list. Its history and its ledger stay.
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
        Some(_) => Err(Error::conflict("archived", "An archived promotion cannot be changed.")),
        None => Ok(current),
    }
}
