//! Working the kept sums out again: the ledger's totals, its hours, and the orders of each day.

use chrono::{DateTime, Utc};
use sqlx_macros::FromRow;
use uuid::Uuid;

use super::Difference;
use crate::{
    Result,
    access::organization::Organization,
    accounting::sums::{self, Progress},
    platform::db::{Connection, Sum, sql},
};

const MOST: usize = 1000;

/// One sum, with each of its figures as it is stored and as it should be.
struct Compared<'a> {
    organization: &'a Organization,
    /// Nil for one of the whole organization.
    id: Uuid,
    part: String,
    figures: Vec<(&'static str, i128, i128)>,
}

impl Compared<'_> {
    fn differences(self) -> Vec<Difference> {
        let bounded = |sum: i128| sum.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
        let differing = self.figures.iter().filter(|(_, stored, recomputed)| stored != recomputed);
        let differences = differing.map(|&(counter, stored, recomputed)| Difference {
            organization: self.organization.slug.clone(),
            counter: counter.into(),
            id: if self.id.is_nil() { self.organization.id.0 } else { self.id },
            serial: None,
            order_id: None,
            part: Some(self.part.clone()),
            stored: bounded(stored),
            recomputed: bounded(recomputed),
        });
        differences.collect()
    }
}

pub(super) async fn differences(snapshot: &mut Connection) -> Result<Vec<Difference>> {
    let mut of_totals = Vec::new();
    let mut of_hours = Vec::new();
    let mut of_days = Vec::new();
    for (id,) in sql("select id from organizations order by slug").all::<(Uuid,)>(snapshot).await? {
        let organization = Organization::load(id.into(), snapshot).await?;
        of_totals.extend(totals(&organization, snapshot).await?);
        of_hours.extend(hours(&organization, snapshot).await?);
        of_days.extend(days(&organization, snapshot).await?);
    }
    Ok([of_totals, of_hours, of_days].into_iter().flat_map(|found| found.into_iter().take(MOST)).collect())
}

/// Each figure as it is kept, and by how much that is too high.
#[derive(FromRow)]
struct TotalRow {
    subject_id: Uuid,
    code: String,
    kind: String,
    currency: String,
    kept_entries: i64,
    kept_uses: i64,
    kept_billions: i64,
    kept_rest: i64,
    entries: i64,
    uses: i64,
    #[sqlx(flatten)]
    amount: Sum,
}

const TOTALS: &str = "
    with parts as materialized (
      select coalesce(promotion_id, code_id) as subject_id, code, kind, coalesce(currency, '') as currency,
        -count(*) as entries, -sum(uses) as uses,
        -coalesce(sum(amount / 1000000000), 0) as billions, -coalesce(sum(amount % 1000000000), 0) as rest
      from ledger where organization_id = $1 group by 1, 2, 3, 4
    ), both_sides as (
      select 1 as kept, subject_id, code, kind, currency, entries, uses, billions, rest
      from ledger_totals where organization_id = $1
      union all select 0, subject_id, case when code is null then '' else '*' end, kind, currency,
        entries, uses, billions, rest from parts where subject_id is not null
      union all select 0, $2, code, kind, currency, entries, uses, billions, rest from parts where code is not null
      union all select 0, $2, '', kind, currency, entries, uses, billions, rest from parts
    ), compared as (
      select subject_id, code, kind, currency,
        cast(sum(kept * entries) as bigint) as kept_entries, cast(sum(kept * uses) as bigint) as kept_uses,
        cast(sum(kept * billions) as bigint) as kept_billions, cast(sum(kept * rest) as bigint) as kept_rest,
        cast(sum(entries) as bigint) as entries, cast(sum(uses) as bigint) as uses,
        cast(sum(billions) as bigint) as billions, cast(sum(rest) as bigint) as rest
      from both_sides group by 1, 2, 3, 4
    )
    select * from compared
    where entries <> 0 or uses <> 0 or billions + rest / 1000000000 <> 0 or rest % 1000000000 <> 0
    order by 1, 2, 3, 4 limit 1000";

