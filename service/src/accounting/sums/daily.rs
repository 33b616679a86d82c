//! Orders by the organization's days and by promotion. An order counts on the day that it was placed, as it stands now.

use std::{
    collections::BTreeMap,
    ops::{AddAssign, Neg},
};

use chrono::{DateTime, NaiveDate, Utc};
use perkline_domain::{
    id::{OrganizationId, PromotionId},
    money::Currency,
    time::Moment,
};
use sqlx_macros::FromRow;
use uuid::Uuid;

use super::{OrderFigures, Progress, recount::recount};
use crate::{
    Error, Result,
    access::organization::Organization,
    platform::{
        db::{Connection, Query, Rows, Sum, sql},
        zone::Zone,
    },
};

/// Stands for a promotion in the sums of every order, whatever it had.
pub(crate) const ALL_ORDERS: PromotionId = PromotionId::NIL;

const COLUMNS: &[&str] = &[
    "organization_id",
    "day",
    "promotion_id",
    "currency",
    "stripe",
    "orders",
    "reverted",
    "uses",
    "discount_billions",
    "discount_rest",
    "revenue_billions",
    "revenue_rest",
];
const ADD: &str = "on conflict (organization_id, day, promotion_id, currency, stripe) do update
    set orders = kept.orders + excluded.orders, reverted = kept.reverted + excluded.reverted,
        uses = kept.uses + excluded.uses,
        discount_billions = kept.discount_billions + excluded.discount_billions,
        discount_rest = kept.discount_rest + excluded.discount_rest,
        revenue_billions = kept.revenue_billions + excluded.revenue_billions,
        revenue_rest = kept.revenue_rest + excluded.revenue_rest";
/// The columns of a [`TallyRow`], over any number of rows.
const SUMS: &str = "cast(sum(orders) as bigint) as orders, cast(sum(reverted) as bigint) as reverted,
    cast(sum(uses) as bigint) as uses,
    cast(sum(discount_billions) as bigint) as discount_billions, cast(sum(discount_rest) as bigint) as discount_rest,
    cast(sum(revenue_billions) as bigint) as revenue_billions, cast(sum(revenue_rest) as bigint) as revenue_rest";

/// An amount keeps its sign: more may have been given back than was given.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    /// Those that stand. The rest of the figures are theirs.
    pub orders: i64,
    /// Counted only for [`ALL_ORDERS`].
    pub reverted: i64,
    pub uses: i64,
    pub discount: i128,
    /// What the orders were paid, less refunds.
    pub revenue: i128,
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.orders += other.orders;
        self.reverted += other.reverted;
        self.uses += other.uses;
        self.discount += other.discount;
        self.revenue += other.revenue;
    }
}

impl Neg for Tally {
    type Output = Self;

    fn neg(self) -> Self {
        let Self { orders, reverted, uses, discount, revenue } = self;
        Self { orders: -orders, reverted: -reverted, uses: -uses, discount: -discount, revenue: -revenue }
    }
}

/// One day's, by promotion and currency.
pub(super) type Tallies = BTreeMap<(PromotionId, String), Tally>;

#[derive(FromRow)]
struct TallyRow {
    day: String,
    promotion_id: Uuid,
    currency: String,
    orders: i64,
    reverted: i64,
    uses: i64,
    discount_billions: i64,
    discount_rest: i64,
    revenue_billions: i64,
    revenue_rest: i64,
}

impl TallyRow {
    fn tally(&self) -> Tally {
        Tally {
            orders: self.orders,
            reverted: self.reverted,
            uses: self.uses,
            discount: Sum::new(self.discount_billions, self.discount_rest).total(),
            revenue: Sum::new(self.revenue_billions, self.revenue_rest).total(),
        }
    }
}

pub(super) fn day_of(instant: DateTime<Utc>, zone: &Zone) -> NaiveDate {
    let shown = instant.with_timezone(zone).date_naive();
    // Clocks that go back over midnight show a day again after the next has begun.
    shown.succ_opt().filter(|next| instant >= Moment::Date(*next).start(zone)).unwrap_or(shown)
}

#[derive(Default)]
pub(super) struct Changes(BTreeMap<NaiveDate, Tallies>);

impl Changes {
    pub fn add(&mut self, day: NaiveDate, promotion: PromotionId, currency: &str, tally: Tally) {
        *self.0.entry(day).or_default().entry((promotion, currency.into())).or_default() += tally;
    }

