//! Holding, using and giving back a code's uses.
//!
//! Each of these first locks the code's row, and then takes a use with an update that holds only while one is
//! left. So no two customers can take the last.

use chrono::{DateTime, TimeDelta, Utc};
use perkline_domain::{
    Invalid,
    access::Permission,
    cart::Cart,
    code::{CodeKind, CodeString, Refusal},
    customer::Customer,
    id::CodeId,
    ledger::{Kind, OrderType},
};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    Slot, Typed,
    lookup::{self, Found},
};
use crate::{
    Actor, Error, Result, Service,
    db::{Connection, sql},
    event::Events,
    ledger::{self, Envelope, Posting, Shopper},
    notification,
};

#[derive(Debug, Clone, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct CodeRequest {
    #[serde(flatten)]
    pub envelope: Envelope,
    /// As the customer typed it.
    pub code_string: Option<CodeString>,
    /// Enough by itself for a static code, or for a pool in which the customer holds a code.
    pub code_id: Option<CodeId>,
    /// For `use-code`. It makes the call safe to retry, and lets `revert-usage` give the use back.
    pub order_id: Option<String>,
    /// For `use-code`. Only a custom build's hooks read it.
    pub cart: Option<Cart>,
}

#[derive(Debug, Clone, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Held {
    pub code_id: CodeId,
    #[serde(rename = "type")]
    pub kind: CodeKind,
    pub expires_at: DateTime<Utc>,
}

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Validity {
    pub valid: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<Refusal>,
}

impl CodeRequest {
    async fn look_up(&self, shopper: &mut Shopper, now: DateTime<Utc>, connection: &mut Connection) -> Result<Typed> {
        let mut typed = match (&self.code_string, self.code_id) {
            (Some(code), _) => lookup::by_string(code, shopper, now, connection).await?,
            (None, Some(id)) => lookup::by_id(id, shopper, now, connection).await?,
            (None, None) => return Err(Invalid::field("codeString", "is required").into()),
        };
        if typed.found.is_ok_and(|found| self.code_id.is_some_and(|id| id != found.code_id)) {
            typed.found = Err(Refusal::NotFound);
        }
        Ok(typed)
    }
}

impl Service {
    /// Sets one of a code's uses aside for a customer. Asking again renews the hold.
    pub async fn hold_code(&self, actor: &Actor, request: &CodeRequest) -> Result<Held> {
        let mut shopper = request.envelope.open(actor)?;
        let now = self.clock.now();
        let seconds = self.pricebook(actor.organization_id).await?.organization.settings.reservation_ttl_seconds;
        let expires_at = now + TimeDelta::seconds(seconds.into());
        let typed = request.look_up(&mut shopper, now, &mut self.db.read().await?).await?;
        let (found, slot) = typed.usable()?;
        if !shopper.customer.is_known() {
            return Err(typed.refused(Refusal::CustomerRequired));
        }
        let mut transaction = self.db.begin().await?;
        take(&typed, Purpose::Hold, &mut shopper, now, &mut transaction).await?;
        if let Some(most) = found.max_uses_per_customer {
            // Nobody keeps more of a pool from others than they could use, so their oldest holds make way.
            let theirs = shopper.narrow(sql("select serial from code_holds where code_id = $1 and").bind(slot.code_id));
            let held: Vec<(i64,)> = theirs.then("order by id desc").all(&mut transaction).await?;
            for (serial,) in held.into_iter().skip(most.saturating_sub(1) as usize) {
                end_holds(Slot { serial, ..slot }, &shopper, now, &mut transaction).await?;
            }
        }
        sql("insert into code_holds (id, code_id, serial, code, customer_id, customer_email, expires_at)")
            .row(
                true,
                [
                    Uuid::now_v7().into(),
                    slot.code_id.into(),
                    slot.serial.into(),
                    (&typed.code).into(),
                    shopper.customer.id.clone().into(),
                    shopper.customer.email.clone().into(),
                    expires_at.into(),
                ],
            )
            .run(&mut transaction)
            .await?;
        ledger::post(&shopper, None, now, vec![Posting::of_code(Kind::Hold, slot, &typed.code)], &mut transaction)
            .await?;
        transaction.commit().await?;
        Ok(Held { code_id: slot.code_id, kind: found.kind, expires_at })
    }

    /// Whether the customer could use the code now. It writes nothing.
    pub async fn validate_code(&self, actor: &Actor, request: &CodeRequest) -> Result<Validity> {
        actor.require(Permission::PriceCarts).or_else(|_| actor.require(Permission::Checkout))?;
        let mut shopper = request.envelope.shopper(actor)?;
        let typed = request.look_up(&mut shopper, self.clock.now(), &mut self.db.read().await?).await?;
        Ok(Validity { valid: typed.found.is_ok(), reason: typed.found.err() })
    }

    pub async fn use_code(&self, actor: &Actor, request: &CodeRequest) -> Result<()> {
        let mut shopper = request.envelope.open(actor)?;
        let now = self.clock.now();
        let mut transaction = self.db.begin().await?;
        if let Some(order_id) = &request.order_id {
            ledger::join_order(order_id, OrderType::Order, None, &mut shopper, now, &mut transaction).await?;
            let earlier =
                sql("select 1 from ledger where organization_id = $1 and order_id = $2 and kind = 'code_use'")
                    .bind(actor.organization_id)
                    .bind(order_id)
                    .and("code = ?", request.code_string.as_ref())
                    .and("code_id = ?", request.code_id);
            let names_a_code = request.code_string.is_some() || request.code_id.is_some();
            if names_a_code && !earlier.all::<()>(&mut transaction).await?.is_empty() {
                return Ok(());
            }
        }
        let typed = request.look_up(&mut shopper, now, &mut transaction).await?;
        let Spent { posting, low_pool } = spend(&typed, &mut shopper, now, &mut transaction).await?;
        let postings = vec![posting];
        let order_id = request.order_id.as_deref();
        let mut events = Events::default();
        let used = self.hooks.before_code_use(&typed, &shopper, order_id, request.cart.as_ref()).await?;
        ledger::codes_used(&postings, &shopper, order_id, &mut events)?;
        notification::check_pools(shopper.organization, low_pool.as_slice(), &mut events, now, &mut transaction)
            .await?;
        ledger::post(&shopper, order_id, now, postings, &mut transaction).await?;
        events.record(shopper.organization, now, &mut transaction).await?;
        self.hooks.commit(transaction, Vec::from_iter(used)).await
    }

