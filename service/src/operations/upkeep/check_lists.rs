//! Comparing the tables that triggers keep for lists with the rows that they are made from.

use super::Difference;
use crate::{
    Result,
    platform::db::{Connection, sql},
};

/// Each gives a `counter`, an `owner_id`, and what it has as `stored` and should have as `recomputed`.
const KEPT: &[&str] = &[
    "select 'list.' || list as counter, owner_id, sum(stored) as stored, sum(recomputed) as recomputed from (
         select owner_id, list, part, total as stored, 0 as recomputed from list_totals
         union all select owner_id, list, part, 0, total from list_totals_afresh
     ) as sides group by owner_id, list, part",
    "select 'group.member' as counter, owner_id, sum(stored) as stored, sum(recomputed) as recomputed from (
         select *, 1 as stored, 0 as recomputed from customer_groups
         union all select *, 0, 1 from customer_groups_afresh
     ) as sides group by owner_id, tag, created_at, customer_id",
    "select 'referrer.referrals' as counter, organization_id as owner_id, sum(stored) as stored,
         sum(recomputed) as recomputed from (
         select organization_id, referrer_id, reached_at, total as stored, 0 as recomputed from referrers
         union all select organization_id, referrer_id, reached_at, 0, total from referrers_afresh
     ) as sides group by organization_id, referrer_id, reached_at",
];

/// The `id` of each is of the organization, the promotion or the webhook whose list it is.
pub(super) async fn differences(snapshot: &mut Connection) -> Result<Vec<Difference>> {
    let mut differences = Vec::new();
    for kept in KEPT {
        let differing = sql("select slug as organization, counter, owner_id as id, cast(null as bigint) as serial,
                                 cast(null as text) as order_id, cast(stored as bigint) as stored,
                                 cast(recomputed as bigint) as recomputed from (")
        .then(kept)
        .then(
            ") as kept join organizations on organizations.id = coalesce(
                 (select organization_id from promotions where promotions.id = owner_id),
                 (select organization_id from webhooks where webhooks.id = owner_id), owner_id)
             where stored <> recomputed order by owner_id, counter limit 1000",
        );
        differences.extend(differing.all::<Difference>(snapshot).await?);
    }
    Ok(differences)
}
