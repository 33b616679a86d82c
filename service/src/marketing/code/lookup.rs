//! Finding the code that a customer typed, and whether they may use it.

use chrono::{DateTime, Utc};
use perkline_domain::{
    cart::Cart,
    code::{CodeKind, CodeString, CodeTerms, Refusal, Standing},
    evaluator::CodeFact,
    id::{CodeId, OrganizationId},
    time::Window,
};
use sqlx_macros::FromRow;
use uuid::Uuid;

use super::strings::{limit_of, with_uses_left};
use crate::{
    Error, Result,
    accounting::{
        ledger::{Shopper, Slot, count_of},
        person::Table,
    },
    platform::db::{Connection, Json, Query, sql},
};

/// A code that may be used.
#[derive(Debug, Clone, Copy)]
pub(crate) struct UsableCode {
    pub code_id: CodeId,
    pub revision: i64,
    pub kind: CodeKind,
    /// Unknown only for a pool that a cart names by id without holding one of its codes.
    pub serial: Option<i64>,
    pub max_uses: Option<u64>,
    pub max_uses_per_customer: Option<u32>,
    pub has_holds: bool,
    pub own_terms: StringTerms,
}

/// What a string says for itself. An import can tighten these without a new revision of its pool.
#[derive(Debug, Clone, Copy)]
pub(crate) struct StringTerms {
    starts_at: Option<DateTime<Utc>>,
    ends_at: Option<DateTime<Utc>>,
    max_uses: Option<i64>,
    is_bound: bool,
}

impl StringTerms {
    /// Narrows a statement about a string that was active to one that is still as it was.
    pub(super) fn unchanged(self, statement: Query) -> Query {
        statement
            .with("and active = true and starts_at is not distinct from ?", self.starts_at)
            .with("and ends_at is not distinct from ?", self.ends_at)
            .with("and max_uses is not distinct from ?", self.max_uses)
            .with("and (recipient is not null) = ?", self.is_bound)
    }
}

pub(crate) struct TypedCode {
    pub code: CodeString,
    pub found: Result<UsableCode, Refusal>,
}

impl TypedCode {
    pub fn fact(&self) -> CodeFact {
        CodeFact { code: self.code.clone(), found: self.found.map(|found| found.code_id) }
    }

    pub fn refused(&self, reason: Refusal) -> Error {
        Error::Refused { code: self.code.clone(), reason }
    }

    pub fn usable(&self) -> Result<(UsableCode, Slot)> {
        let found = self.found.map_err(|reason| self.refused(reason))?;
        let serial = found
            .serial
            .ok_or_else(|| Error::invalid("code", "names a pool: send the code that was typed, or hold it first"))?;
        Ok((found, Slot { code_id: found.code_id, serial }))
    }
}

#[derive(FromRow, Default)]
struct Row {
    terms: String,
    revision: i64,
    code_id: Uuid,
    code: String,
    serial: Option<i64>,
    active: bool,
    starts_at: Option<DateTime<Utc>>,
    ends_at: Option<DateTime<Utc>>,
    max_uses: Option<i64>,
    recipient: Option<String>,
    used: i64,
    held: i64,
}

