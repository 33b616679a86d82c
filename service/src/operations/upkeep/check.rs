//! Working every counter out again from the rows that it counts, and looking for sums that cannot be.

use serde::Serialize;
use uuid::Uuid;

use crate::{
    Result, Service,
    accounting::counter::{IS_LIMITED, MAX_SPENT},
    platform::db::{Query, bounded_sum, exact_sum, sql},
};

/// A counter that is not what its rows add up to, or a sum that is below zero. Amounts are in minor units.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, sqlx_macros::FromRow)]
#[non_exhaustive]
pub struct Difference {
    /// Its slug.
    pub organization: String,
    pub counter: String,
    /// Of the promotion, the code or the offer, or for a sum of everything, of the organization.
    pub id: Uuid,
    /// Which of a code's strings, from 0 for a static code and from 1 in a pool.
    pub serial: Option<i64>,
    /// For a sum of one order's entries.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub order_id: Option<String>,
    /// Which part of a sum, such as its day and its currency.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[sqlx(skip)]
    pub part: Option<String>,
    pub stored: i64,
    pub recomputed: i64,
}

/// Each counter, and a query for its `organization_id`, `id`, `serial`, `stored` and `recomputed`.
const COUNTERS: &[(&str, &str)] = &[
    (
        "promotion.uses",
        "select organization_id, c.promotion_id as id, cast(null as bigint) as serial, uses as stored, recomputed
         from limited_counters as c left join
             (select promotion_id, sum(uses) as recomputed from ledger group by promotion_id)
             as sums on sums.promotion_id = c.promotion_id",
    ),
    (
        "promotion.spent",
        concat!(
            "select organization_id, c.promotion_id as id, cast(null as bigint) as serial, spent as stored, ",
            bounded_sum!(),
            " as recomputed from limited_counters as c left join (select promotion_id, currency, ",
            exact_sum!("amount"),
            " from ledger group by promotion_id, currency)
             as sums on sums.promotion_id = c.promotion_id and sums.currency = c.currency"
        ),
    ),
    (
        "code.used",
        "select organization_id, id, cast(null as bigint) as serial, used as stored,
             (select sum(uses) from ledger where code_id = codes.id) as recomputed
         from codes",
    ),
    (
        // A deleted pool gives its strings up to any code that wants one.
        "pool.size",
        "select organization_id, id, cast(null as bigint) as serial, generated + imported as stored,
             (select count(*) from code_strings where code_id = codes.id) as recomputed
         from codes where kind = 'dynamic' and deleted_at is null",
    ),
    (
        "string.used",
        "select organization_id, s.code_id as id, s.serial, used as stored, recomputed from code_strings as s left join
             (select code_id, serial, sum(uses) as recomputed from ledger where code_id is not null
             group by code_id, serial)
             as sums on sums.code_id = s.code_id and sums.serial = s.serial",
    ),
    (
        "string.held",
        "select organization_id, s.code_id as id, s.serial, held as stored, recomputed from code_strings as s left join
             (select code_id, serial, count(*) as recomputed from code_holds group by code_id, serial)
             as holds on holds.code_id = s.code_id and holds.serial = s.serial",
    ),
    (
        "offer.images",
        "select organization_id, id, cast(null as bigint) as serial, image_count as stored,
             (select count(*) from offer_images where offer_id = offers.id) as recomputed
         from offers",
    ),
];

/// Each sum that is never below zero, and a query for its `organization_id`, `id`, `order_id` and `stored`.
const SUMS: &[(&str, &str)] = &[
    (
        "promotion.uses.below_zero",
        "select organization_id, promotion_id as id, cast(null as text) as order_id, uses as stored
         from limited_counters",
    ),
    (
        "promotion.spent.below_zero",
        "select organization_id, promotion_id as id, cast(null as text) as order_id, spent as stored
         from limited_counters",
    ),
    ("code.used.below_zero", "select organization_id, id, cast(null as text) as order_id, used as stored from codes"),
    (
        "order.uses.below_zero",
        "select organization_id, coalesce(promotion_id, code_id) as id, order_id, sum(uses) as stored from ledger
         group by organization_id, order_id, coalesce(promotion_id, code_id)",
    ),
    (
        // A trial's order and its first charge are added up together, under the id of the charge.
        "order.spent.below_zero",
        "select organization_id, promotion_id as id, owner as order_id, sum(amount) as stored from (
             select organization_id, promotion_id, amount,
                 case when order_type = 'subscription' then coalesce(paired_with, order_id) else order_id end as owner
             from ledger join ledger_orders using (organization_id, order_id) where promotion_id is not null
         ) as entries group by organization_id, owner, promotion_id",
    ),
];

fn with_limited_counters() -> Query {
    sql("with limited_counters as (select * from promotion_counters where").then(IS_LIMITED).then(")")
}

impl Service {
    /// The first thousand differences of each kind, as of one instant. It changes nothing.
    pub async fn check(&self) -> Result<Vec<Difference>> {
        let mut snapshot = self.db.snapshot().await?;
        let mut differences = Vec::new();
        for (name, counters) in COUNTERS {
            let differing = with_limited_counters()
                .then(
                    "select slug as organization, $1 as counter, counted.id, serial, stored,
                                     cast(null as text) as order_id,
                                     cast(coalesce(recomputed, 0) as bigint) as recomputed from (",
                )
                .bind(*name)
                .then(counters)
                .then(") as counted join organizations on organizations.id = organization_id")
                .then("where stored <> coalesce(recomputed, 0)")
                // A counter that is full has stopped counting.
                .with("and stored < ?", MAX_SPENT)
                .then("order by counted.id, serial limit 1000");
            differences.extend(differing.all::<Difference>(&mut snapshot).await?);
        }
        for (name, sums) in SUMS {
            let impossible = with_limited_counters()
                .then(
                    "select slug as organization, $1 as counter, summed.id, cast(null as bigint) as serial,
                                      order_id, cast(stored as bigint) as stored,
                                      cast(0 as bigint) as recomputed from (",
                )
                .bind(*name)
                .then(sums)
                .then(") as summed join organizations on organizations.id = organization_id")
                .then("where stored < 0 order by summed.id, order_id limit 1000");
            differences.extend(impossible.all::<Difference>(&mut snapshot).await?);
        }
        differences.extend(super::check_sums::differences(&mut snapshot).await?);
        differences.extend(super::check_lists::differences(&mut snapshot).await?);
        Ok(differences)
    }
}
