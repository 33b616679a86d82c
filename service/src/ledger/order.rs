//! An order's row. Locking it is what makes every call on that order safe to retry.

use chrono::{DateTime, Utc};
use perkline_domain::{Invalid, customer::Customer, id::OrganizationId, ledger::OrderType, money::Currency};
use sqlx::FromRow;

use super::Shopper;
use crate::{
    Error, Result,
    db::{Connection, name_of, sql},
};

#[derive(FromRow)]
pub(super) struct OrderRow {
    pub order_type: String,
    pub invoice_id: Option<String>,
    pub customer_id: Option<String>,
    pub customer_email: Option<String>,
    pub currency: Option<String>,
    pub cart: Option<String>,
    pub pricing: Option<String>,
    pub created_at: DateTime<Utc>,
    pub reverted_at: Option<DateTime<Utc>>,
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

pub(super) fn check_reference(field: &str, text: &str) -> Result<()> {
    let mut invalid = Invalid::default();
    invalid.require_text(field, text, 255);
    Ok(invalid.into_result()?)
}

pub(super) fn conflict(detail: &str) -> Error {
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
) -> Result<()> {
    check_reference("orderId", order_id)?;
    // Only a step that knows the currency knows the type too.
    let order: OrderRow = sql("insert into ledger_orders as o (organization_id, order_id, order_type, customer_id, customer_email, currency, created_at)
         values ($1, $2, $3, $4, $5, $6, $7)
         on conflict (organization_id, order_id) do update
         set customer_id = coalesce(o.customer_id, $4), customer_email = coalesce(o.customer_email, $5),
             order_type = case when o.currency is null then $3 else o.order_type end, currency = coalesce(o.currency, $6)
         returning *")
    .bind(shopper.organization).bind(order_id).bind(name_of(order_type)?).bind(shopper.customer.id.clone())
    .bind(shopper.customer.email.clone()).bind(currency).bind(now).one(connection).await?;
    order.require_standing()?;
    let known = order.customer();
    let Customer { id, email } = &mut shopper.customer;
    if id.is_some() && *id != known.id && (email.is_none() || *email != known.email) {
        return Err(conflict("for another customer"));
    }
    if currency.is_some_and(|currency| order.currency.as_deref() != Some(currency.code())) {
        return Err(conflict("in another currency"));
    }
    (*id, *email) = (id.take().or(known.id), email.take().or(known.email));
    Ok(())
}