fn strings_of(shopper: &Shopper) -> Query {
    sql("select terms, revision, code_strings.* from code_strings join codes on id = code_id
         where code_strings.organization_id = $1")
    .bind(shopper.organization)
}

/// The static code or the pool that a string belongs to, whether or not it may be used.
pub(crate) async fn owner_of(
    organization: OrganizationId,
    code: &CodeString,
    connection: &mut Connection,
) -> Result<Option<CodeId>> {
    let query = sql(
        "select id from code_strings join codes on id = code_id where code_strings.organization_id = $1 and code = $2",
    );
    Ok(query.bind(organization).bind(code).optional::<(Uuid,)>(connection).await?.map(|(id,)| id.into()))
}

pub(crate) async fn by_string(
    code: &CodeString,
    shopper: &mut Shopper,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<TypedCode> {
    // What could never have been stored is not worth a query, and may not be fit for one.
    let row = if code.check().is_ok() {
        strings_of(shopper).with("and code = ?", code).optional(connection).await?
    } else {
        None
    };
    judge(code, row, shopper, now, connection).await
}

pub(super) async fn by_slot(
    slot: Slot,
    shopper: &mut Shopper,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<TypedCode> {
    let row = strings_of(shopper)
        .with("and code_id = ?", slot.code_id)
        .with("and serial = ?", slot.serial)
        .optional(connection)
        .await?;
    judge(&CodeString::new(&slot.code_id.to_string()), row, shopper, now, connection).await
}

/// A static code by its id, or the code of a pool that the customer holds, or else the pool as a whole.
pub(crate) async fn by_id(
    id: CodeId,
    shopper: &mut Shopper,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<TypedCode> {
    let name = CodeString::new(&id.to_string());
    let query = sql("select terms, used >= generated + imported from codes where id = $1 and organization_id = $2")
        .bind(id)
        .bind(shopper.organization);
    let Some((terms, may_be_spent)) = query.optional::<(String, bool)>(connection).await? else {
        return Ok(TypedCode { code: name, found: Err(Refusal::NotFound) });
    };
    let held = sql("select serial from code_holds where code_id = $1 and expires_at > $2").bind(id).bind(now);
    let pool: CodeTerms = Json::parse(&terms)?;
    let serial = match pool.kind {
        CodeKind::Static => Some((0,)),
        CodeKind::Dynamic => {
            let theirs = shopper.person(connection).await?.narrow(held.then("and"), Table::HOLDS);
            theirs.then("order by id desc limit 1").optional(connection).await?
        }
    };
    match serial {
        Some((serial,)) => by_slot(Slot { code_id: id, serial }, shopper, now, connection).await,
        None if may_be_spent && !has_room(id, &pool, connection).await? => {
            Ok(TypedCode { code: name, found: Err(Refusal::UsageLimitReached) })
        }
        None => {
            judge(
                &name,
                Some(Row { terms, code_id: id.0, code: name.to_string(), active: true, ..Row::default() }),
                shopper,
                now,
                connection,
            )
            .await
        }
    }
}

/// Whether any of a pool's strings has a use left, even one that is switched off or has ended.
async fn has_room(id: CodeId, pool: &CodeTerms, connection: &mut Connection) -> Result<bool> {
    let unspent = with_uses_left(sql("select serial from code_strings where code_id = $1").bind(id), pool);
    Ok(unspent.then("order by serial desc limit 1").optional::<(i64,)>(connection).await?.is_some())
}

/// Of these codes, the first that is static and that the customer may use. A pool has no one string to give.
pub(crate) async fn first_usable(
    ids: Vec<CodeId>,
    shopper: &mut Shopper,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Option<TypedCode>> {
    for code_id in ids {
        let typed = by_slot(Slot { code_id, serial: 0 }, shopper, now, connection).await?;
        if typed.found.is_ok() {
            return Ok(Some(typed));
        }
    }
    Ok(None)
}

/// Each distinct code of a cart.
pub(crate) async fn look_up_all(
    cart: &Cart,
    shopper: &mut Shopper,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Vec<TypedCode>> {
    let mut all: Vec<TypedCode> = Vec::new();
    // A blank string is a code box that was left empty.
    for code in cart.codes.iter().filter(|code| !code.as_str().is_empty()) {
        if all.iter().all(|typed| typed.code != *code) {
            all.push(by_string(code, shopper, now, connection).await?);
        }
    }
    if let Some(named) = cart.code {
        let resolved = by_id(named.id, shopper, now, connection).await?;
        if !all
            .iter()
            .any(|typed| typed.code == resolved.code || typed.found.is_ok_and(|found| found.code_id == named.id))
        {
            all.push(resolved);
        }
    }
    Ok(all)
}

async fn judge(
    asked: &CodeString,
    row: Option<Row>,
    shopper: &mut Shopper,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<TypedCode> {
    let Some(row) = row else { return Ok(TypedCode { code: asked.clone(), found: Err(Refusal::NotFound) }) };
    let terms = Json::<CodeTerms>::parse(&row.terms)?;
    let code_id = CodeId(row.code_id);
    let max_uses = limit_of(row.max_uses, &terms);
    let mut taken = row.used;
    // Holds are counted only when they could matter, since a popular code may have thousands.
    if row.held > 0 && max_uses.is_some_and(|most| count_of(row.used + row.held) >= most) {
        let live =
            sql("select count(*) from code_holds where code_id = $1 and serial = $2 and expires_at > $3 and not");
        let live = live.bind(code_id).bind(row.serial).bind(now);
        taken += shopper.person(connection).await?.narrow(live, Table::HOLDS).number(connection).await?;
    }
    let customer_uses = match terms.usage_per_customer {
        Some(_) => shopper.history(connection).await?.codes.get(&code_id).copied().unwrap_or_default(),
        None => 0,
    };
    // A bound code goes by the name that the customer has proved, which may not be the one that the call gave.
    let customer = match &row.recipient {
        Some(recipient) if shopper.customer.is_known() => shopper.person(connection).await?.presented_to(recipient),
        _ => shopper.customer.clone(),
    };
    let own_terms = StringTerms {
        starts_at: row.starts_at,
        ends_at: row.ends_at,
        max_uses: row.max_uses,
        is_bound: row.recipient.is_some(),
    };
    let standing = Standing {
        active: terms.active && row.active,
        windows: [terms.window(), Window { starts_at: row.starts_at, ends_at: row.ends_at }],
        max_uses,
        taken: count_of(taken),
        recipient: row.recipient,
        max_uses_per_customer: terms.usage_per_customer.map(Into::into),
        customer_uses,
    };
    let found = UsableCode {
        code_id,
        revision: row.revision,
        kind: terms.kind,
        serial: row.serial,
        max_uses,
        max_uses_per_customer: terms.usage_per_customer,
        has_holds: row.held > 0,
        own_terms,
    };
    Ok(TypedCode { code: row.code.into(), found: standing.check(&customer, now).map(|()| found) })
}
