//! Adding up the ledger by day and by promotion.

use std::{cmp::Reverse, collections::BTreeSet};

use chrono::{DateTime, Days, NaiveDate, Utc};
use perkline_domain::{
    access::Permission,
    invalid::Fault,
    money::Currency,
    refund::Refund,
    report::{DayFigures, Figures, PromotionFigures, Report, ReportQuery},
    time::Moment,
};
use sqlx_macros::FromRow;
use uuid::Uuid;

use crate::{
    Actor, Error, Result, Service,
    access::organization::Organization,
    accounting::ledger::count_of,
    marketing::promotion,
    platform::db::{Connection, Json, Query, Sum, exact_sum, sql, time_text},
};

const MAX_DAYS: u16 = 366;
const TOP: usize = 5;

/// The standing orders of one currency, without quotes, on some of the organization's days.
struct Period<'a> {
    organization: &'a Organization,
    currency: Currency,
    /// When each day starts and ends.
    days: Vec<[DateTime<Utc>; 2]>,
}

/// A sum keeps its sign: more may have been given back than was given.
#[derive(Clone, Copy, Default)]
struct Sums {
    orders: u64,
    discount: i128,
    revenue: i128,
}

#[derive(FromRow)]
struct DaySum {
    key: i64,
    entries: i64,
    #[sqlx(flatten)]
    amount: Sum,
}

#[derive(FromRow)]
struct PromotionSum {
    promotion_id: Uuid,
    uses: i64,
    #[sqlx(flatten)]
    discount: Sum,
}

impl Period<'_> {
    /// `select` may use `key`, the day's place, and `o`, the order.
    fn orders(&self, select: &'static str, join: &'static str, connection: &Connection) -> Result<Query> {
        let days = Json(self.days.iter().map(|day| day.map(time_text)).collect::<Vec<_>>()).text()?;
        // A cross join keeps SQLite to this order, so that each day is one stretch of the index.
        Ok(sql(select)
            .bind(self.organization.id)
            .bind(self.currency)
            .then("from")
            .with(connection.json_rows(), days)
            .then("cross join ledger_orders as o")
            .then(join)
            .then("and o.organization_id = $1 and o.currency = $2 and o.reverted_at is null")
            .then("and o.order_type <> 'quote'")
            .then("and o.created_at >= cast(value ->> 0 as")
            .then(connection.time_type())
            .then(") and o.created_at < cast(value ->> 1 as")
            .then(connection.time_type())
            .then(")"))
    }

    async fn sums(&self, connection: &mut Connection) -> Result<Vec<Sums>> {
        let select = concat!("select key, count(*) as entries, ", exact_sum!("o.total"));
        let sold: Vec<DaySum> =
            self.orders(select, "where true", connection)?.then("group by key").all(connection).await?;
        let select = concat!("select key, count(*) as entries, ", exact_sum!("l.amount"));
        let given: Vec<DaySum> = self.orders(select, GRANTS, connection)?.then("group by key").all(connection).await?;
        let returns = "cross join ledger_returns as r where r.organization_id = $1 and r.order_id = o.order_id";
        let refunded: Vec<(i64, String)> =
            self.orders("select key, r.refund", returns, connection)?.all(connection).await?;

        let mut sums = vec![Sums::default(); self.days.len()];
        for day in sold {
            sums[day.key as usize] = Sums { orders: count_of(day.entries), revenue: day.amount.total(), discount: 0 };
        }
        for day in given {
            sums[day.key as usize].discount = day.amount.total();
        }
        for (day, refund) in refunded {
            let refund = Json::<Refund>::parse(&refund)?.refund.magnitude(self.currency).unwrap_or_default();
            sums[day as usize].revenue -= i128::from(refund);
        }
        Ok(sums)
    }

    async fn top_promotions(&self, now: DateTime<Utc>, connection: &mut Connection) -> Result<Vec<PromotionFigures>> {
        let select = concat!("select l.promotion_id, cast(sum(l.uses) as bigint) as uses, ", exact_sum!("l.amount"));
        let mut sums: Vec<PromotionSum> =
            self.orders(select, GRANTS, connection)?.then("group by 1").all(connection).await?;
        sums.sort_by_key(|sum| (Reverse(sum.discount.total()), Reverse(sum.uses), sum.promotion_id));
        let mut top = Vec::new();
        for PromotionSum { promotion_id, uses, discount } in sums.into_iter().take(TOP) {
            top.push(PromotionFigures {
                promotion_id: promotion_id.into(),
                name: promotion::load(self.organization, promotion_id.into(), now, connection).await?.terms.name,
                orders: count_of(uses),
                discount: self.currency.total(discount.total()),
            });
        }
        Ok(top)
    }

    async fn currencies(&self, connection: &mut Connection) -> Result<Vec<Currency>> {
        let used: Vec<(String,)> = sql("select distinct currency from ledger_orders
             where organization_id = $1 and created_at >= $2 and currency is not null and order_type <> 'quote'")
        .bind(self.organization.id)
        .bind(self.days.first().map(|[start, _]| *start))
        .all(connection)
        .await?;
        let own = [self.organization.settings.currency.code(), self.currency.code()];
        let codes: BTreeSet<&str> = used.iter().map(|(code,)| code.as_str()).chain(own).collect();
        codes.into_iter().map(|code| code.parse().map_err(Error::Internal)).collect()
    }
}

const GRANTS: &str =
    "cross join ledger as l where l.organization_id = $1 and l.order_id = o.order_id and l.promotion_id is not null";

impl Service {
    pub async fn report(&self, actor: &Actor, query: ReportQuery) -> Result<Report> {
        actor.require(Permission::ReadLedger)?;
        let count = query.days.unwrap_or(30);
        if !(1..=MAX_DAYS).contains(&count) {
            return Err(Error::invalid("days", Fault::NotFromOneTo { most: MAX_DAYS.into() }));
        }
        let (organization, mut connection) = self.read_for(actor).await?;
        let now = self.clock.now();
        let today = organization.local(now).date_naive();
        let zone = organization.zone;
        let dates: Vec<NaiveDate> = (0..count).rev().map(|back| today - Days::new(back.into())).collect();
        let days = dates.iter().map(|date| Moment::Date(*date)).map(|day| [day.start(&zone), day.end(&zone)]).collect();
        let currency = query.currency.unwrap_or(organization.settings.currency);
        let period = Period { organization: &organization, currency, days };

        let sums = period.sums(&mut connection).await?;
        let figures = |days: &[Sums]| Figures {
            orders: days.iter().map(|day| day.orders).sum(),
            discount: currency.total(days.iter().map(|day| day.discount).sum()),
            revenue: currency.total(days.iter().map(|day| day.revenue).sum()),
        };
        Ok(Report {
            currency,
            currencies: period.currencies(&mut connection).await?,
            totals: figures(&sums),
            days: dates
                .into_iter()
                .zip(&sums)
                .map(|(date, day)| DayFigures { date, figures: figures(&[*day]) })
                .collect(),
            top_promotions: period.top_promotions(now, &mut connection).await?,
        })
    }
}
