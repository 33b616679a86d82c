//! Checking, holding and using one code, for a shop that makes its checkout in steps.

use chrono::{DateTime, TimeDelta, Utc};
use perkline_domain::{
    Invalid,
    access::Permission,
    cart::Cart,
    code::{CodeKind, CodeString, Refusal},
    customer::Customer,
    id::CodeId,
    invalid::Fault,
    ledger::Kind,
};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    Actor, Error, Result, Service,
    accounting::{
        journal::{Journal, Wanted},
        ledger::{self, EntryRow, Envelope, Posting, Shopper, Slot, name_of_kind},
        person::note_address,
    },
    marketing::{
        code::{self, TypedCode},
        notification,
    },
    platform::{
        db::{Connection, Lock, sql},
        event::Events,
    },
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
    async fn look_up(
        &self,
        shopper: &mut Shopper,
        now: DateTime<Utc>,
        connection: &mut Connection,
    ) -> Result<TypedCode> {
        let mut typed = match (&self.code_string, self.code_id) {
            (Some(code), _) => code::by_string(code, shopper, now, connection).await?,
            (None, Some(id)) => code::by_id(id, shopper, now, connection).await?,
            (None, None) => return Err(Invalid::field("codeString", Fault::Required).into()),
        };
        if typed.found.is_ok_and(|found| self.code_id.is_some_and(|id| id != found.code_id)) {
            typed.found = Err(Refusal::NotFound);
        }
        Ok(typed)
    }

    /// Whether an entry of its order is a use of the code that it names.
    fn is_repeat_of(&self, entry: &EntryRow) -> bool {
        (self.code_string.is_some() || self.code_id.is_some())
            && entry.kind == name_of_kind(Kind::CodeUse)
            && self.code_string.as_ref().is_none_or(|code| entry.code.as_deref() == Some(code.as_str()))
            && self.code_id.is_none_or(|id| entry.code_id == Some(id.0))
    }
}

async fn open_for(
    posting: &Posting,
    shopper: &mut Shopper,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Journal> {
    let organization = shopper.organization;
    Journal::open(organization, vec![Wanted { shopper, postings: std::slice::from_ref(posting) }], now, connection)
        .await
}

impl Service {
    async fn shopper(&self, actor: &Actor, customer: Customer) -> Result<Shopper> {
        Ok(Shopper::new(&self.pricebook(actor.organization_id).await?.organization, customer))
    }

    /// Sets one of a code's uses aside for a customer. Asking again renews the hold.
    pub async fn hold_code(&self, actor: &Actor, request: &CodeRequest) -> Result<Held> {
        let customer = request.envelope.open(actor)?;
        let now = self.clock.now();
        let book = self.pricebook(actor.organization_id).await?;
        let mut shopper = Shopper::new(&book.organization, customer);
        let seconds = book.organization.settings.reservation_ttl_seconds;
        let expires_at = now + TimeDelta::seconds(seconds.into());
        let typed = request.look_up(&mut shopper, now, &mut self.db_of(actor).read().await?).await?;
        let (found, slot) = typed.usable()?;
        if !shopper.customer.is_known() {
            return Err(typed.refused(Refusal::CustomerRequired));
        }
        let mut transaction = self.db.begin_locked(actor.organization_id, Lock::Orders).await?;
        note_address(shopper.organization, shopper.customer.email.as_deref(), &mut transaction).await?;
        let hold = Posting::of_code(Kind::Hold, slot, &typed.code);
        let mut journal = open_for(&hold, &mut shopper, now, &mut transaction).await?;
        journal.check(&hold, &[], &shopper, now).map_err(|reason| typed.refused(reason))?;
        journal.hold(slot, &typed.code, &shopper, expires_at, now);
        journal.write(&mut transaction).await?;
        transaction.commit().await?;
        Ok(Held { code_id: slot.code_id, kind: found.kind, expires_at })
    }

    /// Whether the customer could use the code now. It writes nothing.
    pub async fn validate_code(&self, actor: &Actor, request: &CodeRequest) -> Result<Validity> {
        actor.require(Permission::PriceCarts).or_else(|_| actor.require(Permission::Checkout))?;
        let mut shopper = self.shopper(actor, request.envelope.customer(actor)?).await?;
        let typed = request.look_up(&mut shopper, self.clock.now(), &mut self.db_of(actor).read().await?).await?;
        Ok(Validity { valid: typed.found.is_ok(), reason: typed.found.err() })
    }

    pub async fn use_code(&self, actor: &Actor, request: &CodeRequest) -> Result<()> {
        let mut shopper = self.shopper(actor, request.envelope.open(actor)?).await?;
        let now = self.clock.now();
        let mut transaction = self.db.begin_locked(actor.organization_id, Lock::Orders).await?;
        if let Some(order_id) = &request.order_id {
            ledger::join_order(order_id, &mut shopper, now, &mut transaction).await?;
            let entries = ledger::rows_of_order(actor.organization_id, order_id, &mut transaction).await?;
            if entries.iter().any(|entry| request.is_repeat_of(entry)) {
                return Ok(());
            }
        } else {
            note_address(shopper.organization, shopper.customer.email.as_deref(), &mut transaction).await?;
        }
        let typed = request.look_up(&mut shopper, now, &mut transaction).await?;
        let postings = [Posting::code_use(typed.usable()?.1, &typed.code)];
        let [posting] = &postings;
        let order_id = request.order_id.as_deref();
        let mut journal = open_for(posting, &mut shopper, now, &mut transaction).await?;
        journal.check(posting, &[], &shopper, now).map_err(|reason| typed.refused(reason))?;
        let uses = Vec::from_iter(self.hooks.code_use(posting, &shopper, order_id, request.cart.as_ref()));
        self.hooks.before_code_uses(&uses, &mut transaction).await??;
        let mut events = Events::default();
        ledger::codes_used(&postings, &shopper, order_id, &mut events)?;
        journal.take(&shopper, order_id, now, &postings);
        journal.announce(events, now);
        let posted = journal.write(&mut transaction).await?;
        notification::tell_of(actor.organization_id, &posted, now, &mut transaction).await?;
        self.hooks.commit(transaction, uses).await
    }

    /// Ends the customer's hold on a code, if they have one.
    pub async fn release_code(&self, actor: &Actor, request: &CodeRequest) -> Result<()> {
        let mut shopper = self.shopper(actor, request.envelope.open(actor)?).await?;
        let now = self.clock.now();
        let code = request.code_string.as_ref().ok_or_else(|| Error::invalid("codeString", Fault::Required))?;
        let query =
            sql("select code_id, serial from code_strings where organization_id = $1 and code = $2 and held > 0");
        let found: Option<(Uuid, i64)> =
            query.bind(actor.organization_id).bind(code).optional(&mut self.db_of(actor).read().await?).await?;
        let Some((code_id, serial)) = found else { return Ok(()) };
        let slot = Slot { code_id: code_id.into(), serial };
        let mut transaction = self.db.begin_locked(actor.organization_id, Lock::Orders).await?;
        let release = Posting::of_code(Kind::Release, slot, code);
        let mut journal = open_for(&release, &mut shopper, now, &mut transaction).await?;
        journal.release(slot, &shopper, now);
        journal.write(&mut transaction).await?;
        transaction.commit().await
    }
}