async fn totals(organization: &Organization, snapshot: &mut Connection) -> Result<Vec<Difference>> {
    let rows: Vec<TotalRow> = sql(TOTALS).bind(organization.id).bind(Uuid::nil()).all(snapshot).await?;
    let compared = rows.into_iter().flat_map(|row| {
        let figure = |name, kept: i128, excess: i128| (name, kept, kept - excess);
        let figures = vec![
            figure("total.entries", row.kept_entries.into(), row.entries.into()),
            figure("total.uses", row.kept_uses.into(), row.uses.into()),
            figure("total.amount", Sum::new(row.kept_billions, row.kept_rest).total(), row.amount.total()),
        ];
        let string = if row.subject_id.is_nil() { row.code.as_str() } else { "" };
        let part = format!("{string} {} {}", row.kind, row.currency).trim().into();
        Compared { organization, id: row.subject_id, part, figures }.differences()
    });
    Ok(compared.collect())
}

#[derive(FromRow)]
struct HourRow {
    hour: DateTime<Utc>,
    kind: String,
    kept: i64,
    counted: i64,
    kept_first: Option<i64>,
    first_id: Option<i64>,
    kept_last: Option<i64>,
    last_id: Option<i64>,
}

async fn hours(organization: &Organization, snapshot: &mut Connection) -> Result<Vec<Difference>> {
    let compared = sql("select hour, kind, cast(sum(kept) as bigint) as kept, cast(sum(counted) as bigint) as counted,
             min(kept_first) as kept_first, min(first_id) as first_id,
             max(kept_last) as kept_last, max(last_id) as last_id from (
           select hour, kind, entries as kept, 0 as counted, first_id as kept_first, last_id as kept_last,
             cast(null as bigint) as first_id, cast(null as bigint) as last_id
           from ledger_hours where organization_id = $1
           union all select");
    let compared = compared.bind(organization.id).then(snapshot.hour_of_at()).then(
        ", kind, 0, count(*), null, null, min(id), max(id) from ledger where organization_id = $1 group by 1, 2
         ) as both_sides group by 1, 2
         having sum(kept) <> sum(counted) or min(kept_first) > min(first_id) or max(kept_last) < max(last_id)
         order by 1, 2 limit 1000",
    );
    let compared = compared.all(snapshot).await?.into_iter().flat_map(|row| {
        let HourRow { hour, kind, kept, counted, kept_first, first_id, kept_last, last_id } = row;
        let mut figures = vec![("hour.entries", kept.into(), counted.into())];
        // The kept ids need only be around the real ones.
        let first = kept_first.zip(first_id).map(|(kept, real)| ("hour.first_id", kept.into(), kept.min(real).into()));
        let last = kept_last.zip(last_id).map(|(kept, real)| ("hour.last_id", kept.into(), kept.max(real).into()));
        figures.extend(first.into_iter().chain(last));
        let part = format!("{} {kind}", hour.format("%Y-%m-%dT%H:%MZ"));
        Compared { organization, id: Uuid::nil(), part, figures }.differences()
    });
    Ok(compared.collect())
}

/// Days that have not been added up yet are left out, since nothing reads their sums.
async fn days(organization: &Organization, snapshot: &mut Connection) -> Result<Vec<Difference>> {
    let progress = Progress::of(organization, snapshot).await?;
    let mut differences = Vec::new();
    let mut later = None;
    while differences.len() < MOST
        && let Some(day) = sums::day_before(organization, later, snapshot).await?
        && progress.covers(day)
    {
        for drift in sums::drift_on(organization, day, snapshot).await? {
            let kept = drift.kept;
            let recounted = drift.recounted;
            let figures = vec![
                ("day.orders", kept.orders.into(), recounted.orders.into()),
                ("day.reverted", kept.reverted.into(), recounted.reverted.into()),
                ("day.uses", kept.uses.into(), recounted.uses.into()),
                ("day.discount", kept.discount, recounted.discount),
                ("day.revenue", kept.revenue, recounted.revenue),
            ];
            let part = format!("{day} {}", drift.currency);
            differences.extend(Compared { organization, id: drift.promotion.0, part, figures }.differences());
        }
        later = Some(day);
    }
    Ok(differences)
}
