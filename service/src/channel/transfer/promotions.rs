//! Bringing in one of a file's promotions.

use std::collections::BTreeMap;

use perkline_domain::{
    Invalid,
    code::CodeTerms,
    coupon::Coupon,
    history::Action,
    id::{CodeId, PromotionId},
    json::{self, Patch},
    promotion::Terms,
};
use serde_json::json;

use super::{
    TransferReport,
    holdings::{HeldPromotion, Holdings},
    pairing::Pair,
    portable::{self, Entry, Reference, code_rules},
};
use crate::{
    Actor, Error, Result,
    access::organization::Edit,
    marketing::{code, promotion},
    platform::db::sql,
};

/// A promotion that an import has written.
pub(super) struct Saved {
    /// Its place among the report's changes.
    pub change: usize,
    pub id: PromotionId,
    pub before: Option<Terms>,
    pub terms: Terms,
}

pub(super) async fn import(
    edit: &mut Edit,
    actor: &Actor,
    Pair { entry, held, .. }: Pair<'_>,
    holdings: &Holdings,
    report: &mut TransferReport,
    saved: &mut Vec<Saved>,
) -> Result<()> {
    let was_coupon = held.is_some_and(|held| held.coupon.is_some());
    // What is here already need not pass today's limits again.
    if held.map(|held| holdings.entry_of(held)).transpose()?.as_ref() == Some(&entry) {
        report.unchanged += 1;
        return Ok(());
    }
    let Entry(mut patch) = entry;
    let becomes_coupon = patch.take("coupon")?.unwrap_or(false) && !was_coupon;
    if was_coupon || becomes_coupon {
        patch.ignore(&["order_value_basis"]);
    }
    let stand_ins = resolve_codes(edit, actor, &mut patch, held, holdings).await?;

    let record = match held {
        None => {
            let record = promotion::insert(edit, actor, patch).await?;
            report.note("create", "promotion", &record.terms.name, BTreeMap::new());
            record
        }
        Some(held) => {
            let terms = whole_terms(edit, &held.terms, patch)?;
            let refer = |id| holdings.code(id).map(|code| code.reference()).or_else(|| stand_ins.get(&id).cloned());
            let mut after = portable::of_promotion(&terms, refer)?;
            after.0.0.extend(becomes_coupon.then(|| ("coupon".into(), true.into())));
            let fields = holdings.entry(&held.terms)?.differences(&after);
            if fields.is_empty() {
                report.unchanged += 1;
                return Ok(());
            }
            report.note("update", "promotion", &terms.name, fields);
            let current = promotion::editable(edit, held.id, None).await?;
            promotion::save(edit, actor, &current, terms, Action::Updated).await?
        }
    };
    if becomes_coupon {
        make_coupon(edit, record.id, &record.terms, holdings).await?;
    }
    for id in stand_ins.into_keys() {
        let stand_in = code::lock(&edit.organization, id, &mut edit.transaction).await?.record;
        code::remove(edit, actor, &stand_in).await?;
    }
    let before = held.map(|held| held.terms.clone());
    saved.push(Saved { change: report.changes.len() - 1, id: record.id, before, terms: record.terms });
    Ok(())
}

/// A field that the file leaves out goes back to its default, except for the place in the running order.
fn whole_terms(edit: &Edit, current: &Terms, mut patch: Patch) -> Result<Terms> {
    // The base has the current flags so that one which is no longer offered stays valid.
    patch.0.entry("exclude_flags").or_insert(json!({}));
    let base = Terms { order: current.order, exclude_flags: current.exclude_flags.clone(), ..Terms::default() };
    promotion::revise(edit, &base, patch)
}

/// Puts this organization's ids into a tree. A rule on a deleted code that is new here gets an empty pool to
/// stand in for it, which the caller deletes once the promotion is saved.
async fn resolve_codes(
    edit: &mut Edit,
    actor: &Actor,
    patch: &mut Patch,
    held: Option<&HeldPromotion>,
    holdings: &Holdings,
) -> Result<BTreeMap<CodeId, Reference>> {
    let mut invalid = Invalid::default();
    let mut stand_ins = BTreeMap::new();
    for (path, config) in patch.0.get_mut("tree").map(|tree| code_rules(tree, "tree")).unwrap_or_default() {
        let Some(reference) = invalid.take(&path, Reference::read(config)) else { continue };
        let mut named = held.into_iter().flat_map(|held| held.terms.tree.code_ids());
        let kept = named.find(|id| holdings.code(*id).is_some_and(|code| code.reference() == reference));
        drop(named);
        let id = match (kept, &reference) {
            (Some(id), _) => Some(id),
            (None, Reference::DeletedCode(name)) => {
                let terms = CodeTerms::new(json::read(json!({"name": name, "amount": 0}))?, &edit.organization.zone);
                let Some(terms) = invalid.take(&path, terms) else { continue };
                let id = code::insert(edit, actor, &terms).await?;
                stand_ins.insert(id, reference.clone());
                Some(id)
            }
            (None, _) => holdings.find(&reference)?,
        };
        match id {
            Some(id) => *config = json!({"code_id": id}),
            None => invalid.add(path, format!("names the {reference}, which is neither in `codes` nor here")),
        }
    }
    Ok(invalid.into_result().map(|()| stand_ins)?)
}

async fn make_coupon(edit: &mut Edit, promotion: PromotionId, terms: &Terms, holdings: &Holdings) -> Result<()> {
    let is_static = |id: &CodeId| holdings.code(*id).is_some_and(|code| !code.deleted && code.terms.code.is_some());
    let code = terms.tree.code_ids().find(is_static).filter(|code| Coupon::fits(&terms.tree, *code));
    let misfit = "needs a tree with only a static code, a minimum purchase and one cart discount";
    let linked = sql(
        "update codes set coupon_promotion_id = $2 where id = $1
                      and not exists (select 1 from promotions where id = coupon_promotion_id and archived_at is null)",
    )
    .bind(code.ok_or_else(|| Error::invalid("coupon", misfit))?)
    .bind(promotion)
    .run(&mut edit.transaction)
    .await?;
    if linked == 0 { Err(Error::invalid("coupon", "has the code of another coupon")) } else { Ok(()) }
}
