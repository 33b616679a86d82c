//! Creating, finding and changing promotions. Every save is a new revision.

mod arrange;
mod read;
mod save;
mod stored;
mod undo;
mod warning;

pub use arrange::Placement;
use perkline_domain::{
    access::Permission,
    coupon::Coupon,
    history::Action,
    id::PromotionId,
    invalid::Fault,
    json::Patch,
    promotion::{PromotionRecord, Terms},
    rule::OrderValueBasis,
};
pub(crate) use read::load;
pub(crate) use save::{accepting, insert, revise, save};
pub(crate) use stored::{StoredTerms, TERMS_COLUMNS};
pub(crate) use warning::possible_blockers;
pub use warning::{PromotionWarning, Warned};

use crate::{Actor, Error, Result, Service, access::organization::Edit, platform::error::check_revision};

/// A change to a promotion that has been authorized, and not yet written.
pub(crate) struct Draft {
    pub edit: Edit,
    /// A new promotion has none.
    pub current: Option<PromotionRecord>,
    pub patch: Patch,
}

impl Service {
    pub async fn create_promotion(&self, actor: &Actor, patch: Patch) -> Result<PromotionRecord> {
        self.save_draft(actor, self.open_draft(actor, None, patch).await?).await
    }

    /// Changes the fields that `patch` names. If it names a `revision`, that must be the current one.
    pub async fn update_promotion(&self, actor: &Actor, id: PromotionId, patch: Patch) -> Result<PromotionRecord> {
        self.save_draft(actor, self.open_draft(actor, Some(id), patch).await?).await
    }

    pub(crate) async fn open_draft(&self, actor: &Actor, id: Option<PromotionId>, mut patch: Patch) -> Result<Draft> {
        actor.require(Permission::WritePromotions)?;
        patch.ignore(&["warnings"]);
        let revision = match id {
            Some(id) => actor.open_patch(&mut patch, id.0, PromotionRecord::READ_ONLY)?,
            None => actor.confirm_patch(&mut patch).map(|()| None)?,
        };
        let mut edit = self.edit(actor).await?;
        let current = match id {
            Some(id) => Some(editable(&mut edit, id, revision).await?),
            None => None,
        };
        Ok(Draft { edit, current, patch })
    }

    pub(crate) async fn save_draft(&self, actor: &Actor, draft: Draft) -> Result<PromotionRecord> {
        let Draft { mut edit, current, patch } = draft;
        let record = match current {
            Some(current) => {
                let terms = revise(&edit, &current.terms, patch)?;
                if stored::is_coupon(current.id, &mut edit.transaction).await? {
                    require_coupon_terms(&current.terms, &terms)?;
                }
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

/// What a coupon's own form would refuse cannot be saved through its promotion either.
fn require_coupon_terms(before: &Terms, terms: &Terms) -> Result<()> {
    if terms.order_value_basis != OrderValueBasis::Cart {
        let detail = "This promotion is a coupon's, so its order_value_basis is always cart.";
        return Err(Error::conflict("belongs_to_coupon", detail));
    }
    if Coupon::gives_nothing(terms) && !Coupon::gives_nothing(before) {
        return Err(Error::invalid("tree.benefits[0].config.value", Fault::NotAboveZero));
    }
    Ok(())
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
