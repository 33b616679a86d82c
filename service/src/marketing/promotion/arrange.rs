//! Changing the order in which promotions run, and their switches, many at once.

use foldhash::{HashMap, HashSet};
use perkline_domain::{
    access::Permission,
    history::Action,
    id::PromotionId,
    promotion::{Arranged, Terms},
};
use serde::Deserialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{editable, save, save::MAX_ACTIVE};
use crate::{Actor, Error, Result, Service, platform::db::sql};

#[derive(Debug, Clone, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Placement {
    pub id: PromotionId,
    pub order: i32,
    pub revision: Option<u32>,
}

impl Service {
    /// Moves promotions in the running order: all of them, or none.
    pub async fn reorder_promotions(&self, actor: &Actor, placements: Vec<Placement>) -> Result<()> {
        actor.require(Permission::WritePromotions)?;
        require_few(placements.len())?;
        let mut edit = self.edit(actor).await?;
        for Placement { id, order, revision } in placements {
            let current = editable(&mut edit, id, revision).await?;
            if current.terms.order != order {
                save(&mut edit, actor, &current, Terms { order, ..current.terms.clone() }, Action::Reordered).await?;
            }
        }
        self.publish(edit).await
    }

    /// Puts some promotions into the places that they hold between them, in the order given, and sets their
    /// switches: all of it, or none. Those not named keep their places.
    pub async fn arrange_promotions(&self, actor: &Actor, arranged: Vec<Arranged>) -> Result<()> {
        actor.require(Permission::WritePromotions)?;
        require_few(arranged.len())?;
        let mut edit = self.edit(actor).await?;
        let places: Vec<(Uuid, i64)> =
            sql("select id, position from promotions where organization_id = $1 and archived_at is null
                 order by position, id")
            .bind(actor.organization_id)
            .all(&mut edit.transaction)
            .await?;
        let places: Vec<(PromotionId, i64)> = places.into_iter().map(|(id, order)| (id.into(), order)).collect();
        let named: HashMap<PromotionId, &Arranged> = arranged.iter().map(|one| (one.id, one)).collect();
        if places.iter().filter(|(id, _)| named.contains_key(id)).count() != arranged.len() {
            return Err(Error::conflict("stale_revision", "One of these promotions is no longer in the list."));
        }
        let before: HashMap<PromotionId, i64> = places.iter().copied().collect();
        for (id, order) in rearranged(&places, &arranged.iter().map(|one| one.id).collect::<Vec<_>>()) {
            let switched = named.get(&id).filter(|one| one.active.or(one.cumulative).is_some());
            if switched.is_none() && before.get(&id) == Some(&order) {
                continue;
            }
            // Nobody switches on terms that they have not seen.
            let current = editable(&mut edit, id, switched.map(|one| one.revision)).await?;
            let terms = Terms {
                order: order.try_into().map_err(|_| Error::invalid("order", "is out of range"))?,
                active: switched.and_then(|one| one.active).unwrap_or(current.terms.active),
                cumulative: switched.and_then(|one| one.cumulative).unwrap_or(current.terms.cumulative),
                ..current.terms.clone()
            };
            let action = if switched.is_some() { Action::Updated } else { Action::Reordered };
            save(&mut edit, actor, &current, terms, action).await?;
        }
        self.publish(edit).await
    }
}

fn require_few(count: usize) -> Result<()> {
    if count > MAX_ACTIVE {
        return Err(Error::invalid("items", format!("is past the limit of {MAX_ACTIVE} promotions")));
    }
    Ok(())
}

/// Each place keeps its `order`, unless a tie would then be broken the wrong way by the ids.
fn rearranged(places: &[(PromotionId, i64)], wanted: &[PromotionId]) -> Vec<(PromotionId, i64)> {
    let moving = wanted.iter().collect::<HashSet<_>>();
    let mut wanted = wanted.iter();
    let mut result: Vec<(PromotionId, i64)> = Vec::new();
    for (holder, order) in places {
        let id = *moving.contains(holder).then(|| wanted.next()).flatten().unwrap_or(holder);
        let least = result.last().map_or(*order, |(last, its_order)| its_order + i64::from(id < *last));
        result.push((id, least.max(*order)));
    }
    result
}
