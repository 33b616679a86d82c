//! Giving a customer an address, and changing it. Both need the people lock.

use perkline_domain::id::OrganizationId;

use super::{Row, taken};
use crate::{
    Result,
    accounting::person::{Table, forget_unused, note_address},
    platform::db::{Connection, sql},
};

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
    organization: OrganizationId,
    current: &Row,
    email: &str,
    connection: &mut Connection,
) -> Result<()> {
    make_way(organization, email, connection).await?;
    let change = sql("update customers set email = $3, ceded_email = null, email_confirmed = true
                      where organization_id = $1 and id = $2 and not exists (
                        select 1 from customers as other where other.organization_id = $1 and other.email = $3)");
    if change.bind(organization).bind(&current.id).bind(email).run(connection).await? == 0 {
        return Err(taken("email"));
    }
    // What was done under the old address alone stays theirs, if the address was.
    for table in Table::ALL {
        match current.email_confirmed {
            true => table.adopt(organization, &current.email, &current.id, connection).await?,
            false => table.clear_address(organization, &current.email, Some(&current.id), connection).await?,
        }
    }
    note_address(organization, Some(email), connection).await?;
    forget_unused(organization, vec![current.email.clone()], connection).await?;
    end_password_links(organization, &current.id, connection).await
}

/// They were mailed to an address that is no longer the customer's.
async fn end_password_links(organization: OrganizationId, id: &str, connection: &mut Connection) -> Result<()> {
    let end = sql("delete from portal_tokens where organization_id = $1 and customer_id = $2 and purpose = 'password'");
    end.bind(organization).bind(id).run(connection).await.map(drop)
}
