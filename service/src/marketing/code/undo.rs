//! A code's revisions, and undoing one.

use perkline_domain::{
    access::Permission,
    code::{CodeRecord, CodeTerms},
    history::{Action, Revision},
    id::CodeId,
    json::Patch,
    page::{Page, Paging},
};

use super::{Switch, lock, update_or_revive};
use crate::{
    Actor, Result, Service,
    marketing::history::{History, nothing_to_undo},
};

impl Service {
    /// Newest first.
    pub async fn code_revisions(&self, actor: &Actor, id: CodeId, paging: Paging) -> Result<Page<Revision<CodeTerms>>> {
        self.code(actor, id).await?;
        History::of_code(id).page(paging, &mut self.db_of(actor).read().await?).await
    }

    /// Like [`Self::undo_promotion`]. Codes that have been generated or imported stay.
    pub async fn undo_code(&self, actor: &Actor, id: CodeId, revision: u32) -> Result<CodeRecord> {
        actor.require(Permission::WriteCodes)?;
        let mut edit = self.edit(actor).await?;
        let current = lock(&edit.organization, id, &mut edit.transaction).await?.record;
        let (undo, _) = History::of_code(id).undoing(revision, &current.terms, &mut edit.transaction).await?;
        let switch = Switch::asked_by(&undo);
        // Whole, because `usage` and `usage_amount` each change the other when sent alone.
        let mut patch = Patch::of(&current.terms)?;
        patch.0.extend(undo.0);
        let terms = current.terms.revised(patch, &edit.organization.zone)?;
        if terms == current.terms {
            return Err(nothing_to_undo());
        }
        update_or_revive(&mut edit, actor, &current, terms, switch, Action::Undone).await?;
        self.finish_code(edit, actor, id, None).await
    }
}
