//! Who a customer is. Limits, holds, bound codes, rewards, referrals, trials and erasure all ask here.
//!
//! A call names someone by an id, an address or both. Their record supplies the name that it left out, and a row is
//! theirs if it has any of those names. An address that someone has only typed into the portal works one way: they
//! are held to all that was done under it, but gain nothing by it, and what they do is not held against its owner.

mod alias;
mod table;

pub(crate) use alias::{Aliases, forget_unused, note_address};
use perkline_domain::{customer::Customer, id::OrganizationId};
pub(crate) use table::Table;

use crate::{
    Result,
    platform::db::{Connection, Query, sql},
};

/// Keeps a statement small, should a shop have filed thousands of test customers under one mailbox.
const MOST_RECORDS: u32 = 1_000;

/// Whether an e-mail address is known to be the customer's own. One that the shop gives is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Address {
    Confirmed,
    Unconfirmed,
}

#[derive(Clone)]
pub(crate) struct Person {
    organization: OrganizationId,
    /// As the call named them, with what it left out taken from their record.
    pub known_as: Customer,
    /// Their own, and those of the records that have their addresses.
    ids: Vec<String>,
    /// In the form in which they are compared.
    addresses: Vec<String>,
    address: Address,
    aliases: Aliases,
}

impl Person {
    /// `address` is what the caller knows of it. A record that is not confirmed overrules that.
    pub async fn resolve(
        organization: OrganizationId,
        customer: &Customer,
        address: Address,
        aliases: Aliases,
        connection: &mut Connection,
    ) -> Result<Self> {
        let mut person = Self {
            organization,
            known_as: customer.clone(),
            ids: Vec::from_iter(customer.id.clone()),
            addresses: Vec::from_iter(customer.email.as_deref().map(|email| aliases.key(email))),
            address,
            aliases,
        };
        if let Some(id) = &customer.id {
            person.read_own_record(id, connection).await?;
        }
        person.read_records_at_addresses(connection).await?;
        Ok(person)
    }

    async fn read_own_record(&mut self, id: &str, connection: &mut Connection) -> Result<()> {
        let record = sql("select coalesce(ceded_email, email), email_confirmed from customers
                          where organization_id = $1 and id = $2");
        let record: Option<(String, bool)> = record.bind(self.organization).bind(id).optional(connection).await?;
        let Some((email, is_confirmed)) = record else { return Ok(()) };
        if !is_confirmed {
            self.address = Address::Unconfirmed;
        }
        self.addresses.push(self.aliases.key(&email));
        self.addresses.dedup();
        self.known_as.email.get_or_insert(email);
        Ok(())
    }

    async fn read_records_at_addresses(&mut self, connection: &mut Connection) -> Result<()> {
        if self.addresses.is_empty() {
            return Ok(());
        }
        let records = sql("select id, email from customers where organization_id = $1 and email_confirmed = true");
        let records = self.list_addresses(records.bind(self.organization).then("and email in"));
        let mut records: Vec<(String, String)> = records.with("limit ?", MOST_RECORDS).all(connection).await?;
        // The record with this very address comes before any with an alias of it.
        records.sort_by_key(|(id, email)| (self.known_as.email.as_ref() != Some(email), id.clone()));
        for (id, _) in records {
            if !self.ids.contains(&id) {
                self.known_as.id.get_or_insert_with(|| id.clone());
                self.ids.push(id);
            }
        }
        Ok(())
    }

    /// For what is given to them: without the names that they have not proved.
    pub fn proven(&self) -> Self {
        match self.address {
            Address::Confirmed => self.clone(),
            Address::Unconfirmed => {
                Self { ids: Vec::from_iter(self.known_as.id.clone()), addresses: Vec::new(), ..self.clone() }
            }
        }
    }

    /// Whether `name` is one of their ids or addresses.
    pub fn answers_to(&self, name: &str) -> bool {
        self.ids.iter().any(|id| id == name) || self.addresses.contains(&self.aliases.key(name))
    }

    /// What to show a check for `name`: that very name if it is proved to be theirs, and else only what is.
    pub fn presented_to(&self, name: &str) -> Customer {
        match (self.proven().answers_to(name), self.address) {
            (true, _) => Customer { id: Some(name.into()), email: None },
            (false, Address::Unconfirmed) => Customer { email: None, ..self.known_as.clone() },
            (false, Address::Confirmed) => self.known_as.clone(),
        }
    }

    /// Appends a query for `columns` of their rows. It is a union, so that each part has an index.
    pub fn select(&self, query: Query, columns: &'static str, table: Table) -> Query {
        let from = |query: Query| {
            let from = query.then("select").then(columns).then("from").then(table.name);
            table.of(self.organization, from.then("where")).then("and")
        };
        let by_id = self.has_id(from(query), table);
        if self.addresses.is_empty() { by_id } else { self.has_address(from(by_id.then("union")), table) }
    }

    /// Appends a condition that holds for their rows. It is false, never null, for all others.
    pub fn narrow(&self, query: Query, table: Table) -> Query {
        let by_id = self.has_id(query.then("coalesce("), table);
        let by_name = if self.addresses.is_empty() { by_id } else { self.has_address(by_id.then("or"), table) };
        by_name.then(", false)")
    }

    /// Appends the condition that a column has one of their ids.
    pub fn has_id_in(&self, query: Query, column: &'static str) -> Query {
        if self.ids.is_empty() { query.then("false") } else { query.then(column).then("in").list(&self.ids) }
    }

    fn has_id(&self, query: Query, table: Table) -> Query {
        self.has_id_in(query, table.id)
    }

    fn has_address(&self, query: Query, table: Table) -> Query {
        let at_address = self.list_addresses(query.then(table.email).then("in"));
        if self.address == Address::Unconfirmed {
            return at_address;
        }
        at_address
            .with(
                "and not exists (select 1 from customers as typist where typist.organization_id = ?",
                self.organization,
            )
            .then("and typist.email_confirmed = false and typist.id =")
            .then(table.id)
            .then("and coalesce(typist.ceded_email, typist.email) =")
            .then(table.email)
            .then(")")
    }

    /// Aliases are read by the statement itself, so that it sees one that another order has just brought.
    fn list_addresses(&self, query: Query) -> Query {
        match self.aliases {
            Aliases::Apart => query.list(&self.addresses),
            Aliases::Folded => self.select_addresses(query.then("(")).then(")"),
        }
    }

    fn select_addresses(&self, query: Query) -> Query {
        let aliases = query.with("select email from address_aliases where organization_id = ?", self.organization);
        let aliases = aliases.then("and mailbox in").list(&self.addresses);
        self.addresses.iter().fold(aliases, |query, mailbox| query.with("union select cast(? as text)", mailbox))
    }

    /// Every way in which their addresses have been written.
    pub async fn spellings(&self, connection: &mut Connection) -> Result<Vec<String>> {
        if self.aliases == Aliases::Apart || self.addresses.is_empty() {
            return Ok(self.addresses.clone());
        }
        let spellings: Vec<(String,)> = self.select_addresses(sql("")).all(connection).await?;
        Ok(spellings.into_iter().map(|(email,)| email).collect())
    }
}
