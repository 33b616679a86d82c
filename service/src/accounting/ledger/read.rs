//! Listing and exporting the ledger, and reading one order.

use chrono::{DateTime, Utc};
use perkline_domain::{
    access::Permission,
    customer::Customer,
    id::{OrganizationId, PromotionId},
    ledger::{Entry, Kind, LedgerFilter, Order, PastReturn},
    money::Currency,
    page::{CursorPage, CursorPaging, Page, Paging},
    refund::Refund,
    text::fold,
};
use sqlx_macros::FromRow;
use uuid::Uuid;

use super::{
    count::{Span, kept_total},
    order::OrderRow,
};
use crate::{
    Actor, Error, Result, Service,
    access::organization::Organization,
    platform::{
        db::{Connection, Json, KeyKind, List, Query, SortKey, from_name, name_of, sql},
        export::{self, Cell, Csv},
    },
};

const NEWEST_FIRST: &[SortKey] = &[SortKey::falling("id", KeyKind::Integer)];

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

    fn read(self) -> Result<Entry> {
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

fn entries_of(organization: OrganizationId, ledger: &'static str) -> Query {
    sql("select ledger.*, order_type, invoice_id, reverted_at from")
        .then(ledger)
        .then("left join ledger_orders using (organization_id, order_id) where ledger.organization_id = $1")
        .bind(organization)
}

fn entries_matching(filter: &LedgerFilter, organization: &Organization, connection: &Connection) -> Result<Query> {
    let is_by_promotion = filter.promotion_id.is_some() && filter.customer.is_none() && filter.order_id.is_none();
    let ledger = if is_by_promotion { connection.ledger_by_promotion() } else { "ledger" };
    let mut query = entries_of(organization.id, ledger)
        .and("kind = ?", filter.kind.map(name_of).transpose()?)
        .and("promotion_id = ?", filter.promotion_id)
        .and("code_id = ?", filter.code_id)
        .and("code = ?", filter.code.as_ref())
        .and("ledger.order_id = ?", filter.order_id.as_ref())
        .and("order_type = ?", filter.order_type.map(name_of).transpose()?);
    if filter.kind.is_some_and(|kind| kind != Kind::Grant) {
        // The index of kinds is used only by a statement that says this.
        query = query.then("and kind <> 'grant'");
    }
    if let Some(span) = Span::of(filter, &organization.zone) {
        query = span.narrow(query);
    }
    if let Some(customer) = &filter.customer {
        query = query
            .with("and id in (select id from ledger where organization_id = $1 and customer_id = ?", customer.trim())
            .with("union select id from ledger where organization_id = $1 and customer_email = ?)", &*fold(customer));
    }
    Ok(query)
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
    /// Newest first.
    pub async fn ledger(&self, actor: &Actor, filter: &LedgerFilter, paging: Paging) -> Result<Page<Entry>> {
        self.browse_ledger(actor, filter, &paging.into()).await.map(Into::into)
    }

    /// The same, with cursors.
    pub async fn browse_ledger(
        &self,
        actor: &Actor,
        filter: &LedgerFilter,
        paging: &CursorPaging,
    ) -> Result<CursorPage<Entry>> {
        actor.require(Permission::ReadLedger)?;
        let (organization, mut connection) = self.read_for(actor).await?;
        let rows = entries_matching(filter, &organization, &connection)?;
        let total = match kept_total(filter, &organization, &mut connection).await? {
            Some(total) => total,
            None => rows.count(&mut connection).await?,
        };
        let list = List { name: "ledger", owner: organization.id.0, rows, order: NEWEST_FIRST };
        list.page(total, paging, &mut connection).await?.try_map(EntryRow::read)
    }

    /// Oldest first.
    pub async fn export_ledger(&self, actor: &Actor, filter: &LedgerFilter) -> Result<Csv> {
        actor.require(Permission::ReadLedger)?;
        let (organization, connection) = self.read_for(actor).await?;
        let query = entries_matching(filter, &organization, &connection)?;
        query.refuse_nul()?;
        let header = &[
            "at",
            "kind",
            "order_id",
            "invoice_id",
            "customer_id",
            "customer_email",
            "code",
            "promotion_id",
            "promotion_revision",
            "uses",
            "amount",
            "currency",
            "reverted_at",
            "order_type",
        ];
        Ok(export::stream(self, header, query, "id", |row: EntryRow| {
            let entry = EntryRow { effects: None, ..row }.read()?;
            let cells = [
                Cell::time(Some(entry.at)),
                Cell::value(name_of(entry.kind)?),
                Cell::text(entry.order_id),
                Cell::text(entry.invoice_id),
                Cell::text(entry.customer_id),
                Cell::text(entry.customer_email),
                Cell::text(entry.code),
                Cell::optional(entry.promotion_id),
                Cell::optional(entry.promotion_revision),
                Cell::value(entry.uses),
                Cell::optional(entry.amount),
                Cell::optional(entry.currency),
                Cell::time(entry.reverted_at),
                Cell::optional(entry.order_type.map(name_of).transpose()?),
            ];
            Ok((entry.id, cells))
        }))
    }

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
