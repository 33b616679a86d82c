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

use super::count_of;
use crate::{
    Actor, Error, Result,
    access::organization::Organization,
    accounting::person::{Address, Aliases, Person, Table},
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
    pub(crate) fn open(&self, actor: &Actor) -> Result<Customer> {
        actor.require(Permission::Checkout)?;
        refuse_at(self.at)?;
        self.customer(actor)
    }

    pub(crate) fn customer(&self, actor: &Actor) -> Result<Customer> {
        actor.confirm(self.organization_id, self.tenant_id)?;
        let mut invalid = Invalid::default();
        Customer::validate([("customerId", &self.customer_id), ("customerEmail", &self.customer_email)], &mut invalid);
        invalid.into_result()?;
        Ok(Customer::new(&self.customer_id, &self.customer_email))
    }
}

pub(crate) fn refuse_at(at: Option<Moment>) -> Result<()> {
    at.map_or(Ok(()), |_| Err(Error::invalid("at", "is only for pricing: a call that writes happens now")))
}

pub(crate) struct Shopper {
    pub organization: OrganizationId,
    /// As the call named them, which is how their rows are written.
    pub customer: Customer,
    address: Address,
    aliases: Aliases,
    person: Option<Person>,
    history: Option<PastUses>,
}

/// A customer's uses, less those reverted.
#[derive(Default)]
pub(crate) struct PastUses {
    pub promotions: HashMap<PromotionId, u64>,
    pub codes: HashMap<CodeId, u64>,
}

impl Shopper {
    pub fn new(organization: &Organization, customer: Customer) -> Self {
        let aliases = Aliases::of(&organization.settings);
        let address = Address::Confirmed;
        Self { organization: organization.id, customer, address, aliases, person: None, history: None }
    }

    /// For someone who may have no record to say so.
    pub fn with_address(self, address: Address) -> Self {
        Self { address, ..self }
    }

    /// The same customer, as referrals know them.
    pub fn with_aliases_folded(&self) -> Self {
        Self { customer: self.customer.clone(), aliases: Aliases::Folded, person: None, history: None, ..*self }
    }

    /// They are looked up when they are first needed, which for most carts is never.
    pub async fn person(&mut self, connection: &mut Connection) -> Result<&Person> {
        let person = match self.person.take() {
            Some(person) => person,
            None => Person::resolve(self.organization, &self.customer, self.address, self.aliases, connection).await?,
        };
        Ok(self.person.insert(person))
    }

    /// It is read once. To enforce a limit, lock the code or the promotion and call [`Self::forget_history`] first.
    pub async fn history(&mut self, connection: &mut Connection) -> Result<&PastUses> {
        if self.history.is_none() && self.customer.is_known() {
            let sums = sql("select promotion_id, code_id, cast(sum(uses) as bigint) from (");
            let sums = self.person(connection).await?.select(sums, "promotion_id, code_id, uses", Table::LEDGER);
            let sums: Vec<(Option<Uuid>, Option<Uuid>, i64)> =
                sums.then(") as theirs group by promotion_id, code_id").all(connection).await?;
            let history = self.history.insert(PastUses::default());
            for (promotion, code, uses) in sums {
                history.promotions.extend(promotion.map(|id| (id.into(), count_of(uses))));
                history.codes.extend(code.map(|id| (id.into(), count_of(uses))));
            }
        }
        Ok(self.history.get_or_insert_default())
    }

    /// How many orders of theirs stand, not counting renewals.
    pub async fn orders(&mut self, connection: &mut Connection) -> Result<u32> {
        let count = self.standing_orders(connection).await?.then("and order_type <> 'renewal'");
        Ok(count.number(connection).await?.try_into().unwrap_or(u32::MAX))
    }

    /// Whether any order of theirs stands, or any renewal.
    pub async fn has_ordered(&mut self, connection: &mut Connection) -> Result<bool> {
        Ok(self.standing_orders(connection).await?.number(connection).await? > 0)
    }

    async fn standing_orders(&mut self, connection: &mut Connection) -> Result<Query> {
        let person = self.person(connection).await?;
        let theirs = person.select(sql("select count(*) from ("), "order_type, reverted_at", Table::ORDERS);
        Ok(theirs.then(") as theirs where reverted_at is null"))
    }

    pub fn forget_history(&mut self) {
        self.history = None;
    }
}
