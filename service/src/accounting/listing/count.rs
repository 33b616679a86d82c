//! Counting the entries that a filter matches, and finding those of some dates, from the sums that are kept.

use chrono::{DateTime, TimeDelta, Utc};
use perkline_domain::{
    id::OrganizationId,
    ledger::{Kind, LedgerFilter},
    time::Moment,
};

use crate::{
    Result,
    access::organization::Organization,
    accounting::{
        ledger::{count_of, name_of_kind},
        sums::{Subject, entries_of, hour_of},
    },
    platform::{
        db::{Connection, Query, sql},
        zone::Zone,
    },
};

/// From its start, up to but not including its end.
#[derive(Clone, Copy)]
pub(super) struct Span {
    start: Option<DateTime<Utc>>,
    end: Option<DateTime<Utc>>,
}

impl Span {
    pub fn of(filter: &LedgerFilter, zone: &Zone) -> Option<Self> {
        // An instant is included, and no entry's time is finer than a microsecond.
        let after = |to: Moment| to.end(zone) + TimeDelta::microseconds(i64::from(!matches!(to, Moment::Date(_))));
        let span = Self { start: filter.from.map(|from| from.start(zone)), end: filter.to.map(after) };
        span.start.or(span.end).map(|_| span)
    }

    /// Narrows a query of the ledger whose `$1` is the organization. The ids spare it an index of times.
    pub fn narrow(self, query: Query) -> Query {
        let hours = |query: Query| {
            let hours = query.then("from ledger_hours where organization_id = $1");
            hours.and("hour >= ?", self.start.map(hour_of)).and("hour < ?", self.end).then(")")
        };
        let query = query.and("at >= ?", self.start).and("at < ?", self.end);
        let query = hours(query.then("and ledger.id >= (select min(first_id)"));
        hours(query.then("and ledger.id <= (select max(last_id)"))
    }

    /// Whole hours are read from their sums, and only what is left at each end is counted.
    async fn entries(
        self,
        organization: OrganizationId,
        kind: Option<Kind>,
        connection: &mut Connection,
    ) -> Result<u64> {
        let kind = kind.map(name_of_kind);
        let next_hour = |time| hour_of(time + TimeDelta::hours(1) - TimeDelta::microseconds(1));
        let whole = Self { start: self.start.map(next_hour), end: self.end.map(hour_of) };
        let mut entries = 0;
        let mut edges = vec![self];
        if whole.start.zip(whole.end).is_none_or(|(start, end)| start <= end) {
            let hours =
                sql("select cast(coalesce(sum(entries), 0) as bigint) from ledger_hours where organization_id = $1");
            let hours = hours.bind(organization).and("hour >= ?", whole.start).and("hour < ?", whole.end);
            entries += hours.and("kind = ?", kind).number(connection).await?;
            edges = vec![Self { end: whole.start, ..self }, Self { start: whole.end, ..self }];
            edges.retain(|edge| edge.start.zip(edge.end).is_some_and(|(start, end)| start < end));
        }
        for edge in edges {
            let counted = sql("select count(*) from ledger where organization_id = $1").bind(organization);
            entries += edge.narrow(counted.and("kind = ?", kind)).number(connection).await?;
        }
        Ok(count_of(entries))
    }
}

/// It gives nothing for a filter whose entries have to be counted one by one.
pub(super) async fn kept_total(
    filter: &LedgerFilter,
    organization: &Organization,
    connection: &mut Connection,
) -> Result<Option<u64>> {
    let LedgerFilter { kind, promotion_id, code_id, code, customer: None, order_id: None, order_type: None, .. } =
        filter
    else {
        return Ok(None);
    };
    // The nil id and the empty string stand for other totals.
    let subject = match (promotion_id, code_id, code) {
        (None, None, None) => Subject::Organization,
        (Some(id), None, None) if !id.0.is_nil() => Subject::Promotion(*id),
        (None, Some(id), None) if !id.0.is_nil() => Subject::Code(*id),
        (None, None, Some(code)) if code.check().is_ok() => Subject::String(code.clone()),
        _ => return Ok(None),
    };
    match Span::of(filter, &organization.zone) {
        None => entries_of(organization.id, &subject, *kind, connection).await.map(Some),
        Some(span) if subject == Subject::Organization => {
            span.entries(organization.id, *kind, connection).await.map(Some)
        }
        Some(_) => Ok(None),
    }
}
