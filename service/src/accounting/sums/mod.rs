//! What the ledger adds up to, kept so that no list or report has to add it up again.
//!
//! A sum changes in the transaction that changes what it adds up. It is spread over stripes, and each open transaction
//! has a stripe to itself, so no order waits for another here. `check` works every sum out again.

mod daily;
mod figures;
mod rebuild;
mod recount;
mod totals;

use std::collections::BTreeMap;

use chrono::{DateTime, DurationRound, TimeDelta, Utc};
pub(crate) use daily::{ALL_ORDERS, Period, Tally};
pub(crate) use figures::OrderFigures;
use perkline_domain::{id::OrganizationId, organization::Settings};
pub(crate) use rebuild::{Progress, day_before, drift_on, start_afresh};
pub(crate) use totals::{Given, Subject, entries_of, given_by};

use crate::{
    Error, Result,
    accounting::ledger::{Posting, name_of_kind},
    platform::db::{Connection, Json, Query, Rows, sql},
};

/// What one transaction adds to the sums.
#[derive(Default)]
pub(crate) struct Changes {
    totals: totals::Changes,
    /// How many entries of each kind, by the start of their hour.
    hours: BTreeMap<(DateTime<Utc>, &'static str), i64>,
    orders_before: Vec<OrderFigures>,
    orders_after: Vec<OrderFigures>,
}

#[derive(Default)]
pub(crate) struct Writes {
    pub beside_entries: Vec<Query>,
    pub after_entries: Option<Query>,
}

pub(crate) fn hour_of(at: DateTime<Utc>) -> DateTime<Utc> {
    at.duration_trunc(TimeDelta::hours(1)).unwrap_or(at)
}

impl Changes {
    pub fn count_entry(&mut self, posting: &Posting, at: DateTime<Utc>) {
        self.totals.count(posting);
        *self.hours.entry((hour_of(at), name_of_kind(posting.kind))).or_default() += 1;
    }

    pub fn restate(&mut self, before: Option<OrderFigures>, after: OrderFigures) {
        self.orders_before.extend(before);
        self.orders_after.push(after);
    }

    /// For a transaction that has its organization's lock, and has not yet written its entries.
    pub async fn prepare(self, organization: OrganizationId, connection: &mut Connection) -> Result<Writes> {
        if self.hours.is_empty() && self.orders_after.is_empty() {
            return Ok(Writes::default());
        }
        // The zone is read here because a change of it waits for the organization's lock.
        let start = sql("select settings, (select coalesce(max(id), 0) from ledger),").bind(organization);
        let start = connection.take_stripe(organization, start).then("from organizations where id = $1");
        let (settings, latest_id, stripe): (String, i64, i64) = start.one(connection).await?;
        let zone = Json::<Settings>::parse(&settings)?.time_zone.parse().map_err(Error::internal)?;

        let mut days = daily::Changes::default();
        self.orders_before.iter().for_each(|order| days.take_out(order, &zone));
        self.orders_after.iter().for_each(|order| days.put_in(order, &zone));
        let mut beside_entries = self.totals.writes(organization, stripe, connection);
        beside_entries.extend(days.writes(organization, stripe, connection));
        beside_entries.extend(connection.index_promotions_if_due(latest_id, self.hours.values().sum()));

        let mut hours = Rows::new(&["hour", "kind", "entries"]);
        for ((hour, kind), entries) in self.hours {
            hours.push([hour.into(), kind.into(), entries.into()]);
        }
        let after_entries = (!hours.is_empty()).then(|| add_hours(organization, stripe, latest_id, hours, connection));
        Ok(Writes { beside_entries, after_entries: after_entries.transpose()? })
    }
}

/// The new entries' ids are above the latest that there was before them, and not above the latest that there is now.
fn add_hours(
    organization: OrganizationId,
    stripe: i64,
    latest_id: i64,
    hours: Rows,
    connection: &Connection,
) -> Result<Query> {
    let insert =
        sql("insert into ledger_hours as kept (organization_id, hour, kind, stripe, entries, first_id, last_id)
                      select $1, hour, kind, $2, entries, $3, (select max(id) from ledger) from");
    Ok(insert.bind(organization).bind(stripe).bind(latest_id + 1).given(hours, connection)?.then(
        "where true on conflict (organization_id, hour, kind, stripe)
         do update set entries = kept.entries + excluded.entries, last_id = excluded.last_id",
    ))
}
