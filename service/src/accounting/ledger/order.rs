//! An order's row. Locking it is what makes every call on that order safe to retry.

use chrono::{DateTime, Utc};
use perkline_domain::{
    Invalid,
    cart::Cart,
    customer::Customer,
    id::OrganizationId,
    ledger::OrderType,
    money::Currency,
    pricing::{Pricing, Totals},
};
use sqlx_macros::FromRow;

use super::Shopper;
use crate::{
    Error, Result,
    accounting::person::note_address,
    platform::db::{Connection, Json, Written, from_name, name_of, sql},
};

#[derive(FromRow)]
pub(crate) struct OrderRow {
    pub order_type: String,
    pub invoice_id: Option<String>,
    pub customer_id: Option<String>,
    pub customer_email: Option<String>,
    pub currency: Option<String>,
    pub cart: Option<String>,
    pub pricing: Option<String>,
    pub created_at: DateTime<Utc>,
    pub reverted_at: Option<DateTime<Utc>>,
    /// For a trial's order, its first charge, and the other way round.
    pub paired_with: Option<String>,
    pub refusals: Option<String>,
}

impl OrderRow {
    pub async fn find(
        organization: OrganizationId,
        order_id: &str,
        connection: &mut Connection,
    ) -> Result<Option<Self>> {
        sql("select * from ledger_orders where organization_id = $1 and order_id = $2")
            .bind(organization)
            .bind(order_id)
            .optional(connection)
            .await
    }

    pub async fn lock(
        organization: OrganizationId,
        order_id: &str,
        connection: &mut Connection,
    ) -> Result<Option<Self>> {
        let lock =
            "update ledger_orders set order_type = order_type where organization_id = $1 and order_id = $2 returning *";
        sql(lock).bind(organization).bind(order_id).optional(connection).await
    }

