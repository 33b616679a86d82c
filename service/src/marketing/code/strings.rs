//! The strings of a pool: adding them in bulk, listing them and exporting them.

use chrono::{DateTime, Utc};
use futures::stream::BoxStream;
use perkline_domain::{
    code::{CodeRecord, CodeString, CodeTerms, PoolCode},
    event::EventType,
    id::CodeId,
    page::{CursorPage, CursorPaging, Page, Paging},
    time::Window,
};
use serde_json::json;
use sqlx_macros::FromRow;

use super::StoredCode;
use crate::{
    Actor, Result, Service,
    accounting::counter::limit_of,
    platform::{
        db::{Connection, Json, KeyKind, List, Query, SortKey, sql, time_text},
        event,
        export::{self, Cell, Csv},
    },
};

/// How many codes go into one transaction. Checkouts get their turn between batches.
pub(super) const BATCH: u32 = 5_000;

const ORDER: &[SortKey] = &[SortKey::rising("serial", KeyKind::Integer)];

/// A string to add, with what an imported row may say of itself.
#[derive(Debug, Clone)]
pub(super) struct NewString {
    pub code: CodeString,
    pub active: bool,
    pub starts_at: Option<DateTime<Utc>>,
    pub ends_at: Option<DateTime<Utc>>,
    /// 0 is unlimited.
    pub max_uses: Option<u32>,
    pub recipient: Option<String>,
}

