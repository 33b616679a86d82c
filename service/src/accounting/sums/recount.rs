//! Working one day's sums out from its orders, their entries and their returns.

use chrono::NaiveDate;
use perkline_domain::time::Moment;
use uuid::Uuid;

use super::{
    daily::{ALL_ORDERS, Tallies, Tally},
    figures::refund_in,
};
use crate::{
    Error, Result,
    access::organization::Organization,
    platform::db::{Connection, Query, Sum, exact_sum, sql},
};

const STANDING: &str = "and sale.reverted_at is null";
const WITH_GRANTS: &str =
    "and entry.organization_id = $1 and entry.order_id = sale.order_id and entry.promotion_id is not null";
const WITH_RETURNS: &str = "and returned.organization_id = $1 and returned.order_id = sale.order_id";

/// A cross join keeps SQLite to the order of the tables, so that the day is one stretch of an index.
fn sales(select: &'static str, joins: &'static str, organization: &Organization, day: NaiveDate) -> Query {
    let day = Moment::Date(day);
    sql(select)
        .then("from ledger_orders as sale")
        .then(joins)
        .then("where sale.organization_id = $1 and sale.created_at >= $2 and sale.created_at < $3")
        .then("and sale.currency is not null and sale.order_type <> 'quote'")
        .bind(organization.id)
        .bind(day.start(&organization.zone))
        .bind(day.end(&organization.zone))
}

pub(super) async fn recount(
    organization: &Organization,
    day: NaiveDate,
    connection: &mut Connection,
) -> Result<Tallies> {
    let mut tallies = Tallies::new();
    let select = concat!("select currency, reverted_at is null, count(*), ", exact_sum!("total"));
    let orders: Vec<(String, bool, i64, i64, i64)> =
        sales(select, "", organization, day).then("group by 1, 2").all(connection).await?;
    if orders.is_empty() {
        return Ok(tallies);
    }
    for (currency, stands, orders, billions, rest) in orders {
        *tallies.entry((ALL_ORDERS, currency)).or_default() += match stands {
            true => Tally { orders, revenue: Sum::new(billions, rest).total(), ..Tally::default() },
            false => Tally { reverted: orders, ..Tally::default() },
        };
    }
    add_grants(&mut tallies, organization, day, connection).await?;
    take_refunds(&mut tallies, organization, day, connection).await?;
    Ok(tallies)
}

async fn add_grants(
    tallies: &mut Tallies,
    organization: &Organization,
    day: NaiveDate,
    connection: &mut Connection,
) -> Result<()> {
    let select = concat!(
        "select promotion_id, currency, count(*), cast(sum(uses) as bigint), ",
        exact_sum!("discount"),
        ", ",
        exact_sum!("total"),
        " from (select entry.promotion_id, sale.currency, sum(entry.uses) as uses,
                       cast(sum(entry.amount) as bigint) as discount, max(sale.total) as total"
    );
    let grants = sales(select, "cross join ledger as entry", organization, day).then(STANDING).then(WITH_GRANTS);
    let grants = grants.then("group by entry.promotion_id, sale.currency, sale.order_id) as of_order group by 1, 2");
    for row in grants.all::<(Uuid, String, i64, i64, i64, i64, i64, i64)>(connection).await? {
        let (promotion, currency, orders, uses, discount_billions, discount_rest, revenue_billions, revenue_rest) = row;
        let given = Tally { uses, discount: Sum::new(discount_billions, discount_rest).total(), ..Tally::default() };
        let revenue = Sum::new(revenue_billions, revenue_rest).total();
        *tallies.entry((ALL_ORDERS, currency.clone())).or_default() += given;
        tallies.insert((promotion.into(), currency), Tally { orders, revenue, ..given });
    }
    Ok(())
}

async fn take_refunds(
    tallies: &mut Tallies,
    organization: &Organization,
    day: NaiveDate,
    connection: &mut Connection,
) -> Result<()> {
    let select = "select $4, sale.currency, returned.refund, sale.order_id, returned.return_id";
    let of_all = sales(select, "cross join ledger_returns as returned", organization, day).bind(ALL_ORDERS);
    let select =
        "select distinct entry.promotion_id, sale.currency, returned.refund, sale.order_id, returned.return_id";
    let joins = "cross join ledger_returns as returned cross join ledger as entry";
    let of_promotions = sales(select, joins, organization, day).then(WITH_GRANTS);
    for refunds in [of_all, of_promotions] {
        let refunds: Vec<(Uuid, String, String)> = refunds.then(STANDING).then(WITH_RETURNS).all(connection).await?;
        for (promotion, currency, refund) in refunds {
            let refund = refund_in(&refund, currency.parse().map_err(Error::Internal)?)?;
            tallies.entry((promotion.into(), currency)).or_default().revenue -= i128::from(refund);
        }
    }
    Ok(())
}
