//! Holding, using and giving back a code's uses.
//!
//! Each of these first locks the code's row, and then takes a use with an update that holds only while one is
//! left. So no two customers can take the last.

use chrono::{DateTime, Utc};
use perkline_domain::{
    code::{CodeKind, Refusal},
    customer::Customer,
    id::CodeId,
    ledger::Kind,
};
use uuid::Uuid;

use super::{
    TypedCode,
    lookup::{self, UsableCode},
};
use crate::{
    Result,
    accounting::{
        ledger::{self, Posting, Shopper, Slot},
        person::Table,
    },
    platform::db::{Connection, sql},
};

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Hold,
    Use,
}

pub(crate) struct Spent {
    /// Its line for the ledger.
    pub posting: Posting,
    /// Its pool, if this may have been the last use that the pool had.
    pub low_pool: Option<CodeId>,
}

/// Takes a use of a code that was found usable. After a refusal the transaction must be rolled back.
pub(crate) async fn spend(
    typed: &TypedCode,
    shopper: &mut Shopper,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Spent> {
    let (_, slot) = typed.usable()?;
    let low_pool = take(typed, Purpose::Use, shopper, now, connection).await?;
    Ok(Spent { posting: Posting { uses: 1, ..Posting::of_code(Kind::CodeUse, slot, &typed.code) }, low_pool })
}

/// Sets a use of a code that was found usable aside for a known customer.
pub(crate) async fn hold(
    typed: &TypedCode,
    shopper: &mut Shopper,
    expires_at: DateTime<Utc>,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<()> {
    let (found, slot) = typed.usable()?;
    take(typed, Purpose::Hold, shopper, now, connection).await?;
    if let Some(most) = found.max_uses_per_customer {
        // Nobody keeps more of a pool from others than they could use, so their oldest holds make way.
        let holds = sql("select serial from code_holds where code_id = $1 and").bind(slot.code_id);
        let theirs = shopper.person(connection).await?.narrow(holds, Table::HOLDS);
        let held: Vec<(i64,)> = theirs.then("order by id desc").all(connection).await?;
        for (serial,) in held.into_iter().skip(most.saturating_sub(1) as usize) {
            end_holds(Slot { serial, ..slot }, shopper, now, connection).await?;
        }
    }
    sql("insert into code_holds (id, code_id, serial, code, customer_id, customer_email, expires_at)")
        .values([
            Uuid::now_v7().into(),
            slot.code_id.into(),
            slot.serial.into(),
            (&typed.code).into(),
            shopper.customer.id.clone().into(),
            shopper.customer.email.clone().into(),
            expires_at.into(),
        ])
        .run(connection)
        .await?;
    let posting = Posting::of_code(Kind::Hold, slot, &typed.code);
    ledger::post(shopper.organization, &shopper.customer, None, now, vec![posting], connection).await
}

/// Locks a code, and ends the shopper's own hold on it and any that have run out.
pub(crate) async fn release(
    slot: Slot,
    shopper: &mut Shopper,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<()> {
    count_on_code(slot.code_id, 0, connection).await?;
    end_holds(slot, shopper, now, connection).await
}

/// Gives the pool, if this string is now used up and the pool has had as many uses as it has strings.
async fn take(
    typed: &TypedCode,
    purpose: Purpose,
    shopper: &mut Shopper,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Option<CodeId>> {
    let uses = i64::from(purpose == Purpose::Use);
    let holds = i64::from(purpose == Purpose::Hold);
    let (seen, slot) = typed.usable()?;
    let Count { surplus, revision } = count_on_code(slot.code_id, uses, connection).await?;
    let update = |found: UsableCode| {
        let count = "update code_strings set used = used + $3, held = held + $4 where code_id = $1 and serial = $2";
        sql(count).bind(slot.code_id).bind(slot.serial).bind(uses).bind(holds).and("used + held < ?", found.max_uses)
    };
    let low_pool_of = |found: UsableCode, used: i64| {
        let is_low = found.kind == CodeKind::Dynamic && surplus >= 0 && found.max_uses == Some(ledger::count_of(used));
        is_low.then_some(slot.code_id)
    };
    shopper.forget_history();
    // What was read before the lock still stands if the code and its string are unedited, and only its count matters.
    let as_seen = || seen.own_terms.unchanged(update(seen)).then("and held = 0 returning used");
    if revision == seen.revision
        && seen.max_uses_per_customer.is_none()
        && let Some((used,)) = as_seen().optional(connection).await?
    {
        return Ok(low_pool_of(seen, used));
    }
    let typed = lookup::by_slot(slot, shopper, now, connection).await?;
    let (found, _) = typed.usable()?;
    if found.has_holds {
        end_holds(slot, shopper, now, connection).await?;
    }
    let taken = update(found).then("returning used").optional::<(i64,)>(connection).await?;
    let (used,) = taken.ok_or_else(|| typed.refused(Refusal::UsageLimitReached))?;
    Ok(low_pool_of(found, used))
}

pub(crate) async fn give_back(slot: Slot, connection: &mut Connection) -> Result<()> {
    count_on_code(slot.code_id, -1, connection).await?;
    let query = sql("update code_strings set used = used - 1 where code_id = $1 and serial = $2");
    query.bind(slot.code_id).bind(slot.serial).run(connection).await.map(drop)
}

struct Count {
    /// A code's uses, less the strings of its pool.
    surplus: i64,
    revision: i64,
}

/// Changes a code's total. Even by nothing, that locks it.
async fn count_on_code(id: CodeId, uses: i64, connection: &mut Connection) -> Result<Count> {
    let count = sql("update codes set used = used + $2 where id = $1 returning used - generated - imported, revision");
    let (surplus, revision) = count.bind(id).bind(uses).one(connection).await?;
    Ok(Count { surplus, revision })
}

#[derive(sqlx_macros::FromRow)]
struct Hold {
    code: String,
    customer_id: Option<String>,
    customer_email: Option<String>,
    expires_at: DateTime<Utc>,
}

/// Ends the shopper's own hold on a locked code, and any that have run out.
async fn end_holds(slot: Slot, shopper: &mut Shopper, now: DateTime<Utc>, connection: &mut Connection) -> Result<()> {
    let ending = sql("delete from code_holds where code_id = $1 and serial = $2 and (expires_at <= $3 or");
    let ended: Vec<Hold> = shopper
        .person(connection)
        .await?
        .narrow(ending.bind(slot.code_id).bind(slot.serial).bind(now), Table::HOLDS)
        .then(") returning code, customer_id, customer_email, expires_at")
        .all(connection)
        .await?;
    if !ended.is_empty() {
        let query = sql("update code_strings set held = held - $3 where code_id = $1 and serial = $2");
        query.bind(slot.code_id).bind(slot.serial).bind(ended.len() as u64).run(connection).await?;
    }
    for Hold { code, customer_id, customer_email, expires_at } in ended {
        let holder = Customer::new(&customer_id, &customer_email);
        let posting = Posting::of_code(Kind::Release, slot, &code.into());
        ledger::post(shopper.organization, &holder, None, expires_at.min(now), vec![posting], connection).await?;
    }
    Ok(())
}