    /// Locks an order, and gives its type unless it had been reverted already.
    pub async fn mark_reverted(
        organization: OrganizationId,
        order_id: &str,
        now: DateTime<Utc>,
        connection: &mut Connection,
    ) -> Result<Option<OrderType>> {
        let mark = sql("update ledger_orders set reverted_at = $3
             where organization_id = $1 and order_id = $2 and reverted_at is null returning order_type");
        let marked: Option<(String,)> = mark.bind(organization).bind(order_id).bind(now).optional(connection).await?;
        marked.map(|(order_type,)| from_name(&order_type)).transpose()
    }

    /// Keeps an id from ever being used again, whether or not an order has it. One that is being written is waited for.
    pub async fn close(
        organization: OrganizationId,
        order_id: &str,
        now: DateTime<Utc>,
        connection: &mut Connection,
    ) -> Result<()> {
        let close =
            sql("insert into ledger_orders (organization_id, order_id, order_type, created_at, reverted_at, is_final)
                         values ($1, $2, 'order', $3, $3, true)
                         on conflict (organization_id, order_id) do update set is_final = true");
        close.bind(organization).bind(order_id).bind(now).run(connection).await.map(drop)
    }

    /// Has two orders share their balances.
    pub async fn pair(
        organization: OrganizationId,
        [one, other]: [&str; 2],
        connection: &mut Connection,
    ) -> Result<()> {
        let pair = sql("update ledger_orders set paired_with = case when order_id = $2 then $3 else $2 end
                        where organization_id = $1 and order_id in ($2, $3)");
        pair.bind(organization).bind(one).bind(other).run(connection).await.map(drop)
    }

    /// Takes an order that will never be paid for out of the takings.
    pub async fn write_off(organization: OrganizationId, order_id: &str, connection: &mut Connection) -> Result<()> {
        let clear =
            sql("update ledger_orders set discount = null, total = null where organization_id = $1 and order_id = $2");
        clear.bind(organization).bind(order_id).run(connection).await.map(drop)
    }

    /// A reverted order stays so. Taking a repeated call for a retry would promise a discount that nothing counts.
    pub fn require_standing(&self) -> Result<()> {
        let reverted = |_| {
            Err(Error::conflict("order_reverted", "This order has been reverted. A new order needs a new orderId."))
        };
        self.reverted_at.map_or(Ok(()), reverted)
    }

    pub fn customer(&self) -> Customer {
        Customer::new(&self.customer_id, &self.customer_email)
    }
}

pub(crate) fn check_reference(field: &str, text: &str) -> Result<()> {
    let mut invalid = Invalid::default();
    invalid.require_text(field, text, 255);
    Ok(invalid.into_result()?)
}

pub(crate) fn order_conflict(detail: &str) -> Error {
    Error::conflict("order_conflict", format!("This orderId has been used {detail}."))
}

/// Locks an order for one step of several, creating it on the first. The shopper learns what earlier steps said
/// of the customer.
pub(crate) async fn join_order(
    order_id: &str,
    order_type: OrderType,
    currency: Option<Currency>,
    shopper: &mut Shopper,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<OrderRow> {
    check_reference("orderId", order_id)?;
    // Only a step that knows the currency knows the type too.
    let order: OrderRow = sql("insert into ledger_orders as o (organization_id, order_id, order_type,
             customer_id, customer_email, currency, created_at)
         values ($1, $2, $3, $4, $5, $6, $7)
         on conflict (organization_id, order_id) do update
         set customer_id = coalesce(o.customer_id, $4), customer_email = coalesce(o.customer_email, $5),
             order_type = case when o.currency is null then $3 else o.order_type end,
             currency = coalesce(o.currency, $6)
         returning *")
    .bind(shopper.organization)
    .bind(order_id)
    .bind(name_of(order_type)?)
    .bind(shopper.customer.id.clone())
    .bind(shopper.customer.email.clone())
    .bind(currency)
    .bind(now)
    .one(connection)
    .await?;
    order.require_standing()?;
    let known = order.customer();
    let Customer { id, email } = &mut shopper.customer;
    if id.is_some() && *id != known.id && (email.is_none() || *email != known.email) {
        return Err(order_conflict("for another customer"));
    }
    if currency.is_some_and(|currency| order.currency.as_deref() != Some(currency.code())) {
        return Err(order_conflict("in another currency"));
    }
    *id = id.take().or(known.id);
    *email = email.take().or(known.email);
    note_address(shopper.organization, email.as_deref(), connection).await?;
    Ok(order)
}

/// A priced cart as its order keeps it. It is written out before the transaction, which others wait for.
pub(crate) struct Receipt {
    cart: String,
    pricing: String,
    totals: Totals,
}

impl Receipt {
    pub fn of(cart: &Cart, pricing: &Pricing) -> Result<Self> {
        Ok(Self { cart: cart_text(cart)?, pricing: Json(pricing).text()?, totals: pricing.totals })
    }
}

/// The cart as an order keeps it, without what is only about the call.
pub(crate) fn cart_text(cart: &Cart) -> Result<String> {
    Json(Cart { organization_id: None, tenant_id: None, explain: false, ..cart.clone() }).text()
}

/// An order that is made in one step.
pub(crate) struct NewOrderRow<'a> {
    pub order_id: &'a str,
    pub order_type: OrderType,
    pub invoice_id: Option<&'a str>,
    pub currency: Currency,
    pub receipt: Option<Receipt>,
}

impl NewOrderRow<'_> {
    pub async fn insert(self, shopper: &Shopper, now: DateTime<Utc>, connection: &mut Connection) -> Result<Written> {
        let totals = self.receipt.as_ref().map(|receipt| receipt.totals);
        let (cart, pricing) = self.receipt.map(|receipt| (receipt.cart, receipt.pricing)).unzip();
        let inserted = sql(
            "insert into ledger_orders (organization_id, order_id, order_type, invoice_id, customer_id, customer_email,
                                                       currency, cart, pricing, discount, total, created_at)
                            values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12) on conflict do nothing",
        )
        .bind(shopper.organization)
        .bind(self.order_id)
        .bind(name_of(self.order_type)?)
        .bind(self.invoice_id)
        .bind(shopper.customer.id.clone())
        .bind(shopper.customer.email.clone())
        .bind(self.currency)
        .bind(cart)
        .bind(pricing)
        .bind(totals.and_then(|totals| totals.discount.magnitude(self.currency)))
        .bind(totals.and_then(|totals| totals.total.magnitude(self.currency)))
        .bind(now);
        let written = Written::from_count(inserted.run(connection).await?);
        note_address(shopper.organization, shopper.customer.email.as_deref(), connection).await?;
        Ok(written)
    }
}
