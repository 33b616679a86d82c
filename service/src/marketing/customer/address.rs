//! Giving a customer an address, confirming it and changing it.

use chrono::{DateTime, Utc};
use perkline_domain::{customer::Customer, id::OrganizationId};

use super::{Row, by_email, taken};
use crate::{
    Result,
    access::organization::Organization,
    accounting::person::{Address, Aliases, Person, Table, forget_unused, note_address},
    platform::db::{Connection, Lock, sql},
};

/// The lock for saving customers, each given as an id and an address. A change of address rewrites rows that orders
/// lock in another order, so it runs alone.
pub(super) async fn lock_for(
    organization: OrganizationId,
    customers: &[(&str, &str)],
    connection: &mut Connection,
) -> Result<Lock> {
    // An id that no query can take is refused with its own row.
    let ids: Vec<&str> = customers.iter().map(|(id, _)| *id).filter(|id| !id.contains('\0')).collect();
    if ids.is_empty() {
        return Ok(Lock::People);
    }
    let known = sql("select id, coalesce(ceded_email, email) from customers where organization_id = $1 and id in");
    let known: Vec<(String, String)> = known.bind(organization).list(ids).all(connection).await?;
    let is_unchanged = known.iter().all(|(id, email)| customers.contains(&(id, email)));
    Ok(if is_unchanged { Lock::People } else { Lock::Everything })
}

/// An address with its aliases, less any that is the address of another customer on file.
pub(crate) async fn spellings(
    organization: &Organization,
    email: &str,
    connection: &mut Connection,
) -> Result<Vec<String>> {
    let named = Customer { id: None, email: Some(email.into()) };
    let aliases = Aliases::of(&organization.settings);
    let person = Person::resolve(organization.id, &named, Address::Confirmed, aliases, connection).await?;
    let mut theirs = vec![email.to_owned()];
    for spelling in person.spellings().to_vec() {
        let owner = by_email(organization.id, &spelling, connection).await?;
        if spelling != email && owner.is_none_or(|owner| !owner.email_confirmed) {
            theirs.push(spelling);
        }
    }
    Ok(theirs)
}

/// The shop's word that a sign-up's address is theirs. It cannot be, once another customer has been given it.
pub(super) async fn confirm(organization: OrganizationId, id: &str, connection: &mut Connection) -> Result<()> {
    let confirm = sql("update customers set email_confirmed = true
                       where organization_id = $1 and id = $2 and ceded_email is null");
    if confirm.bind(organization).bind(id).run(connection).await? == 0 { Err(taken("email")) } else { Ok(()) }
}

/// Makes way for an address's owner. A sign-up who never confirmed it keeps their account, and still signs in with
/// it, but can no longer prove it.
pub(super) async fn make_way(organization: OrganizationId, email: &str, connection: &mut Connection) -> Result<()> {
    let cede = sql("update customers set ceded_email = email, email = '#' || id
                    where organization_id = $1 and email = $2 and email_confirmed = false returning id");
    match cede.bind(organization).bind(email).optional::<(String,)>(connection).await? {
        Some((id,)) => end_password_links(organization, &id, connection).await,
        None => Ok(()),
    }
}

/// An address that the shop gives is taken as confirmed. It writes nothing if that is another customer's.
pub(super) async fn change(
    organization: &Organization,
    current: &Row,
    email: &str,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<()> {
    let id = &current.id;
    make_way(organization.id, email, connection).await?;
    let change = sql("update customers set email = $3, ceded_email = null, email_confirmed = true, email_since = $4
                      where organization_id = $1 and id = $2 and not exists (
                        select 1 from customers as other where other.organization_id = $1 and other.email = $3)");
    if change.bind(organization.id).bind(id).bind(email).bind(now).run(connection).await? == 0 {
        return Err(taken("email"));
    }
    note_address(organization.id, Some(email), connection).await?;
    if current.email_confirmed {
        // What was done under the old address while it was theirs stays theirs. What was done before may be the work
        // of its real owner, if this mends a mistake.
        for old in spellings(organization, &current.email, connection).await? {
            for table in Table::ALL {
                table.adopt(organization.id, &old, current.email_since, id, connection).await?;
            }
        }
    } else {
        for table in Table::ALL {
            table.clear_address(organization.id, &current.email, Some(id), connection).await?;
        }
    }
    forget_unused(organization.id, vec![current.email.clone()], connection).await?;
    end_password_links(organization.id, id, connection).await
}

/// They were mailed to an address that is no longer the customer's.
async fn end_password_links(organization: OrganizationId, id: &str, connection: &mut Connection) -> Result<()> {
    let end = sql("delete from portal_tokens where organization_id = $1 and customer_id = $2 and purpose = 'password'");
    end.bind(organization).bind(id).run(connection).await.map(drop)
}
