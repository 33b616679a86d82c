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
    ledger::OrderType,
};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    Actor, Error, Result, Service,
    accounting::{
        ledger::{self, Envelope, Shopper, Slot},
        person::note_address,
    },
    marketing::{
        code::{self, Spent, TypedCode},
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
        code::hold(&typed, &mut shopper, expires_at, now, &mut transaction).await?;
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
        } else {
            note_address(shopper.organization, shopper.customer.email.as_deref(), &mut transaction).await?;
        }
        let typed = request.look_up(&mut shopper, now, &mut transaction).await?;
        let Spent { posting, low_pool } = code::spend(&typed, &mut shopper, now, &mut transaction).await?;
        let postings = vec![posting];
        let order_id = request.order_id.as_deref();
        let mut events = Events::default();
        let used = self.hooks.before_code_use(&typed, &shopper, order_id, request.cart.as_ref()).await?;
        ledger::codes_used(&postings, &shopper, order_id, &mut events)?;
        notification::check_pools(shopper.organization, low_pool.as_slice(), &mut events, now, &mut transaction)
            .await?;
        ledger::post_with(shopper.organization, &shopper.customer, order_id, now, postings, events, &mut transaction)
            .await?;
        self.hooks.commit(transaction, Vec::from_iter(used)).await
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
        code::release(slot, &mut shopper, now, &mut transaction).await?;
        transaction.commit().await
    }
}
