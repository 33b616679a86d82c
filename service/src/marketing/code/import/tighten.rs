//! A later export of codes that the pool already has. A row may make its code stricter, and never looser, so sending
//! a file again, or an older one, changes nothing.

use chrono::{DateTime, Utc};
use foldhash::HashMap;
use perkline_domain::code::{CodeRecord, CodeTerms};
use sqlx_macros::FromRow;
use uuid::Uuid;

use super::said::{Reading, UsesLeft};
use crate::{
    Result,
    accounting::counter::limit_of,
    platform::db::{Connection, Json, sql, time_text},
};

/// Whose account of the codes a file is.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    /// The uses in it were made there, besides any that were made here.
    Elsewhere,
    /// It may be this pool's own, and then it repeats the uses made here and what the pool imposes on every code.
    OwnExport,
}

/// What a row does to a code that the pool has.
#[derive(Clone, Copy, PartialEq)]
pub enum Effect {
    SwitchesOff,
    Narrows,
    Nothing,
}

pub struct Tightened {
    pub effect: Effect,
    pub still_works: bool,
    string: StoredString,
}

#[derive(Clone, PartialEq, FromRow)]
struct StoredString {
    code_id: Uuid,
    code: String,
    active: bool,
    starts_at: Option<DateTime<Utc>>,
    ends_at: Option<DateTime<Utc>>,
    max_uses: Option<i64>,
    recipient: Option<String>,
    used: i64,
}

impl StoredString {
    /// Whether it would work while its pool does.
    fn works(&self, pool: &CodeTerms, now: DateTime<Utc>) -> bool {
        let has_uses = limit_of(self.max_uses, pool).is_none_or(|most| self.used.unsigned_abs() < most);
        self.active && has_uses && self.ends_at.is_none_or(|end| end > now)
    }

    /// The uses that the row leaves for this pool, with those already made here among them.
    fn allowed_by(&self, row: &Reading, origin: Origin) -> Option<i64> {
        let left = match row.left {
            UsesLeft::Stated(left) => left,
            UsesLeft::UnderPoolLimit(left) if self.max_uses.is_none() => left,
            UsesLeft::UnderPoolLimit(_) | UsesLeft::Unsaid => return None,
        };
        let made_here = if origin == Origin::OwnExport { self.used.min(row.used.into()) } else { 0 };
        Some(i64::from(left) + made_here)
    }

    fn tighten(self, row: &Reading, origin: Origin, pool: &CodeTerms, now: DateTime<Utc>) -> Tightened {
        let said = &row.string;
        let is_own = origin == Origin::OwnExport;
        let mut string = self.clone();

        let is_open = pool.active && pool.ends_at.is_none_or(|end| end > now);
        let is_off_anyway = is_own && !(is_open && self.works(pool, now));
        string.active &= said.active || is_off_anyway;
        match self.allowed_by(row, origin) {
            // A stored 0 is unlimited.
            Some(0) => string.active = false,
            Some(uses) if limit_of(self.max_uses, pool).is_none_or(|most| uses.unsigned_abs() < most) => {
                string.max_uses = Some(uses);
            }
            _ => {}
        }
        let start = said.starts_at.filter(|start| *start > now && !(is_own && said.starts_at == pool.starts_at));
        let end = said.ends_at.filter(|_| !(is_own && said.ends_at == pool.ends_at));
        // Times are stored less finely than a file may give them.
        let differs = |own: Option<DateTime<Utc>>, new: &DateTime<Utc>| own.map(time_text) != Some(time_text(*new));
        string.starts_at = self.starts_at.max(start.filter(|start| differs(self.starts_at, start)));
        string.ends_at = self.ends_at.into_iter().chain(end.filter(|end| differs(self.ends_at, end))).min();
        string.recipient = string.recipient.or_else(|| said.recipient.clone());

        let effect = match (self.active, string.active) {
            (true, false) => Effect::SwitchesOff,
            (true, true) if string != self => Effect::Narrows,
            _ => Effect::Nothing,
        };
        Tightened { effect, still_works: string.works(pool, now), string }
    }
}

/// What these rows would do to the codes that the pool has, by line.
pub async fn plan(
    pool: &CodeRecord,
    rows: &[(u64, &Reading)],
    origin: Origin,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<HashMap<u64, Tightened>> {
    if rows.is_empty() {
        return Ok(HashMap::default());
    }
    let codes = Json(rows.iter().map(|(_, row)| [&row.string.code]).collect::<Vec<_>>()).text()?;
    let stored: Vec<StoredString> =
        sql("select * from code_strings where organization_id = $1 and code in (select value ->> 0 from")
            .bind(pool.organization_id)
            .with(connection.json_rows(), codes)
            .then(")")
            .all(connection)
            .await?;
    let in_pool = stored.into_iter().filter(|string| string.code_id == pool.id.0);
    let mut in_pool: HashMap<String, StoredString> = in_pool.map(|string| (string.code.clone(), string)).collect();
    let tightened = rows.iter().filter_map(|(line, row)| {
        Some((*line, in_pool.remove(row.string.code.as_str())?.tighten(row, origin, &pool.terms, now)))
    });
    Ok(tightened.collect())
}

/// The pool must have been locked since before the plan was made.
pub async fn apply(pool: &CodeRecord, plan: &HashMap<u64, Tightened>, connection: &mut Connection) -> Result<()> {
    let changed = plan.values().filter(|tightened| tightened.effect != Effect::Nothing);
    let rows = changed.map(|Tightened { string, .. }| {
        let [starts_at, ends_at] = [string.starts_at, string.ends_at].map(|time| time.map(time_text));
        let active = if string.active { "on" } else { "off" };
        (&string.code, active, starts_at, ends_at, string.max_uses, &string.recipient)
    });
    let rows: Vec<_> = rows.collect();
    if rows.is_empty() {
        return Ok(());
    }
    // Every row conflicts. For an `update … from`, SQLite would read all the JSON again for each stored string.
    sql("insert into code_strings
           (organization_id, code_id, serial, code, active, starts_at, ends_at, max_uses, recipient)
         select $1, $2, 0, value ->> 0, value ->> 1 = 'on', cast(value ->> 2 as")
    .bind(pool.organization_id)
    .bind(pool.id)
    .then(connection.time_type())
    .then("), cast(value ->> 3 as")
    .then(connection.time_type())
    .then("), cast(value ->> 4 as bigint), value ->> 5 from")
    .with(connection.json_rows(), Json(rows).text()?)
    .then("where true on conflict (organization_id, code) do update set active = excluded.active,")
    .then("starts_at = excluded.starts_at, ends_at = excluded.ends_at, max_uses = excluded.max_uses,")
    .then("recipient = excluded.recipient")
    .run(connection)
    .await
    .map(drop)
}
