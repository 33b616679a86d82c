//! A promotion's revisions, and undoing one.

use perkline_domain::{
    access::Permission,
    history::{Action, Revision},
    id::PromotionId,
    page::{Page, Paging},
    promotion::{PromotionRecord, Terms},
};

use super::{archived, load, revise, save};
use crate::{
    Actor, Result, Service,
    marketing::history::{History, nothing_to_undo},
};

impl Service {
    /// Newest first.
    pub async fn promotion_revisions(
        &self,
        actor: &Actor,
        id: PromotionId,
        paging: Paging,
    ) -> Result<Page<Revision<Terms>>> {
        self.promotion(actor, id).await?;
        History::of_promotion(id).page(paging, &mut self.db.read().await?).await
    }

    /// Saves a new revision in which the fields that `revision` changed are as they were before it. Undoing an
    /// archiving brings the promotion back as a draft, so that it never starts giving by surprise.
    pub async fn undo_promotion(&self, actor: &Actor, id: PromotionId, revision: u32) -> Result<PromotionRecord> {
        actor.require(Permission::WritePromotions)?;
        let mut edit = self.edit(actor).await?;
        let current = load(&edit.organization, id, edit.now, &mut edit.transaction).await?;
        let (patch, undone) =
            History::of_promotion(id).undoing(revision, &current.terms, &mut edit.transaction).await?;
        let (terms, action) = match (undone, current.archived_at) {
            (Action::Archived, Some(_)) => (current.terms.clone(), Action::Restored),
            (Action::Archived, None) => return Err(nothing_to_undo()),
            (_, Some(_)) => return Err(archived()),
            (_, None) => (revise(&edit, &current.terms, patch)?, Action::Undone),
        };
        if action == Action::Undone && terms == current.terms {
            return Err(nothing_to_undo());
        }
        let record = save(&mut edit, actor, &current, terms, action).await?;
        self.publish(edit).await?;
        Ok(record)
    }
}
