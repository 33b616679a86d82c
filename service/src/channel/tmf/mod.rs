//! TM Forum's Promotion Management API, TMF671, as a view of promotions. It stores nothing of its own.

mod action;
mod config;
mod criterion;
mod hub;
mod list;
mod pattern;
mod promotion;
mod resource;

pub(crate) use hub::events_wanted;
pub use hub::{Listener, NewListener};
pub use list::ListQuery;
use perkline_domain::{
    access::Permission,
    id::PromotionId,
    json::{self, Patch},
    promotion::PromotionRecord,
};
use promotion::attribute_for;
pub use resource::{Action, CriteriaGroup, Criterion, Details, EntityRef, Pattern, Period, Promotion};
use serde_json::Value;

use crate::{Actor, Error, Result, Service};

pub const BASE_PATH: &str = "/tmf-api/promotionManagement/v4";

impl Service {
    /// An archived promotion has been deleted, as far as TMF671 knows.
    pub async fn tmf_promotion(&self, actor: &Actor, id: PromotionId) -> Result<Promotion> {
        self.as_tmf(&self.unarchived(actor, id).await?)
    }

    /// What a read says of itself (`id`, `href` and `lastUpdate`) is ignored, so that one can be posted back.
    pub async fn create_tmf_promotion(&self, actor: &Actor, promotion: &Promotion) -> Result<Promotion> {
        actor.require(Permission::WritePromotions)?;
        let created = self.create_promotion(actor, promotion.terms()?).await;
        self.as_tmf(&created.map_err(|error| restated(error, promotion))?)
    }

    /// Applies a JSON merge patch to the promotion as it is read, and saves the fields that then differ.
    pub async fn patch_tmf_promotion(&self, actor: &Actor, id: PromotionId, patch: Patch) -> Result<Promotion> {
        actor.require(Permission::WritePromotions)?;
        let record = self.unarchived(actor, id).await?;
        let before = self.as_tmf(&record)?;
        let mut document = Value::Object(Patch::of(&before)?.0);
        merge(&mut document, patch.0.into());
        let after: Promotion = json::read(document)?;
        if after.id != before.id {
            return Err(Error::invalid("id", "is not the id in the path"));
        }
        refuse_flattening(&before, &after)?;

        let was = before.terms()?;
        let mut changes = after.terms()?;
        changes.0.retain(|field, value| was.0.get(field) != Some(value));
        if changes.0.is_empty() {
            return Ok(before);
        }
        // Anything but a plain attribute was judged against what was read, which must still stand.
        if changes.0.keys().any(|field| attribute_for(field).is_none()) {
            changes.0.insert("revision".into(), record.revision.into());
        }
        self.as_tmf(&self.update_promotion(actor, id, changes).await.map_err(|error| restated(error, &after))?)
    }

    /// It archives the promotion.
    pub async fn delete_tmf_promotion(&self, actor: &Actor, id: PromotionId) -> Result<()> {
        actor.require(Permission::DeletePromotions)?;
        self.unarchived(actor, id).await?;
        self.archive_promotion(actor, id).await
    }

    async fn unarchived(&self, actor: &Actor, id: PromotionId) -> Result<PromotionRecord> {
        let record = self.promotion(actor, id).await?;
        if record.archived_at.is_some() { Err(Error::NotFound("promotion")) } else { Ok(record) }
    }

    fn as_tmf(&self, record: &PromotionRecord) -> Result<Promotion> {
        Promotion::of(record.id, &record.terms, record.updated_at, &self.outbound.site).map_err(Error::internal)
    }
}

/// RFC 7386.
fn merge(target: &mut Value, patch: Value) {
    let Value::Object(changes) = patch else { return *target = patch };
    let mut fields = if let Value::Object(fields) = target.take() { fields } else { Details::new() };
    for (field, change) in changes {
        if change.is_null() {
            fields.remove(&field);
        } else {
            merge(fields.entry(field).or_insert(Value::Null), change);
        }
    }
    *target = fields.into();
}

/// Patterns replace a whole tree, so they may not come from someone who cannot have seen all of it.
fn refuse_flattening(before: &Promotion, after: &Promotion) -> Result<()> {
    let has_details = |promotion: &Promotion| promotion.pattern.iter().any(Pattern::has_details);
    let detail = if before.has_own_tree() && !after.pattern.is_empty() {
        "This promotion's tree cannot be shown as patterns, so patterns cannot replace it. Change perkline.tree."
    } else if has_details(before) && !has_details(after) {
        "This would lose the `perkline` of a criterion or an action. Send it back, or send it as {} to drop it."
    } else {
        return Ok(());
    };
    Err(Error::conflict("would_flatten", detail))
}

/// Names the faults of terms by the attributes that they came from.
fn restated(error: Error, sent: &Promotion) -> Error {
    let Error::Invalid(mut invalid) = error else { return error };
    for fault in invalid.errors.iter_mut().filter(|fault| !fault.field.is_empty()) {
        fault.field = match attribute_for(&fault.field) {
            Some(attribute) => attribute.into(),
            None if fault.field.starts_with("tree") && !sent.has_own_tree() => "pattern".into(),
            None => format!("perkline.{}", fault.field),
        };
    }
    invalid.into()
}