    /// Ends the customer's hold on a code, if they have one.
    pub async fn release_code(&self, actor: &Actor, request: &CodeRequest) -> Result<()> {
        let shopper = request.envelope.open(actor)?;
        let now = self.clock.now();
        let code = request.code_string.as_ref().ok_or_else(|| Error::invalid("codeString", "is required"))?;
        let query =
            sql("select code_id, serial from code_strings where organization_id = $1 and code = $2 and held > 0");
        let found: Option<(Uuid, i64)> =
            query.bind(actor.organization_id).bind(code).optional(&mut self.db.read().await?).await?;
        let Some((code_id, serial)) = found else { return Ok(()) };
        let slot = Slot { code_id: code_id.into(), serial };
        let mut transaction = self.db.begin().await?;
        count_on_code(slot.code_id, 0, &mut transaction).await?;
        end_holds(slot, &shopper, now, &mut transaction).await?;
        transaction.commit().await
    }
}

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
    typed: &Typed,
    shopper: &mut Shopper,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Spent> {
    let (_, slot) = typed.usable()?;
    let low_pool = take(typed, Purpose::Use, shopper, now, connection).await?.then_some(slot.code_id);
    Ok(Spent { posting: Posting { uses: 1, ..Posting::of_code(Kind::CodeUse, slot, &typed.code) }, low_pool })
}

/// Gives whether the string is now used up, in a pool that has had as many uses as it has strings.
async fn take(
    typed: &Typed,
    purpose: Purpose,
    shopper: &mut Shopper,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<bool> {
    let (uses, holds) = if purpose == Purpose::Use { (1, 0) } else { (0, 1) };
    let (seen, slot) = typed.usable()?;
    let (surplus, revision) = count_on_code(slot.code_id, uses, connection).await?;
    let update = |found: Found| {
        let count = "update code_strings set used = used + $3, held = held + $4 where code_id = $1 and serial = $2";
        sql(count).bind(slot.code_id).bind(slot.serial).bind(uses).bind(holds).and("used + held < ?", found.max_uses)
    };
    let ends_pool = |found: Found, used: i64| {
        found.kind == CodeKind::Dynamic && surplus >= 0 && found.max_uses == Some(used.unsigned_abs())
    };
    shopper.forget_history();
    // What was read before the lock still stands if the code is unedited and only its count matters.
    if revision == seen.revision
        && seen.max_uses_per_customer.is_none()
        && let Some((used,)) = update(seen).then("and held = 0 returning used").optional(connection).await?
    {
        return Ok(ends_pool(seen, used));
    }
    let typed = lookup::by_slot(slot, shopper, now, connection).await?;
    let (found, _) = typed.usable()?;
    if found.has_holds {
        end_holds(slot, shopper, now, connection).await?;
    }
    let taken = update(found).then("returning used").optional::<(i64,)>(connection).await?;
    let (used,) = taken.ok_or_else(|| typed.refused(Refusal::UsageLimitReached))?;
    Ok(ends_pool(found, used))
}

pub(crate) async fn give_back(slot: Slot, connection: &mut Connection) -> Result<()> {
    count_on_code(slot.code_id, -1, connection).await?;
    let query = sql("update code_strings set used = used - 1 where code_id = $1 and serial = $2");
    query.bind(slot.code_id).bind(slot.serial).run(connection).await.map(drop)
}

/// Changes a code's total. Even by nothing, that locks it. Gives its uses less the strings of its pool, and its
/// revision.
pub(super) async fn count_on_code(id: CodeId, uses: i64, connection: &mut Connection) -> Result<(i64, i64)> {
    let count = sql("update codes set used = used + $2 where id = $1 returning used - generated - imported, revision");
    count.bind(id).bind(uses).one(connection).await
}

#[derive(sqlx::FromRow)]
struct Hold {
    code: String,
    customer_id: Option<String>,
    customer_email: Option<String>,
    expires_at: DateTime<Utc>,
}

/// Ends the shopper's own hold on a locked code, and any that have run out.
pub(super) async fn end_holds(
    slot: Slot,
    shopper: &Shopper,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<()> {
    let ending = sql("delete from code_holds where code_id = $1 and serial = $2 and (expires_at <= $3 or");
    let ended: Vec<Hold> = shopper
        .narrow(ending.bind(slot.code_id).bind(slot.serial).bind(now))
        .then(") returning code, customer_id, customer_email, expires_at")
        .all(connection)
        .await?;
    if !ended.is_empty() {
        let query = sql("update code_strings set held = held - $3 where code_id = $1 and serial = $2");
        query.bind(slot.code_id).bind(slot.serial).bind(ended.len() as u64).run(connection).await?;
    }
    for Hold { code, customer_id, customer_email, expires_at } in ended {
        let holder = Shopper::new(shopper.organization, Customer::new(&customer_id, &customer_email));
        ledger::post(
            &holder,
            None,
            expires_at.min(now),
            vec![Posting::of_code(Kind::Release, slot, &code.into())],
            connection,
        )
        .await?;
    }
    Ok(())
}
