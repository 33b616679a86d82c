//! Writing a promotion, with everything that is derived from its terms.

use std::collections::BTreeSet;

use perkline_domain::{
    coupon::Coupon,
    event::EventType,
    history::Action,
    id::{CodeId, PromotionId},
    invalid::Fault,
    json::Patch,
    promotion::{Group, PromotionRecord, Terms},
    text::fold,
};
use serde_json::json;
use uuid::Uuid;

use super::load;
use crate::{
    Actor, Error, Result,
    access::organization::Edit,
    accounting::counter::{self, Limits},
    marketing::history::History,
    platform::{
        db::{Connection, Json, sql},
        event,
    },
};

pub(super) const MAX_ACTIVE: usize = 10_000;

pub(crate) fn revise(edit: &Edit, terms: &Terms, patch: Patch) -> Result<Terms> {
    Ok(terms.revised(patch, &edit.organization.settings.policy(), &edit.organization.zone)?)
}

/// The patch that makes a tree need a code and accept this one. As a patch, it is held to the tree limits.
pub(crate) fn accepting(edit: &Edit, tree: &Group, code: CodeId) -> Result<Patch> {
    let tree = tree.clone().accepting(code, edit.organization.settings.max_rules_per_group.into());
    Ok(Patch([("tree".into(), Patch::of(&tree)?.0.into())].into_iter().collect()))
}

pub(crate) async fn insert(edit: &mut Edit, actor: &Actor, patch: Patch) -> Result<PromotionRecord> {
    let last = sql("select coalesce(max(position), -1) from promotions where organization_id = $1")
        .bind(edit.organization.id)
        .number(&mut edit.transaction)
        .await?;
    let terms = revise(edit, &Terms { order: (last + 1).try_into().unwrap_or(i32::MAX), ..Terms::default() }, patch)?;
    write(edit, actor, PromotionId(Uuid::now_v7()), None, terms, Action::Created).await
}

pub(crate) async fn save(
    edit: &mut Edit,
    actor: &Actor,
    current: &PromotionRecord,
    terms: Terms,
    action: Action,
) -> Result<PromotionRecord> {
    write(edit, actor, current.id, Some(current), terms, action).await
}

async fn write(
    edit: &mut Edit,
    actor: &Actor,
    id: PromotionId,
    current: Option<&PromotionRecord>,
    terms: Terms,
    action: Action,
) -> Result<PromotionRecord> {
    if terms.active && current.is_none_or(|current| !current.terms.active) {
        require_room(edit).await?;
    }
    let revision = current.map_or(1, |current| current.revision + 1);
    let document = Json(&terms).text()?;
    let tags: BTreeSet<&str> = terms.tags.iter().map(|tag| tag.folded()).collect();
    let words: Vec<&str> =
        [terms.name.as_str()].into_iter().chain(terms.description.as_deref()).chain(tags.clone()).collect();
    let connection = &mut edit.transaction;

    sql("insert into promotions (id, organization_id, revision, terms, position, active, cumulative, starts_at,
                                 search_text, created_at, updated_at, archived_at, ends_at)
         values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $10, $11, $12)
         on conflict (id) do update set revision = $3, terms = $4, position = $5, active = $6, cumulative = $7,
             starts_at = $8, search_text = $9, updated_at = $10, archived_at = $11, ends_at = $12")
    .bind(id)
    .bind(edit.organization.id)
    .bind(revision)
    .bind(&document)
    .bind(terms.order)
    .bind(terms.active)
    .bind(terms.cumulative)
    .bind(terms.starts_at)
    .bind(&*fold(&words.join("\n")))
    .bind(edit.now)
    .bind((action == Action::Archived).then_some(edit.now))
    .bind(terms.ends_at)
    .run(connection)
    .await?;

    sql("delete from promotion_tags where promotion_id = $1").bind(id).run(connection).await?;
    for tag in tags {
        sql("insert into promotion_tags (promotion_id, tag) values ($1, $2)")
            .bind(id)
            .bind(tag)
            .run(connection)
            .await?;
    }
    History::of_promotion(id).record(edit, actor, revision, action, document).await?;
    let before: BTreeSet<CodeId> = current.iter().flat_map(|current| current.terms.tree.code_ids()).collect();
    if action == Action::Archived {
        link_codes(edit, id, &Group::default(), &before).await?;
    } else if action == Action::Restored || current.is_none_or(|current| current.terms.tree != terms.tree) {
        require_coupon_fit(id, &terms, &mut edit.transaction).await?;
        link_codes(edit, id, &terms.tree, &before).await?;
    }
    // A move changes no limit.
    if action != Action::Reordered {
        write_limits(edit, id, &terms).await?;
    }
    let record = load(&edit.organization, id, edit.now, &mut edit.transaction).await?;
    announce(edit, &record, action).await?;
    Ok(record)
}

