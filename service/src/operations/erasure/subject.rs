//! Whom a request to erase is about.

use std::collections::BTreeSet;

use perkline_domain::{customer::is_email, id::OrganizationId, text::fold};

use crate::{
    Result,
    access::organization::Organization,
    accounting::person::Table,
    marketing::customer::{self, spellings},
    platform::db::Connection,
};

pub(super) struct Subject {
    pub id: String,
    /// Only those that are theirs for sure. One that they never proved may be someone else's.
    pub addresses: Vec<String>,
    pub record: Option<customer::Row>,
}

/// An id is one person's. An address is that of every record that has it, and of the guest who ordered with it.
pub(super) async fn find(organization: &Organization, name: &str, connection: &mut Connection) -> Result<Vec<Subject>> {
    if let Some(record) = customer::by_id(organization.id, name, connection).await? {
        let is_proved = record.email_confirmed || record.email == fold(name);
        let addresses = match is_proved {
            true => spellings(organization, &record.email, connection).await?,
            false => Vec::new(),
        };
        return Ok(vec![Subject { id: record.id.clone(), addresses, record: Some(record) }]);
    }
    let mut subjects = Vec::new();
    if is_email(name) {
        let addresses = spellings(organization, &fold(name), connection).await?;
        for record in customer::all_with_email(organization.id, name, connection).await? {
            subjects.push(Subject { id: record.id.clone(), addresses: addresses.clone(), record: Some(record) });
        }
        if subjects.is_empty() {
            // With several ids, one may be of a friend who gave this address.
            let id = match ids_only_at(organization.id, &addresses, connection).await?.as_slice() {
                [only] => only.clone(),
                _ => name.into(),
            };
            subjects.push(Subject { id, addresses, record: None });
        }
    }
    // A shop may use addresses as its ids.
    if subjects.iter().all(|subject| subject.id != name) {
        subjects.push(Subject { id: name.into(), addresses: Vec::new(), record: None });
    }
    Ok(subjects)
}

/// The ids that are not on file, and were never seen with any address but these.
pub(super) async fn ids_only_at(
    organization: OrganizationId,
    addresses: &[String],
    connection: &mut Connection,
) -> Result<Vec<String>> {
    let mut ids = BTreeSet::new();
    for table in Table::ALL {
        for address in addresses {
            ids.extend(table.ids_at(organization, address, connection).await?);
        }
    }
    let mut only_here = Vec::new();
    for id in ids {
        let is_on_file = customer::by_id(organization, &id, connection).await?.is_some();
        let seen = addresses_of(organization, &id, connection).await?;
        if !is_on_file && seen.iter().all(|address| addresses.contains(address)) {
            only_here.push(id);
        }
    }
    Ok(only_here)
}

/// Every address that an id has been stored with.
pub(super) async fn addresses_of(
    organization: OrganizationId,
    id: &str,
    connection: &mut Connection,
) -> Result<Vec<String>> {
    let mut addresses = BTreeSet::new();
    for table in Table::ALL {
        addresses.extend(table.addresses_of(organization, id, connection).await?);
    }
    Ok(Vec::from_iter(addresses))
}
