//! The customer of a call, and what they have had before.

use foldhash::HashMap;
use perkline_domain::{
    Invalid,
    access::Permission,
    customer::Customer,
    id::{CodeId, OrganizationId, PromotionId, TenantId},
    time::Moment,
};
use serde::Deserialize;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    Actor, Error, Result,
    platform::db::{Connection, Query, sql},
};

/// The fields that the steps of a checkout have in common.
#[derive(Debug, Clone, Default, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Envelope {
    pub organization_id: Option<OrganizationId>,
    pub tenant_id: Option<TenantId>,
    pub customer_id: Option<String>,
    pub customer_email: Option<String>,
    /// Refused by every call that writes.
    #[schema(ignore)]
    pub at: Option<Moment>,
}

impl Envelope {
    /// Authorizes a call that writes, and gives its customer.
    pub(crate) fn open(&self, actor: &Actor) -> Result<Shopper> {
        actor.require(Permission::Checkout)?;
        refuse_at(self.at)?;
        self.shopper(actor)
    }

    pub(crate) fn shopper(&self, actor: &Actor) -> Result<Shopper> {
        actor.confirm(self.organization_id, self.tenant_id)?;
        let mut invalid = Invalid::default();
        Customer::validate([("customerId", &self.customer_id), ("customerEmail", &self.customer_email)], &mut invalid);
        invalid.into_result()?;
        Ok(Shopper::new(actor.organization_id, Customer::new(&self.customer_id, &self.customer_email)))
    }
}

pub(crate) fn refuse_at(at: Option<Moment>) -> Result<()> {
    at.map_or(Ok(()), |_| Err(Error::invalid("at", "is only for pricing: a call that writes happens now")))
}

pub(crate) struct Shopper {
    pub organization: OrganizationId,
    pub customer: Customer,
    history: Option<PastUses>,
}

/// A customer's uses, less those reverted.
#[derive(Default)]
pub(crate) struct PastUses {
    pub promotions: HashMap<PromotionId, u64>,
    pub codes: HashMap<CodeId, u64>,
}

impl Shopper {
    pub fn new(organization: OrganizationId, customer: Customer) -> Self {
        Self { organization, customer, history: None }
    }

    /// Appends a condition that holds for this customer's rows. It is false, never null, for all others.
    pub fn narrow(&self, query: Query) -> Query {
        query
            .with("coalesce(customer_id = ? or", self.customer.id.clone())
            .with("customer_email = ?, false)", self.customer.email.clone())
    }

    /// It is read once. To enforce a limit, lock the code or the promotion and call [`Self::forget_history`] first.
    pub async fn history(&mut self, connection: &mut Connection) -> Result<&PastUses> {
        if self.history.is_none() && self.customer.is_known() {
            let sums: Vec<(Option<Uuid>, Option<Uuid>, i64)> = sql("select promotion_id, code_id,
                 cast(sum(uses) as bigint) from (
                    select id, promotion_id, code_id, uses from ledger where organization_id = $1 and customer_id = $2
                    union
                    select id, promotion_id, code_id, uses from ledger
                    where organization_id = $1 and customer_email = $3
                 ) as theirs group by promotion_id, code_id")
            .bind(self.organization)
            .bind(self.customer.id.clone())
            .bind(self.customer.email.clone())
            .all(connection)
            .await?;
            let history = self.history.insert(PastUses::default());
            for (promotion, code, uses) in sums {
                history.promotions.extend(promotion.map(|id| (id.into(), uses.unsigned_abs())));
                history.codes.extend(code.map(|id| (id.into(), uses.unsigned_abs())));
            }
        }
        Ok(self.history.get_or_insert_default())
    }

    /// How many orders of theirs stand, not counting renewals.
    pub async fn orders(&self, connection: &mut Connection) -> Result<u32> {
        let count = sql("select count(*) from (
                             select order_id, order_type, reverted_at from ledger_orders
                             where organization_id = $1 and customer_id = $2
                             union
                             select order_id, order_type, reverted_at from ledger_orders
                             where organization_id = $1 and customer_email = $3
                         ) as theirs where reverted_at is null and order_type <> 'renewal'");
        let count = count.bind(self.organization).bind(self.customer.id.clone()).bind(self.customer.email.clone());
        Ok(count.number(connection).await?.try_into().unwrap_or(u32::MAX))
    }

    pub fn forget_history(&mut self) {
        self.history = None;
    }
}
