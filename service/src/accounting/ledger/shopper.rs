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
use sqlx_macros::FromRow;
use utoipa::ToSchema;
use uuid::Uuid;

use super::count_of;
use crate::{
    Actor, Error, Result,
    access::organization::Organization,
    accounting::person::{Address, Aliases, Owner, Person, Table, select_theirs},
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

#[derive(FromRow)]
struct UsesRow {
    #[sqlx(flatten)]
    owner: Owner,
    promotion_id: Option<Uuid>,
    code_id: Option<Uuid>,
    uses: i64,
}

impl PastUses {
    fn of(person: &Person, rows: &[UsesRow]) -> Self {
        let mut sums: HashMap<(Option<Uuid>, Option<Uuid>), i64> = HashMap::default();
        for row in rows.iter().filter(|row| person.is(&row.owner)) {
            *sums.entry((row.promotion_id, row.code_id)).or_default() += row.uses;
        }
        let mut past = Self::default();
        for ((promotion, code), uses) in sums {
            past.promotions.extend(promotion.map(|id| (id.into(), count_of(uses))));
            past.codes.extend(code.map(|id| (id.into(), count_of(uses))));
        }
        past
    }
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

    /// It is read once. A limit is enforced by the journal, which reads it afresh.
    pub async fn history(&mut self, connection: &mut Connection) -> Result<&PastUses> {
        if self.history.is_none() {
            self.person(connection).await?;
            Self::read_histories(&mut [&mut *self], connection).await?;
        }
        Ok(self.history.get_or_insert_default())
    }

    /// Who they are, if that has been read.
    pub fn known_person(&self) -> Option<&Person> {
        self.person.as_ref()
    }

    pub fn known_history(&self) -> Option<&PastUses> {
        self.history.as_ref()
    }

    /// Finds out afresh who each of one organization's shoppers is.
    pub async fn read_people(shoppers: &mut [&mut Self], connection: &mut Connection) -> Result<()> {
        let Some(organization) = shoppers.first().map(|shopper| shopper.organization) else { return Ok(()) };
        let named =
            |shopper: &&mut Self| Person::named(organization, &shopper.customer, shopper.address, shopper.aliases);
        let mut people: Vec<Person> = shoppers.iter().map(named).collect();
        Person::resolve_all(organization, &mut people, connection).await?;
        for (shopper, person) in shoppers.iter_mut().zip(people) {
            shopper.person = Some(person);
            shopper.history = None;
        }
        Ok(())
    }

    /// For shoppers whose people have been read.
    pub async fn read_histories(shoppers: &mut [&mut Self], connection: &mut Connection) -> Result<()> {
        let Some(organization) = shoppers.first().map(|shopper| shopper.organization) else { return Ok(()) };
        let people: Vec<&Person> = shoppers.iter().filter_map(|shopper| shopper.person.as_ref()).collect();
        let sums = sql("select").bind(organization).then(Owner::COLUMNS);
        let sums = sums.then(", promotion_id, code_id, cast(sum(uses) as bigint) as uses from (");
        let rows = match select_theirs(sums, &people, "promotion_id, code_id, uses", Table::LEDGER, connection)? {
            Some(sums) => sums.then(") as theirs where uses <> 0 group by 1, 2, 3, 4, 5").all(connection).await?,
            None => Vec::new(),
        };
        for shopper in shoppers {
            shopper.history = shopper.person.as_ref().map(|person| PastUses::of(person, &rows));
        }
        Ok(())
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
}
