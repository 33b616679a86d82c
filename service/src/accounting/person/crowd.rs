//! Reading the rows of many people in one statement. It is the rule of [`Person::select`], with its last step in memory.

use std::collections::BTreeSet;

use perkline_domain::customer::Customer;
use sqlx_macros::FromRow;

use super::{Address, Person, Table};
use crate::{
    Result,
    platform::db::{Connection, Query, Rows},
};

/// The name that a row was found by. A row with an id and an address may be found twice.
#[derive(Clone, FromRow)]
pub(crate) struct Owner {
    owner_id: Option<String>,
    /// Only if it was found by its address.
    owner_email: Option<String>,
    /// That address is one which the customer with that id has typed, and not confirmed.
    is_only_typed: bool,
}

impl Owner {
    pub const COLUMNS: &str = "owner_id, owner_email, is_only_typed";
}

impl Person {
    /// It holds for at most one of the ways in which a row was found.
    pub fn is(&self, owner: &Owner) -> bool {
        let has_id = owner.owner_id.as_ref().is_some_and(|id| self.ids.contains(id));
        let Some(email) = &owner.owner_email else { return has_id };
        let is_held_against_them = self.address == Address::Unconfirmed || !owner.is_only_typed;
        !has_id && is_held_against_them && self.spellings.contains(email)
    }

    /// The ways in which a row that this person writes, under these names, will be found.
    pub fn signing_as(&self, names: &Customer) -> Vec<Owner> {
        let by_id = Owner { owner_id: names.id.clone(), owner_email: None, is_only_typed: false };
        let is_only_typed = names.email.is_some() && names.email == self.typed_address;
        let by_address = Owner { owner_email: names.email.clone(), is_only_typed, ..by_id.clone() };
        std::iter::once(by_id).chain(names.email.is_some().then_some(by_address)).collect()
    }
}

/// Appends a query for the [`Owner`] and the `columns` of each row that may be one of these people's. It gives nothing
/// if none of them has a name. The organization must be `$1`.
pub(crate) fn select_theirs(
    mut query: Query,
    people: &[&Person],
    columns: &'static str,
    table: Table,
    connection: &Connection,
) -> Result<Option<Query>> {
    let Some(organization) = people.first().map(|person| person.organization) else { return Ok(None) };
    let ids: BTreeSet<&String> = people.iter().flat_map(|person| &person.ids).collect();
    let addresses: BTreeSet<&String> = people.iter().flat_map(|person| &person.spellings).collect();
    if ids.is_empty() && addresses.is_empty() {
        return Ok(None);
    }
    let named_in = |column| {
        move |query: Query| {
            table.of(organization, query.then(table.name).then("where").then(column).then("= wanted and"))
        }
    };
    if !ids.is_empty() {
        let owner = "as owner_id, cast(null as text) as owner_email, false as is_only_typed,";
        query = query.select_each(Rows::wanted(ids), &[table.id, owner, columns], named_in(table.id), connection)?;
        query = query.then(if addresses.is_empty() { "" } else { "union all" });
    }
    if !addresses.is_empty() {
        let select = [
            table.id,
            "as owner_id, wanted as owner_email,
             coalesce((select typist.email_confirmed = false and coalesce(typist.ceded_email, typist.email) = wanted
                       from customers as typist where typist.organization_id = $1 and typist.id =",
            table.id,
            "), false) as is_only_typed,",
            columns,
        ];
        query = query.select_each(Rows::wanted(addresses), &select, named_in(table.email), connection)?;
    }
    Ok(Some(query))
}
