//! Adding and updating customers from a file.

use std::fs::File;

use chrono::{DateTime, Utc};
use foldhash::HashMap;
use perkline_domain::{
    access::Permission,
    customer::{CustomerDetails, is_email},
    import::{ImportReport, RefusedRow},
    invalid::Fault,
    text::{Term, fold},
};

use super::{Address, address, by_email, by_id, insert, taken, update};
use crate::{
    Actor, Error, Result, Service,
    access::organization::Organization,
    platform::{
        db::Connection,
        table::{self, Content, ImportOptions, Row, Table, heading},
    },
};

const BATCH: usize = 250;

/// Each is matched by [`heading`], and the first that a file has wins.
const ID: &[&str] = &["customerid", "id", "integrationid", "sourceid"];
const EMAIL: &[&str] = &["email", "emailaddress", "customeremail", "mail", "useremail", "billingemail"];
const NAME: &[&str] = &["name", "fullname", "customername"];
const FIRST_NAME: &[&str] = &["firstname", "givenname"];
const LAST_NAME: &[&str] = &["lastname", "surname", "familyname"];
const TAGS: &[&str] = &["tags", "tag"];

/// What a row says. A column that the file lacks, or a blank cell, changes nothing of a known customer.
struct Entry {
    id: Option<String>,
    email: String,
    name: Option<String>,
    tags: Option<Vec<Term>>,
}

struct Columns {
    width: usize,
    found: [Option<usize>; 6],
}

impl Columns {
    fn of(table: &Table) -> Result<Self> {
        let Some(header) = table.header() else {
            let email = table.only_column().ok_or_else(|| Error::invalid("file", Fault::NoEmailColumn))?;
            return Ok(Self { width: email + 1, found: [None, Some(email), None, None, None, None] });
        };
        header.check_not_of_orders()?;
        Ok(Self { width: header.cells.len(), found: header.columns([ID, EMAIL, NAME, FIRST_NAME, LAST_NAME, TAGS])? })
    }

    fn read(&self, row: &Row) -> Result<Entry, String> {
        row.check_width(self.width)?;
        let [id, email, name, first, last, tags] = self.found.map(|column| row.cell(column));
        // "Null" and "Na" are names too, so only the other cells can be a database's word for nothing.
        let [id, tags] = [id, tags].map(|cell| cell.filter(|text| !table::is_null(text)));
        let id = id.map(table::whole);
        id.as_deref().map(table::check_identifier).transpose()?;
        let email = email.filter(|email| is_email(email)).ok_or(Fault::NotAnEmail)?;
        let in_parts =
            Some([first, last].into_iter().flatten().collect::<Vec<_>>().join(" ")).filter(|name| !name.is_empty());
        let tags = tags.map(|tags| {
            // Mailchimp puts each in quotes.
            let each = tags.split([',', ';', '|']).map(|tag| tag.trim().trim_matches('"'));
            each.filter(|tag| !tag.is_empty()).map(str::parse).collect()
        });
        Ok(Entry {
            id: id.map(Into::into),
            email: fold(email).into(),
            name: name.map(Into::into).or(in_parts),
            tags: tags.transpose()?,
        })
    }
}

enum Saved {
    Created,
    Updated,
}

/// It writes nothing for a row that it refuses.
async fn save(
    organization: &Organization,
    entry: Entry,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Saved> {
    let owner = by_email(organization.id, &entry.email, connection).await?.filter(|row| row.email_confirmed);
    let known = match &entry.id {
        Some(id) => by_id(organization.id, id, connection).await?,
        None => owner.clone(),
    };
    if owner.is_some() && known.is_none() {
        return Err(taken("email"));
    }
    let before = known.as_ref().map(super::Row::details).transpose()?.unwrap_or_default();
    let name = entry.name.unwrap_or(before.name);
    let tags = entry.tags.unwrap_or(before.tags);
    let details = CustomerDetails { name, email: entry.email, tags }.checked()?;
    match &known {
        Some(known) => update(organization, known, &details, now, connection).await?,
        None => {
            drop(insert(organization.id, entry.id.as_deref(), &details, Address::Confirmed, now, connection).await?)
        }
    }
    Ok(if known.is_none() { Saved::Created } else { Saved::Updated })
}

impl Service {
    /// Whether an import could start. It lets a caller refuse before it has taken in a large file.
    pub fn check_customer_import(&self, actor: &Actor) -> Result<()> {
        actor.require(Permission::WriteCustomers)
    }

    /// A row updates the customer with its id, or if it has none, with its address. So a file can be sent again.
    pub async fn import_customers(&self, actor: &Actor, file: File, options: ImportOptions) -> Result<ImportReport> {
        self.check_customer_import(actor)?;
        let is_header = |row: &Row| row.cells.iter().any(|cell| EMAIL.contains(&heading(cell).as_str()));
        let mut table = Table::open_whole(file, options.encoding, is_header).await?;
        let columns = Columns::of(&table)?;
        table.expect(Content::Identifier, columns.found[0]);
        let mut report = ImportReport { dry_run: options.dry_run, ..table.report(&columns.found) };
        let mut first_lines = HashMap::<String, u64>::default();
        let mut batches = table.in_batches(BATCH, move |row| {
            let entry = columns.read(row).and_then(|entry| {
                let keys = [Some(format!("@{}", entry.email)), entry.id.as_ref().map(|id| format!("#{id}"))]
                    .into_iter()
                    .flatten();
                match keys.clone().find_map(|key| first_lines.get(&key).copied()) {
                    Some(first) => return Err(Fault::RepeatsLine { line: first.into() }.into()),
                    None => first_lines.extend(keys.map(|key| (key, row.line))),
                }
                Ok(entry)
            });
            (row.line, row.cell(columns.found[1]).unwrap_or_default().chars().take(100).collect::<String>(), entry)
        });
        while let Some(batch) = batches.next().await? {
            let entries = batch.iter().filter_map(|(_, _, entry)| entry.as_ref().ok());
            let named: Vec<_> =
                entries.filter_map(|entry| Some((entry.id.as_deref()?, entry.email.as_str()))).collect();
            let (organization, mut connection) = self.read_for(actor).await?;
            let lock = address::lock_for(organization.id, &named, &mut connection).await?;
            drop(connection);
            let mut transaction = self.db.begin_locked(organization.id, lock).await?;
            for (line, code, entry) in batch {
                let saved = match entry {
                    Ok(entry) => save(&organization, entry, self.clock.now(), &mut transaction).await,
                    Err(reason) => Err(Error::invalid("", reason)),
                };
                match saved {
                    Ok(Saved::Created) => report.created += 1,
                    Ok(Saved::Updated) => report.updated += 1,
                    Err(Error::Invalid(invalid)) => {
                        report.refuse(RefusedRow {
                            line,
                            code,
                            reason: invalid.errors.into_iter().map(|error| error.message).next().unwrap_or_default(),
                        });
                    }
                    Err(error) => return Err(error),
                }
            }
            if !report.dry_run {
                transaction.commit().await?;
            }
        }
        if report.created + report.updated + report.refused_count == 0 {
            return Err(Error::invalid("file", Fault::NoCustomers));
        }
        Ok(report)
    }
}
