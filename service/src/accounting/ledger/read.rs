//! Reading entries, and one order with all of its own.

use chrono::{DateTime, Utc};
use perkline_domain::{
    access::Permission,
    customer::Customer,
    id::{OrganizationId, PromotionId},
    ledger::{Entry, Order, PastReturn},
    money::Currency,
    refund::Refund,
};
use sqlx_macros::FromRow;
use uuid::Uuid;

use super::order::OrderRow;
use crate::{
    Actor, Error, Result, Service,
    platform::db::{Connection, Json, Query, from_name, sql},
};

#[derive(FromRow)]
pub(crate) struct EntryRow {
    id: i64,
    pub kind: String,
    at: DateTime<Utc>,
    order_id: Option<String>,
    order_type: Option<String>,
    invoice_id: Option<String>,
    reverted_at: Option<DateTime<Utc>>,
    pub customer_id: Option<String>,
    pub customer_email: Option<String>,
    pub promotion_id: Option<Uuid>,
    pub promotion_revision: Option<i64>,
    pub code_id: Option<Uuid>,
    pub serial: Option<i64>,
    pub code: Option<String>,
    pub uses: i64,
    pub currency: Option<String>,
    pub amount: Option<i64>,
    effects: Option<String>,
}

impl EntryRow {
    /// With its revision.
    pub fn promotion(&self) -> Option<(PromotionId, i64)> {
        self.promotion_id.map(Into::into).zip(self.promotion_revision)
    }

    pub fn customer(&self) -> Customer {
        Customer::new(&self.customer_id, &self.customer_email)
    }

    pub fn currency(&self) -> Result<Option<Currency>> {
        self.currency.as_deref().map(str::parse).transpose().map_err(Error::Internal)
    }

    pub fn without_effects(self) -> Self {
        Self { effects: None, ..self }
    }

    pub fn read(self) -> Result<Entry> {
        let currency = self.currency()?;
        let Self {
            id,
            at,
            order_id,
            invoice_id,
            reverted_at,
            customer_id,
            customer_email,
            promotion_revision,
            code,
            uses,
            ..
        } = self;
        let money = |(currency, amount): (Currency, i64)| {
            let size = currency.money(amount.unsigned_abs());
            if amount < 0 { -size } else { size }
        };
        Ok(Entry {
            id,
            kind: from_name(&self.kind)?,
            order_type: self.order_type.as_deref().map(from_name).transpose()?,
            at,
            order_id,
            invoice_id,
            reverted_at,
            customer_id,
            customer_email,
            promotion_id: self.promotion_id.map(Into::into),
            promotion_revision,
            code_id: self.code_id.map(Into::into),
            code,
            uses,
            currency,
            amount: currency.zip(self.amount).map(money),
            effects: self.effects.as_deref().map(Json::parse).transpose()?,
        })
    }
}

pub(crate) fn entries_of(organization: OrganizationId, ledger: &'static str) -> Query {
    sql("select ledger.*, order_type, invoice_id, reverted_at from")
        .then(ledger)
        .then("left join ledger_orders using (organization_id, order_id) where ledger.organization_id = $1")
        .bind(organization)
}

pub(crate) async fn rows_of_order(
    organization: OrganizationId,
    order_id: &str,
    connection: &mut Connection,
) -> Result<Vec<EntryRow>> {
    let mut rows: Vec<EntryRow> =
        entries_of(organization, "ledger").with("and ledger.order_id = ?", order_id).all(connection).await?;
    // Sorted here, since an `order by` would tempt SQLite to walk the organization's whole ledger.
    rows.sort_by_key(|row| row.id);
    Ok(rows)
}

impl Service {
    pub async fn order(&self, actor: &Actor, order_id: &str) -> Result<Order> {
        actor.require(Permission::ReadLedger)?;
        let organization = actor.organization_id;
        let mut connection = self.db_of(actor).read().await?;
        let order = OrderRow::find(organization, order_id, &mut connection).await?.ok_or(Error::NotFound("order"))?;
        let entries = rows_of_order(organization, order_id, &mut connection).await?;
        let returns: Vec<(String, DateTime<Utc>, String, String)> =
            sql("select return_id, created_at, items, refund from ledger_returns
                 where organization_id = $1 and order_id = $2 order by 2")
            .bind(organization)
            .bind(order_id)
            .all(&mut connection)
            .await?;
        let returns = returns.into_iter().map(|(return_id, created_at, items, refund)| {
            let Refund { refund, discount_returned, .. } = Json::parse(&refund)?;
            Ok(PastReturn { return_id, created_at, items: Json::parse(&items)?, refund, discount_returned })
        });
        Ok(Order {
            order_id: order_id.into(),
            order_type: from_name(&order.order_type)?,
            invoice_id: order.invoice_id,
            customer_id: order.customer_id,
            customer_email: order.customer_email,
            created_at: order.created_at,
            reverted_at: order.reverted_at,
            cart: order.cart.as_deref().map(Json::parse).transpose()?,
            pricing: order.pricing.as_deref().map(Json::parse).transpose()?,
            entries: entries.into_iter().map(EntryRow::read).collect::<Result<_>>()?,
            returns: returns.collect::<Result<_>>()?,
        })
    }
}
