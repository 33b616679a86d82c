//! The rows of orders that are made in one step.

use std::collections::BTreeSet;

use chrono::{DateTime, Utc};
use perkline_domain::{
    cart::Cart,
    customer::Customer,
    id::OrganizationId,
    ledger::OrderType,
    money::{Currency, Minor},
    pricing::{Pricing, Totals},
};

use crate::{
    Error, Result,
    accounting::person::{note_addresses, unnote_addresses},
    platform::db::{Connection, Json, Rows, name_of, sql},
};

const COLUMNS: &[&str] = &[
    "organization_id",
    "order_id",
    "order_type",
    "invoice_id",
    "customer_id",
    "customer_email",
    "currency",
    "cart",
    "pricing",
    "discount",
    "total",
    "created_at",
];

/// A priced cart as its order keeps it. It is written out before the transaction, which others wait for.
pub(crate) struct Receipt {
    cart: String,
    pricing: String,
    totals: Totals,
}

impl Receipt {
    pub fn of(cart: &Cart, pricing: &Pricing) -> Result<Self> {
        let text = String::from_utf8(pricing.to_json().map_err(Error::internal)?).map_err(Error::internal)?;
        Ok(Self { cart: cart_text(cart)?, pricing: text, totals: pricing.totals })
    }
}

/// The cart as an order keeps it, without what is only about the call.
pub(crate) fn cart_text(cart: &Cart) -> Result<String> {
    if cart.organization_id.is_none() && cart.tenant_id.is_none() && !cart.explain {
        return Json(cart).text();
    }
    Json(Cart { organization_id: None, tenant_id: None, explain: false, ..cart.clone() }).text()
}

pub(crate) struct NewOrderRow {
    pub order_id: String,
    pub order_type: OrderType,
    pub invoice_id: Option<String>,
    pub customer: Customer,
    pub currency: Currency,
    pub receipt: Option<Receipt>,
    pub at: DateTime<Utc>,
}

impl NewOrderRow {
    pub fn total(&self) -> Option<Minor> {
        self.receipt.as_ref()?.totals.total.magnitude(self.currency)
    }

    /// Roughly, as it is stored.
    pub fn bytes(&self) -> usize {
        self.receipt.as_ref().map_or(0, |receipt| receipt.cart.len() + receipt.pricing.len())
    }

    fn add_to(&self, organization: OrganizationId, rows: &mut Rows) -> Result<()> {
        let receipt = self.receipt.as_ref();
        rows.push([
            organization.into(),
            (&self.order_id).into(),
            name_of(self.order_type)?.into(),
            self.invoice_id.as_ref().into(),
            self.customer.id.as_ref().into(),
            self.customer.email.as_ref().into(),
            self.currency.into(),
            receipt.map(|receipt| &receipt.cart).into(),
            receipt.map(|receipt| &receipt.pricing).into(),
            receipt.and_then(|receipt| receipt.totals.discount.magnitude(self.currency)).into(),
            self.total().into(),
            self.at.into(),
        ]);
        Ok(())
    }
}

/// The orders that a transaction has inserted. Each row keeps its id from everyone else while the order is decided.
pub(crate) struct NewOrders {
    organization: OrganizationId,
    ids: BTreeSet<String>,
    /// The addresses that no order had brought before.
    aliases: Vec<String>,
}

impl NewOrders {
    /// An id that an order has already is left to it. They are taken in order, so no two batches wait for each other.
    pub async fn insert(
        organization: OrganizationId,
        mut orders: Vec<&NewOrderRow>,
        connection: &mut Connection,
    ) -> Result<Self> {
        orders.sort_by_key(|order| &order.order_id);
        let mut rows = Rows::new(COLUMNS);
        orders.iter().try_for_each(|order| order.add_to(organization, &mut rows))?;
        let mut ids = BTreeSet::new();
        for insert in rows.insert_into("ledger_orders", "on conflict do nothing returning order_id", connection) {
            ids.extend(insert.all::<(String,)>(connection).await?.into_iter().map(|(id,)| id));
        }
        let inserted = orders.iter().filter(|order| ids.contains(&order.order_id));
        let addresses = inserted.filter_map(|order| order.customer.email.as_deref()).collect();
        let aliases = note_addresses(organization, addresses, connection).await?;
        Ok(Self { organization, ids, aliases })
    }

    pub fn has(&self, order: &NewOrderRow) -> bool {
        self.ids.contains(&order.order_id)
    }

    /// Takes out all the others, and leaves no trace of them.
    pub async fn keep_only(mut self, kept: Vec<&NewOrderRow>, connection: &mut Connection) -> Result<()> {
        for order in kept {
            self.ids.remove(&order.order_id);
            self.aliases.retain(|email| order.customer.email.as_ref() != Some(email));
        }
        for order_id in self.ids {
            let delete = sql("delete from ledger_orders where organization_id = $1 and order_id = $2");
            delete.bind(self.organization).bind(order_id).run(connection).await?;
        }
        unnote_addresses(self.organization, &self.aliases, connection).await
    }
}
