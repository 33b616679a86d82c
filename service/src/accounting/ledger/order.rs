//! An order's row. Locking it is what makes every call on that order safe to retry.

use chrono::{DateTime, Utc};
use perkline_domain::{Invalid, customer::Customer, id::OrganizationId, ledger::OrderType, money::Currency};
use sqlx_macros::FromRow;

use super::Shopper;
use crate::{
    Error, Result,
    accounting::person::note_address,
    platform::db::{Connection, from_name, name_of, sql},
};

#[derive(FromRow)]
pub(crate) struct OrderRow {
    pub order_id: String,
    pub order_type: String,
    pub invoice_id: Option<String>,
    pub customer_id: Option<String>,
    pub customer_email: Option<String>,
    pub currency: Option<String>,
    pub cart: Option<String>,
    pub pricing: Option<String>,
    pub total: Option<i64>,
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
        let lock = sql("select * from ledger_orders where organization_id = $1 and order_id = $2");
        lock.then(connection.for_update()).bind(organization).bind(order_id).optional(connection).await
    }

    /// For an order that is locked.
    pub async fn mark_reverted(
        &self,
        organization: OrganizationId,
        now: DateTime<Utc>,
        connection: &mut Connection,
    ) -> Result<()> {
        let mark = sql("update ledger_orders set reverted_at = $3 where organization_id = $1 and order_id = $2");
        mark.bind(organization).bind(&self.order_id).bind(now).run(connection).await.map(drop)
    }

    /// Gives a locked order its currency and its type, unless an earlier step has.
    pub async fn describe(
        &mut self,
        organization: OrganizationId,
        order_type: OrderType,
        currency: Currency,
        connection: &mut Connection,
    ) -> Result<()> {
        match &self.currency {
            Some(own) if own == currency.code() => return Ok(()),
            Some(_) => return Err(order_conflict("in another currency")),
            None => {}
        }
        self.order_type = name_of(order_type)?;
        self.currency = Some(currency.code().into());
        let describe =
            sql("update ledger_orders set order_type = $3, currency = $4 where organization_id = $1 and order_id = $2");
        describe.bind(organization).bind(&self.order_id).bind(&self.order_type).bind(currency).run(connection).await?;
        Ok(())
    }

    pub fn order_type(&self) -> Result<OrderType> {
        from_name(&self.order_type)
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

    /// Takes a locked order that will never be paid for out of the takings.
    pub async fn clear_totals(&self, organization: OrganizationId, connection: &mut Connection) -> Result<()> {
        let clear =
            sql("update ledger_orders set discount = null, total = null where organization_id = $1 and order_id = $2");
        clear.bind(organization).bind(&self.order_id).run(connection).await.map(drop)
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
    shopper: &mut Shopper,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<OrderRow> {
    check_reference("orderId", order_id)?;
    let order: OrderRow = sql("insert into ledger_orders as o (organization_id, order_id, order_type,
             customer_id, customer_email, created_at)
         values ($1, $2, 'order', $3, $4, $5)
         on conflict (organization_id, order_id) do update
         set customer_id = coalesce(o.customer_id, $3), customer_email = coalesce(o.customer_email, $4)
         returning *")
    .bind(shopper.organization)
    .bind(order_id)
    .bind(shopper.customer.id.clone())
    .bind(shopper.customer.email.clone())
    .bind(now)
    .one(connection)
    .await?;
    order.require_standing()?;
    let known = order.customer();
    let Customer { id, email } = &mut shopper.customer;
    if id.is_some() && *id != known.id && (email.is_none() || *email != known.email) {
        return Err(order_conflict("for another customer"));
    }
    *id = id.take().or(known.id);
    *email = email.take().or(known.email);
    note_address(shopper.organization, email.as_deref(), connection).await?;
    Ok(order)
}
