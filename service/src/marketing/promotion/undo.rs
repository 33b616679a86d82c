//! A promotion's revisions, and undoing one.

use perkline_domain::{
    access::Permission,
    history::{Action, Revision},
    id::PromotionId,
    page::{Page, Paging},
    promotion::{PromotionRecord, Terms},
    rule::OrderValueBasis,
};

use super::{archived, load, revise, save, stored::is_coupon};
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
        let mut connection = self.db_of(actor).read().await?;
        let mut page: Page<Revision<Terms>> = History::of_promotion(id).page(paging, &mut connection).await?;
        if is_coupon(id, &mut connection).await? {
            // Not every version's document says so, and nobody chose that difference.
            for terms in page.items.iter_mut().flat_map(|saved| saved.previous.iter_mut().chain([&mut saved.terms])) {
                terms.order_value_basis = OrderValueBasis::Cart;
            }
        }
        Ok(page)
    }

    /// Saves a new revision in which the fields that `revision` changed are as they were before it. Undoing an
    /// archiving brings the promotion back as a draft, so that it never starts giving by surprise.
    pub async fn undo_promotion(&self, actor: &Actor, id: PromotionId, revision: u32) -> Result<PromotionRecord> {
        actor.require(Permission::WritePromotions)?;
        let mut edit = self.edit(actor).await?;
        let current = load(&edit.organization, id, edit.now, &mut edit.transaction).await?;
        let (mut patch, undone) =
            History::of_promotion(id).undoing(revision, &current.terms, &mut edit.transaction).await?;
        if is_coupon(id, &mut edit.transaction).await? {
            patch.ignore(&["order_value_basis"]);
        }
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
