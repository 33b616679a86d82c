//! Finding the names that a call left out, for any number of people in the same few statements.

use std::collections::BTreeSet;

use foldhash::HashMap;
use perkline_domain::{
    customer::{Customer, is_email},
    id::OrganizationId,
};

use super::{Address, Aliases, Person};
use crate::{
    Result,
    platform::db::{Connection, Row, Rows, sql},
};

/// Keeps a statement small, should a shop have filed thousands of test customers under one mailbox.
const MOST_RECORDS: usize = 1_000;

impl Person {
    /// As a call names them. `address` is what the caller knows of it. A record that is not confirmed overrules that.
    pub fn named(organization: OrganizationId, customer: &Customer, address: Address, aliases: Aliases) -> Self {
        Self {
            organization,
            known_as: customer.clone(),
            ids: Vec::from_iter(customer.id.clone()),
            addresses: Vec::from_iter(customer.email.as_deref().map(|email| aliases.key(email))),
            spellings: Vec::new(),
            typed_address: None,
            address,
            aliases,
        }
    }

    pub async fn resolve(
        organization: OrganizationId,
        customer: &Customer,
        address: Address,
        aliases: Aliases,
        connection: &mut Connection,
    ) -> Result<Self> {
        let mut alone = [Self::named(organization, customer, address, aliases)];
        Self::resolve_all(organization, &mut alone, connection).await?;
        let [person] = alone;
        Ok(person)
    }

    /// Completes people who are only [named](Self::named).
    pub async fn resolve_all(
        organization: OrganizationId,
        people: &mut [Self],
        connection: &mut Connection,
    ) -> Result<()> {
        let mut owners = read_own_records(organization, people, connection).await?;
        read_spellings(organization, people, connection).await?;
        let spellings = people.iter().flat_map(|person| &person.spellings);
        let unknown = spellings.filter(|email| !owners.contains_key(*email));
        let at_address = "customers where organization_id = $1 and email = wanted and email_confirmed = true";
        owners.extend(look_up(organization, unknown.collect(), "email, id", at_address, connection).await?);
        for person in people {
            person.add_records(&owners);
        }
        Ok(())
    }

    fn add_own_record(&mut self, email: &str, address: Address) {
        if address == Address::Unconfirmed {
            self.typed_address = Some(email.into());
            // Another address is not the one that they typed, but the shop's word.
            let is_another = |given: &String| is_email(given) && self.aliases.key(given) != self.aliases.key(email);
            if self.known_as.email.as_ref().is_some_and(is_another) {
                return;
            }
            self.address = Address::Unconfirmed;
        }
        self.addresses.push(self.aliases.key(email));
        self.addresses.dedup();
        self.known_as.email.get_or_insert_with(|| email.into());
    }

    /// `owners` has the id of the record that has confirmed each address.
    fn add_records(&mut self, owners: &HashMap<String, String>) {
        let mut records: Vec<_> = self.spellings.iter().filter_map(|email| owners.get_key_value(email)).collect();
        // The record with this very address comes before any with an alias of it.
        records.sort_by_key(|(email, id)| (self.known_as.email.as_ref() != Some(email), *id));
        for (_, id) in records.into_iter().take(MOST_RECORDS) {
            if !self.ids.contains(id) {
                self.known_as.id.get_or_insert_with(|| id.clone());
                self.ids.push(id.clone());
            }
        }
    }
}

/// Gives the id of each confirmed one, by its address.
async fn read_own_records(
    organization: OrganizationId,
    people: &mut [Person],
    connection: &mut Connection,
) -> Result<HashMap<String, String>> {
    let ids = people.iter().flat_map(|person| &person.ids).collect();
    let columns = "id, coalesce(ceded_email, email) as email, email_confirmed";
    let own = "customers where organization_id = $1 and id = wanted";
    let records: Vec<(String, String, bool)> = look_up(organization, ids, columns, own, connection).await?;
    for person in people {
        if let Some((_, email, is_confirmed)) = records.iter().find(|(id, ..)| person.ids.contains(id)) {
            person.add_own_record(email, if *is_confirmed { Address::Confirmed } else { Address::Unconfirmed });
        }
    }
    Ok(records.into_iter().filter_map(|(id, email, is_confirmed)| is_confirmed.then_some((email, id))).collect())
}

async fn read_spellings(
    organization: OrganizationId,
    people: &mut [Person],
    connection: &mut Connection,
) -> Result<()> {
    let folded = people.iter().filter(|person| person.aliases == Aliases::Folded);
    let mailboxes = folded.flat_map(|person| &person.addresses).collect();
    let of_mailbox = "address_aliases where organization_id = $1 and mailbox = wanted";
    let aliases: Vec<(String, String)> =
        look_up(organization, mailboxes, "mailbox, email", of_mailbox, connection).await?;
    for person in people {
        person.spellings = person.addresses.clone();
        if person.aliases == Aliases::Folded {
            let theirs = aliases.iter().filter(|(mailbox, _)| person.addresses.contains(mailbox));
            person.spellings.extend(theirs.map(|(_, email)| email.clone()));
        }
    }
    Ok(())
}

async fn look_up<T: Row>(
    organization: OrganizationId,
    names: BTreeSet<&String>,
    columns: &'static str,
    rows: &'static str,
    connection: &mut Connection,
) -> Result<Vec<T>> {
    if names.is_empty() {
        return Ok(Vec::new());
    }
    let query = sql("").bind(organization);
    query.select_each(Rows::wanted(names), &[columns], |query| query.then(rows), connection)?.all(connection).await
}
