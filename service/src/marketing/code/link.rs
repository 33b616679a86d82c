//! Making a promotion need a code.

use perkline_domain::{
    access::Permission,
    code::CodeString,
    history::Action,
    id::{CodeId, PromotionId},
    json::Patch,
    promotion::PromotionRecord,
};

use super::save::insert_static;
use crate::{
    Actor, Error, Result, Service,
    access::organization::Edit,
    marketing::promotion::{self, Draft},
};

impl Service {
    /// Creates or updates a promotion. With a `new_code`, it creates that too, and the promotion needs it from the
    /// first moment.
    pub async fn save_promotion(
        &self,
        actor: &Actor,
        id: Option<PromotionId>,
        patch: Patch,
        new_code: Option<CodeString>,
    ) -> Result<PromotionRecord> {
        let mut draft = self.open_draft(actor, id, patch).await?;
        if let Some(code) = new_code {
            let Draft { edit, current, patch } = &mut draft;
            let code = insert_static(edit, actor, &code).await.map_err(|error| error.named(&[("new_code", "code")]))?;
            let base = current.as_ref().map(|current| current.terms.clone()).unwrap_or_default();
            let tree = promotion::revise(edit, &base, patch.clone())?.tree;
            patch.0.extend(promotion::accepting(edit, &tree, code)?.0);
        }
        self.save_draft(actor, draft).await
    }
}

pub(super) async fn attach(edit: &mut Edit, actor: &Actor, code: CodeId, promotion: PromotionId) -> Result<()> {
    actor.require(Permission::WritePromotions)?;
    let current = promotion::editable(edit, promotion, None).await?;
    let patch = promotion::accepting(edit, &current.terms.tree, code)?;
    let terms = promotion::revise(edit, &current.terms, patch)
        .map_err(|error| Error::invalid("promotion_id", format!("cannot take another code; use a pool ({error})")))?;
    if terms == current.terms {
        return Ok(());
    }
    promotion::save(edit, actor, &current, terms, Action::Updated).await.map(drop)
}
