//! Assigning targeted promotions to customers.

mod entitlement;
mod holdings;

use std::{collections::BTreeSet, fs::File};

pub(crate) use entitlement::{Entitled, give_back_rewards};
pub(crate) use holdings::Holdings;
use perkline_domain::{
    access::Permission,
    audience::{Assigned, Selection},
    id::{OrganizationId, PromotionId},
    invalid::Fault,
    promotion::Audience,
    text::fold,
};

use crate::{
    Actor, Error, Result, Service,
    marketing::promotion,
    platform::{
        db::{Connection, Json, Lock, sql},
        table::{Content, Row, Table, heading},
    },
};

const MAX_NAMED: usize = 100_000;
/// How many go into one statement. Checkouts get their turn in between.
const BATCH: usize = 5_000;
/// A file's column, by [`heading`]. An id is surer than an address, so it wins.
const COLUMN: &[&str] = &["customerid", "id", "email", "emailaddress", "customeremail", "customer", "customers"];

fn too_many() -> Error {
    Error::invalid("customers", Fault::TooManyCustomers { most: MAX_NAMED.into() })
}

struct Resolved {
    /// Of the selected customers.
    ids: Vec<String>,
    /// What named nobody.
    unknown: Vec<String>,
}

async fn resolve(organization: OrganizationId, selection: &Selection, connection: &mut Connection) -> Result<Resolved> {
    if selection.customers.len() > MAX_NAMED {
        return Err(too_many());
    } else if selection.customers.is_empty() && selection.tag.is_none() {
        return Err(Error::invalid("customers", Fault::CustomersOrTagRequired));
    }
    let mut ids = Vec::new();
    let mut unknown = Vec::new();
    for some in selection.customers.chunks(BATCH) {
        let names = some
            .iter()
            .map(|name| name.replace('\0', "\u{fffd}"))
            .map(|name| [name.trim().to_owned(), fold(&name).into()]);
        let found: Vec<(Option<String>,)> = sql("select coalesce(
                 (select id from customers where organization_id = $1 and id = value ->> 0),
                 (select id from customers where organization_id = $1 and email = value ->> 1
                       and email_confirmed = true)) from")
        .bind(organization)
        .with(connection.json_rows(), Json(names.collect::<Vec<_>>()).text()?)
        .then("order by key")
        .all(connection)
        .await?;
        for (name, (id,)) in some.iter().zip(found) {
            id.map_or_else(|| unknown.push(name.clone()), |id| ids.push(id));
        }
    }
    if let Some(tag) = &selection.tag {
        let tagged = sql("select customer_id from customer_tags where organization_id = $1 and tag = $2 order by 1");
        ids.extend(
            tagged.bind(organization).bind(&*fold(tag)).all::<(String,)>(connection).await?.into_iter().map(|(id,)| id),
        );
    }
    let mut seen = BTreeSet::new();
    ids.retain(|id| seen.insert(id.clone()));
    Ok(Resolved { ids, unknown })
}

impl Service {
    /// Whether an assignment could start. It lets a caller refuse before it has taken in a large file.
    pub async fn check_assignment(&self, actor: &Actor, promotion: PromotionId) -> Result<()> {
        actor.require(Permission::WritePromotions)?;
        let (organization, mut connection) = self.read_for(actor).await?;
        let record = promotion::load(&organization, promotion, self.clock.now(), &mut connection).await?;
        match (record.archived_at, record.terms.audience) {
            (Some(_), _) => Err(promotion::archived()),
            (_, Audience::Public) => {
                Err(Error::conflict("not_targeted", "This promotion is public. Set its audience to targeted first."))
            }
            (_, Audience::Targeted) => Ok(()),
        }
    }

    /// A tag assigns those who have it now, and not those who get it later.
    pub async fn assign(&self, actor: &Actor, promotion: PromotionId, selection: &Selection) -> Result<Assigned> {
        self.check_assignment(actor, promotion).await?;
        let Resolved { ids, unknown } =
            resolve(actor.organization_id, selection, &mut self.db_of(actor).read().await?).await?;
        let mut added = BTreeSet::new();
        for some in ids.chunks(BATCH) {
            let mut transaction = self.db.begin_locked(actor.organization_id, Lock::Orders).await?;
            let insert = sql(
                "insert into assignments (promotion_id, organization_id, customer_id) select $1, $2, value ->> 0 from",
            )
            .bind(promotion)
            .bind(actor.organization_id)
            .with(transaction.json_rows(), Json(some.iter().map(|id| [id]).collect::<Vec<_>>()).text()?)
            // One of them may just have been erased.
            .then("where exists (select 1 from customers where organization_id = $2 and customers.id = value ->> 0)")
            .then("on conflict do nothing returning customer_id");
            added.extend(insert.all::<(String,)>(&mut transaction).await?.into_iter().map(|(id,)| id));
            transaction.commit().await?;
        }
        let (assigned, already) = ids.into_iter().partition(|id| added.contains(id));
        Ok(Assigned { assigned, already, unknown })
    }

    /// The file has a column of ids or addresses, or is a plain list of them.
    pub async fn assign_file(
        &self,
        actor: &Actor,
        promotion: PromotionId,
        file: File,
        encoding: Option<String>,
    ) -> Result<Assigned> {
        self.check_assignment(actor, promotion).await?;
        let is_header = |row: &Row| row.cells.iter().any(|cell| COLUMN.contains(&heading(cell).as_str()));
        let mut table = Table::open_whole(file, encoding, is_header).await?;
        let columns = match table.header() {
            Some(header) => header.columns([COLUMN, &COLUMN[2..]])?,
            None => [Some(table.only_column().ok_or_else(|| Error::invalid("file", Fault::NoIdOrEmailColumn))?), None],
        };
        table.expect(Content::Identifier, columns[0]);
        // A row with nothing in those columns is reported whole, and not passed over.
        let named = move |row: &Row| {
            columns.iter().find_map(|column| row.cell(*column)).map_or_else(|| row.cells.join(" "), Into::into)
        };
        let mut batches = table.in_batches(BATCH, named);
        let mut customers = Vec::new();
        while let Some(batch) = batches.next().await? {
            customers.extend(batch);
            if customers.len() > MAX_NAMED {
                return Err(too_many().named(&[("file", "customers")]));
            }
        }
        if customers.is_empty() {
            return Err(Error::invalid("file", Fault::NoCustomers));
        }
        self.assign(actor, promotion, &Selection { customers, tag: None }).await
    }

    /// Gives the ids of those who had it. What they have been sold with it, they keep.
    pub async fn unassign(&self, actor: &Actor, promotion: PromotionId, selection: &Selection) -> Result<Vec<String>> {
        actor.require(Permission::WritePromotions)?;
        let (organization, mut connection) = self.read_for(actor).await?;
        promotion::load(&organization, promotion, self.clock.now(), &mut connection).await?;
        let ids = resolve(organization.id, selection, &mut connection).await?.ids;
        drop(connection);
        let mut removed = Vec::new();
        for some in ids.chunks(BATCH) {
            let delete =
                sql("delete from assignments where promotion_id = $1 and customer_id in").bind(promotion).list(some);
            let rows: Vec<(String,)> =
                delete.then("returning customer_id").all(&mut self.db_of(actor).write().await?).await?;
            removed.extend(rows.into_iter().map(|(id,)| id));
        }
        Ok(removed)
    }
}