    pub fn put_in(&mut self, order: &OrderFigures, zone: &Zone) {
        self.add_order(order, zone, |tally| tally);
    }

    pub fn take_out(&mut self, order: &OrderFigures, zone: &Zone) {
        self.add_order(order, zone, Tally::neg);
    }

    fn add_order(&mut self, order: &OrderFigures, zone: &Zone, signed: fn(Tally) -> Tally) {
        let Some(currency) = order.currency else { return };
        let day = day_of(order.placed_at, zone);
        for (promotion, tally) in order.tallies() {
            self.add(day, promotion, currency.code(), signed(tally));
        }
    }

    pub fn writes(self, organization: OrganizationId, stripe: i64, connection: &Connection) -> Vec<Query> {
        let mut rows = Rows::new(COLUMNS);
        for (day, tallies) in self.0 {
            let day = day.to_string();
            for ((promotion, currency), tally) in tallies.into_iter().filter(|(_, tally)| *tally != Tally::default()) {
                let [discount_billions, discount_rest] = Sum::parts_of(tally.discount);
                let [revenue_billions, revenue_rest] = Sum::parts_of(tally.revenue);
                rows.push([
                    organization.into(),
                    (&day).into(),
                    promotion.into(),
                    currency.into(),
                    stripe.into(),
                    tally.orders.into(),
                    tally.reverted.into(),
                    tally.uses.into(),
                    discount_billions,
                    discount_rest,
                    revenue_billions,
                    revenue_rest,
                ]);
            }
        }
        rows.insert_into("daily_sums as kept", ADD, connection)
    }
}

pub(super) async fn kept_for(
    organization: OrganizationId,
    day: NaiveDate,
    connection: &mut Connection,
) -> Result<Tallies> {
    let rows = sql("select * from daily_sums where organization_id = $1 and day = $2").bind(organization).bind(day);
    let mut tallies = Tallies::new();
    for row in rows.all::<TallyRow>(connection).await? {
        *tallies.entry((row.promotion_id.into(), row.currency.clone())).or_default() += row.tally();
    }
    Ok(tallies)
}

/// The figures of some days in a row.
#[derive(Default)]
pub(crate) struct Period {
    /// All orders, by day and currency.
    pub days: BTreeMap<(NaiveDate, String), Tally>,
    /// Over all the days, in the one currency that was asked for.
    pub promotions: BTreeMap<PromotionId, Tally>,
}

impl Period {
    /// A day whose sums are not yet right is worked out from its orders.
    pub async fn read(
        organization: &Organization,
        days: &[NaiveDate],
        currency: Currency,
        connection: &mut Connection,
    ) -> Result<Self> {
        let progress = Progress::of(organization, connection).await?;
        let (unsummed, summed) = days.split_at(days.partition_point(|day| !progress.covers(*day)));
        let mut period = Self::default();
        for day in unsummed {
            for ((promotion, counted_in), tally) in recount(organization, *day, connection).await? {
                if promotion == ALL_ORDERS {
                    period.days.insert((*day, counted_in), tally);
                } else if counted_in == currency.code() {
                    *period.promotions.entry(promotion).or_default() += tally;
                }
            }
        }
        let Some((first, last)) = summed.first().zip(summed.last()) else { return Ok(period) };

        let of_day =
            |query: Query| query.then("daily_sums where organization_id = $1 and day = wanted and promotion_id = $2");
        let wanted = Rows::wanted(summed.iter().copied());
        let all_orders = sql("").bind(organization.id).bind(ALL_ORDERS);
        let all_orders = all_orders.select_each(wanted, &["daily_sums.*"], of_day, connection)?;
        for row in all_orders.all::<TallyRow>(connection).await? {
            let day = row.day.parse().map_err(Error::internal)?;
            *period.days.entry((day, row.currency.clone())).or_default() += row.tally();
        }

        let by_promotion = sql("select $2 as day, promotion_id, $4 as currency,").then(SUMS).then(
            "from daily_sums where organization_id = $1 and day >= $2 and day <= $3 and currency = $4
             group by promotion_id",
        );
        let by_promotion = by_promotion.bind(organization.id).bind(*first).bind(*last).bind(currency);
        for row in by_promotion.all::<TallyRow>(connection).await? {
            *period.promotions.entry(row.promotion_id.into()).or_default() += row.tally();
        }
        period.promotions.remove(&ALL_ORDERS);
        Ok(period)
    }
}
