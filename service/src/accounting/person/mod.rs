//! Who a customer is. Limits, holds, bound codes, rewards, referrals, trials and erasure all ask here.
//!
//! A call names someone by an id, an address or both. Their record supplies the name that it left out, and a row is
//! theirs if it has any of those names. An address that someone has only typed into the portal works one way: they
//! are held to all that was done under it, but gain nothing by it, and what they do is not held against its owner.

mod alias;
mod crowd;
mod resolve;
mod table;

pub(crate) use alias::{Aliases, forget_unused, note_address, note_addresses, unnote_addresses};
pub(crate) use crowd::{Owner, select_theirs};
use perkline_domain::{customer::Customer, id::OrganizationId};
pub(crate) use table::Table;

use crate::platform::db::Query;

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
    /// Every way in which those have been written.
    spellings: Vec<String>,
    /// The address on their record, if they have not confirmed it.
    typed_address: Option<String>,
    address: Address,
    aliases: Aliases,
}

impl Person {
    /// For what is given to them: without the names that they have not proved.
    pub fn proven(&self) -> Self {
        match self.address {
            Address::Confirmed => self.clone(),
            Address::Unconfirmed => {
                let ids = Vec::from_iter(self.known_as.id.clone());
                Self { ids, addresses: Vec::new(), spellings: Vec::new(), ..self.clone() }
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

    /// Appends a query for `columns` of their rows. It is a union, so that each part has an index, of parts that
    /// do not overlap, so that neither is sorted.
    pub fn select(&self, query: Query, columns: &'static str, table: Table) -> Query {
        let from = |query: Query| {
            let from = query.then("select").then(columns).then("from").then(table.name);
            table.of(self.organization, from.then("where")).then("and")
        };
        let by_id = self.has_id(from(query), table);
        if self.addresses.is_empty() {
            return by_id;
        }
        let by_address = self.has_address(from(by_id.then("union all")), table);
        self.has_id(by_address.then("and not coalesce("), table).then(", false)")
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

    pub fn ids(&self) -> &[String] {
        &self.ids
    }

    pub fn spellings(&self) -> &[String] {
        &self.spellings
    }
}
