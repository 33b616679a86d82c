//! Finding the code that a customer typed, and whether they may use it.

use std::{collections::BTreeSet, sync::Arc};

use chrono::{DateTime, Utc};
use foldhash::HashMap;
use perkline_domain::{
    cart::Cart,
    code::{CodeKind, CodeString, CodeTerms, Refusal},
    evaluator::CodeFact,
    id::{CodeId, OrganizationId},
};
use sqlx_macros::FromRow;
use uuid::Uuid;

use super::strings::with_uses_left;
use crate::{
    Error, Result,
    accounting::{
        counter::StringCounter,
        ledger::{Shopper, Slot},
        person::Table,
    },
    platform::db::{Connection, Json, Query, Rows, sql},
};

/// A code that may be used.
#[derive(Debug, Clone, Copy)]
pub(crate) struct UsableCode {
    pub code_id: CodeId,
    pub kind: CodeKind,
    /// Unknown only for a pool that a cart names by id without holding one of its codes.
    pub serial: Option<i64>,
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

/// A string, with the terms of its static code or its pool.
pub(crate) struct FoundString {
    terms: CodeTerms,
    counter: StringCounter,
}

impl FoundString {
    pub fn code_id(&self) -> CodeId {
        self.counter.code_id.into()
    }

    pub fn has_limit_per_customer(&self) -> bool {
        self.terms.usage_per_customer.is_some()
    }

    pub fn is_bound(&self) -> bool {
        self.counter.recipient.is_some()
    }
}

pub(crate) type FoundStrings = Arc<HashMap<String, FoundString>>;

#[derive(FromRow)]
struct Row {
    terms: String,
    #[sqlx(flatten)]
    counter: StringCounter,
}

impl Row {
    fn read(self) -> Result<FoundString> {
        Ok(FoundString { terms: Json::parse(&self.terms)?, counter: self.counter })
    }
}

pub(crate) async fn find_strings(
    organization: OrganizationId,
    codes: Vec<&CodeString>,
    connection: &mut Connection,
) -> Result<FoundStrings> {
    // What could never have been stored is not worth a query, and may not be fit for one.
    let wanted: BTreeSet<&CodeString> = codes.into_iter().filter(|code| code.check().is_ok()).collect();
    if wanted.is_empty() {
        return Ok(FoundStrings::default());
    }
    let strings = |query: Query| {
        query.then(
            "code_strings cross join codes
             where code_strings.organization_id = $1 and code = wanted and codes.id = code_id",
        )
    };
    let query = sql("").bind(organization);
    let query = query.select_each(Rows::wanted(wanted), &["terms, code_strings.*"], strings, connection)?;
    let found = query.all::<Row>(connection).await?.into_iter().map(|row| Ok((row.counter.code.clone(), row.read()?)));
    Ok(Arc::new(found.collect::<Result<_>>()?))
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
    let found = find_strings(shopper.organization, vec![code], connection).await?;
    judge(code, found.get(code.as_str()), shopper, now, connection).await
}

async fn by_slot(
    slot: Slot,
    shopper: &mut Shopper,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<TypedCode> {
    let row = sql("select terms, code_strings.* from code_strings join codes on id = code_id
                   where codes.organization_id = $1 and code_id = $2 and serial = $3");
    let row = row.bind(shopper.organization).bind(slot.code_id).bind(slot.serial).optional(connection).await?;
    let found = row.map(Row::read).transpose()?;
    judge(&CodeString::new(&slot.code_id.to_string()), found.as_ref(), shopper, now, connection).await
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
    let pool: CodeTerms = Json::parse(&terms)?;
    let serial = match pool.kind {
        CodeKind::Static => Some((0,)),
        CodeKind::Dynamic => {
            let person = shopper.person(connection).await?;
            let theirs = person.select(sql("select serial from ("), "id, code_id, serial, expires_at", Table::HOLDS);
            let held = theirs.with(") as theirs where code_id = ?", id).with("and expires_at > ?", now);
            held.then("order by id desc limit 1").optional(connection).await?
        }
    };
    match serial {
        Some((serial,)) => by_slot(Slot { code_id: id, serial }, shopper, now, connection).await,
        None if may_be_spent && !has_room(id, &pool, connection).await? => {
            Ok(TypedCode { code: name, found: Err(Refusal::UsageLimitReached) })
        }
        None => {
            let counter = StringCounter { code_id: id.0, code: name.to_string(), active: true, ..Default::default() };
            judge(&name, Some(&FoundString { terms: pool, counter }), shopper, now, connection).await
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
    let found = find_strings(shopper.organization, cart.codes.iter().collect(), connection).await?;
    judge_all(cart, &found, shopper, now, connection).await
}

/// The same, for a cart whose strings have been looked for.
pub(crate) async fn judge_all(
    cart: &Cart,
    found: &FoundStrings,
    shopper: &mut Shopper,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Vec<TypedCode>> {
    let mut all: Vec<TypedCode> = Vec::new();
    // A blank string is a code box that was left empty.
    for code in cart.codes.iter().filter(|code| !code.as_str().is_empty()) {
        if all.iter().all(|typed| typed.code != *code) {
            all.push(judge(code, found.get(code.as_str()), shopper, now, connection).await?);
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
    found: Option<&FoundString>,
    shopper: &mut Shopper,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<TypedCode> {
    let Some(FoundString { terms, counter }) = found else {
        return Ok(TypedCode { code: asked.clone(), found: Err(Refusal::NotFound) });
    };
    let code_id = CodeId(counter.code_id);
    let taken = match counter.holds_in_the_way(terms) {
        0 => counter.used,
        in_the_way => taken_by_others(counter, in_the_way, shopper, now, connection).await?,
    };
    let customer_uses = match terms.usage_per_customer {
        Some(_) => shopper.history(connection).await?.codes.get(&code_id).copied().unwrap_or_default(),
        None => 0,
    };
    if counter.recipient.is_some() {
        shopper.person(connection).await?;
    }
    let usable = UsableCode { code_id, kind: terms.kind, serial: counter.serial };
    let found = counter.check(terms, taken, shopper, customer_uses, now).map(|()| usable);
    Ok(TypedCode { code: counter.code.clone().into(), found })
}

/// Its uses and holds, less the shopper's own hold and as many dead ones as could matter. A popular code may have
/// thousands, so the live ones are not counted.
async fn taken_by_others(
    counter: &StringCounter,
    in_the_way: u64,
    shopper: &mut Shopper,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<i64> {
    let taken = sql("select used + held
         - (select count(*) from
             (select 1 from code_holds where code_id = $1 and serial = $2 and expires_at <= $3 limit $4) as dead)
         - (select count(*) from (");
    let taken = taken.bind(counter.code_id).bind(counter.serial).bind(now).bind(in_the_way);
    let taken = shopper.person(connection).await?.select(taken, "code_id, serial, expires_at", Table::HOLDS).then(
        ") as own where own.code_id = $1 and own.serial = $2 and expires_at > $3)
         from code_strings where code_id = $1 and serial = $2",
    );
    Ok(taken.optional(connection).await?.map_or(counter.used, |(taken,)| taken))
}
