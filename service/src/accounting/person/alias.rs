//! Addresses that lead to one mailbox. They are kept track of whatever the setting, so that it holds for the past too.

use std::collections::BTreeSet;

use perkline_domain::{customer::mailbox, id::OrganizationId, organization::Settings, text::fold};

use super::Table;
use crate::{
    Result,
    platform::db::{Connection, Rows, sql},
};

/// Whether `jo+2@` is the same person as `jo@`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Aliases {
    Apart,
    Folded,
}

impl Aliases {
    pub fn of(settings: &Settings) -> Self {
        if settings.fold_email_aliases { Self::Folded } else { Self::Apart }
    }

    /// The form in which an address is compared.
    pub fn key(self, email: &str) -> String {
        match self {
            Self::Apart => fold(email).into(),
            Self::Folded => mailbox(email),
        }
    }
}

/// For a transaction that is about to store an address, and has locked no code or counter yet.
pub(crate) async fn note_address(
    organization: OrganizationId,
    email: Option<&str>,
    connection: &mut Connection,
) -> Result<()> {
    note_addresses(organization, BTreeSet::from_iter(email), connection).await.map(drop)
}

/// The same for several. It gives those that are new.
pub(crate) async fn note_addresses(
    organization: OrganizationId,
    emails: BTreeSet<&str>,
    connection: &mut Connection,
) -> Result<Vec<String>> {
    let mut aliases = Rows::new(&["organization_id", "mailbox", "email"]);
    for email in emails.into_iter().filter(|email| mailbox(email) != *email) {
        aliases.push([organization.into(), mailbox(email).into(), email.into()]);
    }
    let mut new = Vec::new();
    for insert in aliases.insert_into("address_aliases", "on conflict do nothing returning email", connection) {
        new.extend(insert.all::<(String,)>(connection).await?.into_iter().map(|(email,)| email));
    }
    Ok(new)
}

/// For addresses that nothing has.
pub(crate) async fn unnote_addresses(
    organization: OrganizationId,
    emails: &[String],
    connection: &mut Connection,
) -> Result<()> {
    for email in emails {
        let forget = sql("delete from address_aliases where organization_id = $1 and mailbox = $2 and email = $3");
        forget.bind(organization).bind(mailbox(email)).bind(email).run(connection).await?;
    }
    Ok(())
}

/// Those of these addresses that no record or row has any more. An address is personal data, so it is then not kept
/// here either.
pub(crate) async fn forget_unused(
    organization: OrganizationId,
    emails: Vec<String>,
    connection: &mut Connection,
) -> Result<Vec<String>> {
    let mut unused = Vec::new();
    for email in emails {
        let record = sql("select 1 from customers where organization_id = $1 and email = $2");
        let mut uses = record.bind(organization).bind(&email);
        for table in Table::ALL {
            let rows = uses.then("union all select 1 from").then(table.name).then("where");
            uses = table.of(organization, rows).then("and").then(table.email).then("= $2");
        }
        if uses.then("limit 1").optional::<()>(connection).await?.is_none() {
            unused.push(email);
        }
    }
    unnote_addresses(organization, &unused, connection).await?;
    Ok(unused)
}