async fn announce(edit: &mut Edit, promotion: &PromotionRecord, action: Action) -> Result<()> {
    let kind = match action {
        // Whoever heard that it was deleted no longer has it.
        Action::Created | Action::Restored => EventType::PromotionCreated,
        Action::Updated | Action::Reordered | Action::Undone => EventType::PromotionUpdated,
        Action::Archived => EventType::PromotionDeleted,
    };
    let data = json!({
        "promotionId": promotion.id, "name": promotion.terms.name, "active": promotion.terms.active,
        "status": promotion.status, "revision": promotion.revision, "action": action,
    });
    event::record(edit.organization.id, kind, &data, edit.now, &mut edit.transaction).await
}

async fn require_room(edit: &mut Edit) -> Result<()> {
    let active =
        sql("select count(*) from promotions where organization_id = $1 and active = true").bind(edit.organization.id);
    if active.number(&mut edit.transaction).await? < MAX_ACTIVE as i64 {
        return Ok(());
    }
    Err(Error::invalid("active", Fault::TooManyActivePromotions { most: MAX_ACTIVE.into() }))
}

async fn write_limits(edit: &mut Edit, id: PromotionId, terms: &Terms) -> Result<()> {
    let limits = Limits {
        max_uses: terms.max_uses,
        max_uses_per_customer: terms.max_uses_per_customer,
        max_budget: terms.budget().map(|budget| budget.limit),
        currency: terms.spending_currency(edit.organization.settings.currency),
    };
    counter::set_limits(edit.organization.id, id, limits, &mut edit.transaction).await
}

/// Records which codes a tree names. One that it named before may since have been deleted; a new one may not.
async fn link_codes(edit: &mut Edit, id: PromotionId, tree: &Group, before: &BTreeSet<CodeId>) -> Result<()> {
    let connection = &mut edit.transaction;
    sql("delete from promotion_codes where promotion_id = $1").bind(id).run(connection).await?;
    for code in tree.code_ids().collect::<BTreeSet<_>>() {
        let linked = sql("insert into promotion_codes (promotion_id, code_id)
                          select $1, id from codes where id = $2 and organization_id = $3
                            and (deleted_at is null or $4)")
        .bind(id)
        .bind(code)
        .bind(edit.organization.id)
        .bind(before.contains(&code))
        .run(connection)
        .await?;
        if linked == 0 {
            return Err(Error::invalid("tree", Fault::UnknownCodeInRule { code_id: &code.to_string() }));
        }
    }
    Ok(())
}

/// A coupon's promotion may be changed like any other, as long as the coupon can still show its tree.
async fn require_coupon_fit(promotion: PromotionId, terms: &Terms, connection: &mut Connection) -> Result<()> {
    let query = sql("select id from codes where coupon_promotion_id = $1 and deleted_at is null").bind(promotion);
    match query.optional::<(Uuid,)>(connection).await? {
        Some((code,)) if !Coupon::fits(&terms.tree, code.into()) => Err(Error::conflict(
            "belongs_to_coupon",
            "This promotion is a coupon's. Its tree can have only that code, a minimum purchase and one cart discount.",
        )),
        _ => Ok(()),
    }
}