/// Adds generated strings to a locked pool, less any that the organization has, and counts them.
pub(super) async fn add_generated(
    pool: &StoredCode,
    codes: &[CodeString],
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<()> {
    let rows = Json(codes.iter().map(|code| [code]).collect::<Vec<_>>()).text()?;
    let added = insert(pool, "", |query| query, rows, connection).run(connection).await?;
    count(pool, codes.len(), Added { generated: added, imported: 0 }, now, connection).await
}

/// Adds imported strings to a locked pool, and gives those that the organization did not already have.
pub(super) async fn add_imported(
    pool: &StoredCode,
    strings: &[&NewString],
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Vec<String>> {
    let row = |new: &&NewString| {
        let [starts_at, ends_at] = [new.starts_at, new.ends_at].map(|time| time.map(time_text));
        (
            new.code.clone(),
            if new.active { "on" } else { "off" },
            starts_at,
            ends_at,
            new.max_uses,
            new.recipient.clone(),
        )
    };
    let time = connection.time_type();
    let values = |query: Query| {
        let times = query
            .then(", value ->> 1 = 'on', cast(value ->> 2 as")
            .then(time)
            .then("), cast(value ->> 3 as")
            .then(time);
        times.then("), cast(value ->> 4 as bigint), value ->> 5")
    };
    let rows = Json(strings.iter().map(row).collect::<Vec<_>>()).text()?;
    let query = insert(pool, ", active, starts_at, ends_at, max_uses, recipient", values, rows, connection);
    let added: Vec<(String,)> = query.then("returning code").all(connection).await?;
    count(pool, strings.len(), Added { generated: 0, imported: added.len() as u64 }, now, connection).await?;
    Ok(added.into_iter().map(|(code,)| code).collect())
}

fn insert(
    pool: &StoredCode,
    columns: &'static str,
    values: impl Fn(Query) -> Query,
    rows: String,
    connection: &Connection,
) -> Query {
    let query = sql("insert into code_strings (organization_id, code_id, serial, code")
        .then(columns)
        .then(") select $1, $2, $3 + key, value ->> 0")
        .bind(pool.record.organization_id)
        .bind(pool.record.id)
        .bind(pool.last_serial + 1);
    // SQLite needs the `where` to tell `on conflict` from a join.
    values(query).then("from").with(connection.json_rows(), rows).then("where true on conflict do nothing")
}

struct Added {
    generated: u64,
    imported: u64,
}

async fn count(
    pool: &StoredCode,
    serials: usize,
    Added { generated, imported }: Added,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<()> {
    sql("update codes set last_serial = last_serial + $2, generated = generated + $3, imported = imported + $4
         where id = $1")
    .bind(pool.record.id)
    .bind(serials as u64)
    .bind(generated)
    .bind(imported)
    .run(connection)
    .await?;
    if generated + imported == 0 {
        return Ok(());
    }
    // The strings are worth money, so the event only counts them.
    let pool = &pool.record;
    let data = json!({
        "codeId": pool.id, "codeName": pool.terms.name, "source": if imported > 0 { "imported" } else { "generated" },
        "count": generated + imported, "total": u64::from(pool.generated + pool.imported) + generated + imported,
    });
    event::record(pool.organization_id, EventType::GeneratedCodeCreated, &data, now, connection).await
}

#[derive(FromRow)]
struct Row {
    serial: i64,
    code: String,
    usable: bool,
    used: i64,
    max_uses: Option<i64>,
    starts_at: Option<DateTime<Utc>>,
    ends_at: Option<DateTime<Utc>>,
    recipient: Option<String>,
}

impl Row {
    fn read(self, pool: &CodeTerms) -> PoolCode {
        let window = Window { starts_at: self.starts_at, ends_at: self.ends_at }.overlap(pool.window());
        PoolCode {
            code: self.code,
            active: self.usable,
            used: self.used,
            max_uses: limit_of(self.max_uses, pool),
            starts_at: window.starts_at,
            ends_at: window.ends_at,
            customer_id: self.recipient,
        }
    }
}

/// Appends the condition that a string is under its limit. It is [`limit_of`], in SQL.
pub(super) fn with_uses_left(strings: Query, pool: &CodeTerms) -> Query {
    strings.with("and (coalesce(max_uses, ?) = 0 or used < coalesce(max_uses, ?))", pool.max_uses().unwrap_or(0))
}

fn strings_of(pool: &CodeRecord, active: Option<bool>, now: DateTime<Utc>) -> Query {
    let is_open = pool.terms.active && pool.terms.ends_at.is_none_or(|end| end > now);
    let select = sql("select * from (select code_strings.*, $2 and active and (ends_at is null or ends_at > $3)");
    with_uses_left(select.bind(pool.id).bind(is_open).bind(now), &pool.terms)
        .then("as usable from code_strings where code_id = $1) as strings where true")
        .and("usable = ?", active)
}

pub(crate) async fn one_of(
    pool: &CodeRecord,
    serial: i64,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<PoolCode> {
    Ok(strings_of(pool, None, now).with("and serial = ?", serial).one::<Row>(connection).await?.read(&pool.terms))
}

/// Whether a pool has all its codes, and none that can be used.
pub(crate) async fn is_exhausted(pool: &CodeRecord, now: DateTime<Utc>, connection: &mut Connection) -> Result<bool> {
    // From the end, because codes are mostly handed out from the start.
    let usable = strings_of(pool, Some(true), now).then("order by serial desc limit 1");
    Ok(Some(pool.generated) >= pool.terms.amount && usable.optional::<Row>(connection).await?.is_none())
}

impl Service {
    /// In the order in which they were generated or imported.
    pub async fn pool_codes(
        &self,
        actor: &Actor,
        id: CodeId,
        active: Option<bool>,
        paging: Paging,
    ) -> Result<Page<PoolCode>> {
        self.browse_pool_codes(actor, id, active, &paging.into()).await.map(Into::into)
    }

    /// The same, with cursors.
    pub async fn browse_pool_codes(
        &self,
        actor: &Actor,
        id: CodeId,
        active: Option<bool>,
        paging: &CursorPaging,
    ) -> Result<CursorPage<PoolCode>> {
        let pool = self.code(actor, id).await?;
        let mut connection = self.db_of(actor).read().await?;
        let rows = strings_of(&pool, active, self.clock.now());
        let total = match (u64::from(pool.generated) + u64::from(pool.imported), active) {
            (size @ 1.., None) => size,
            // A static code has a string too. Which can be used changes with the clock, so that count is not kept.
            _ => rows.count(&mut connection).await?,
        };
        let list = List { name: "pool", owner: id.0, rows, order: ORDER };
        list.page::<Row>(total, paging, &mut connection).await?.try_map(|row| Ok(row.read(&pool.terms)))
    }

    /// All of them, a few thousand at a time.
    pub async fn stream_pool_codes(
        &self,
        actor: &Actor,
        id: CodeId,
        active: Option<bool>,
    ) -> Result<BoxStream<'static, Result<Vec<PoolCode>>>> {
        let pool = self.code(actor, id).await?;
        let query = strings_of(&pool, active, self.clock.now());
        Ok(export::chunks(self, query, "serial", move |row: Row| Ok((row.serial, row.read(&pool.terms)))))
    }

    /// The same as CSV, in columns that an import reads back.
    pub async fn export_codes(&self, actor: &Actor, id: CodeId, active: Option<bool>) -> Result<Csv> {
        let pool = self.code(actor, id).await?;
        let query = strings_of(&pool, active, self.clock.now());
        let header = &["code", "active", "used", "max_uses", "starts_at", "ends_at", "customer_id"];
        Ok(export::stream(self, header, query, "serial", move |row: Row| {
            let serial = row.serial;
            let code = row.read(&pool.terms);
            let cells = [
                Cell::text(code.code),
                Cell::value(code.active),
                Cell::value(code.used),
                Cell::value(code.max_uses.unwrap_or(0)),
                Cell::time(code.starts_at),
                Cell::time(code.ends_at),
                Cell::text(code.customer_id),
            ];
            Ok((serial, cells))
        }))
    }
}
