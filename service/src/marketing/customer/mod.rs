//! The shop's customers.

mod address;
mod import;
mod list;

use std::collections::{BTreeMap, BTreeSet};

pub(crate) use address::spellings;
use chrono::{DateTime, Utc};
use perkline_domain::{
    Invalid,
    access::Permission,
    code::{CodeString, Pattern},
    customer::{CustomerDetails, CustomerRecord},
    id::OrganizationId,
    invalid::Fault,
    json::{self, Patch},
    text::fold,
};
use rand::RngExt;
use sqlx_macros::FromRow;
use uuid::Uuid;

pub(crate) use crate::accounting::person::Address;
use crate::{
    Actor, Error, Result, Service,
    access::organization::Organization,
    accounting::person::note_address,
    platform::db::{Connection, Json, Lock, Query, sql},
};

/// The reserved domain of the records that stand in for erased customers.
pub(crate) const NOWHERE: &str = "@erased.invalid";

/// A customer who has proved who they are.
pub struct Member {
    pub organization: Organization,
    pub customer: CustomerRecord,
}

#[derive(Clone, FromRow)]
pub(crate) struct Row {
    pub id: String,
    pub name: String,
    pub email: String,
    pub email_confirmed: bool,
    email_since: DateTime<Utc>,
    tags: String,
    referral_code: String,
    pub password_hash: Option<String>,
    pub language: Option<String>,
    created_at: DateTime<Utc>,
}

impl Row {
    pub fn stands_for_nobody(&self) -> bool {
        self.email.ends_with(NOWHERE)
    }

    pub fn details(&self) -> Result<CustomerDetails> {
        Ok(CustomerDetails { name: self.name.clone(), email: self.email.clone(), tags: Json::parse(&self.tags)? })
    }
}

/// What a [`Row`] has besides `id` and `created_at`.
const COLUMNS: &str =
    "name, coalesce(ceded_email, email) as email, email_confirmed, tags, referral_code, password_hash,
                       language, coalesce(email_since, customers.created_at) as email_since";

fn customers_of(organization: OrganizationId) -> Query {
    sql("select id, created_at,").then(COLUMNS).with("from customers where organization_id = ?", organization)
}

pub(crate) async fn by_id(organization: OrganizationId, id: &str, connection: &mut Connection) -> Result<Option<Row>> {
    customers_of(organization).with("and id = ?", id.trim()).optional(connection).await
}

pub(crate) async fn find(organization: OrganizationId, id: &str, connection: &mut Connection) -> Result<Row> {
    by_id(organization, id, connection).await?.ok_or(Error::NotFound("customer"))
}

/// The customer whom mail to this address is for.
pub(crate) async fn by_email(
    organization: OrganizationId,
    email: &str,
    connection: &mut Connection,
) -> Result<Option<Row>> {
    customers_of(organization).with("and customers.email = ?", &*fold(email)).optional(connection).await
}

/// That customer, and then any sign-ups who had to make way for them.
pub(crate) async fn all_with_email(
    organization: OrganizationId,
    email: &str,
    connection: &mut Connection,
) -> Result<Vec<Row>> {
    let mut rows = Vec::from_iter(by_email(organization, email, connection).await?);
    rows.extend(customers_of(organization).with("and ceded_email = ?", &*fold(email)).all(connection).await?);
    Ok(rows)
}

pub(crate) async fn by_referral_code(
    organization: OrganizationId,
    code: &CodeString,
    connection: &mut Connection,
) -> Result<Option<Row>> {
    // What could never have been stored may not be fit for a query.
    match code.check() {
        Ok(()) => customers_of(organization).with("and referral_code = ?", code).optional(connection).await,
        Err(_) => Ok(None),
    }
}

fn taken(field: &str) -> Error {
    Error::invalid(field, Fault::TakenByCustomer)
}

/// `details` must be checked. With no `id` they get one. After a failure the transaction must be rolled back.
pub(crate) async fn insert(
    organization: OrganizationId,
    id: Option<&str>,
    details: &CustomerDetails,
    address: Address,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<String> {
    let id = id.map_or_else(|| Uuid::now_v7().to_string(), |id| id.trim().into());
    let mut invalid = Invalid::default();
    invalid.require_text("id", &id, 254);
    invalid.into_result()?;
    if address == Address::Confirmed {
        address::make_way(organization, &details.email, connection).await?;
    }
    let code = reserve_referral_code(organization, connection).await?;
    let inserted = sql("insert into customers (organization_id, id, name, email, email_confirmed, tags,
                            referral_code, search_text, created_at)
                        values ($1, $2, $3, $4, $5, $6, $7, $8, $9) on conflict do nothing")
    .bind(organization)
    .bind(&id)
    .bind(&details.name)
    .bind(&details.email)
    .bind(address == Address::Confirmed)
    .bind(Json(&details.tags).text()?)
    .bind(&code)
    .bind(search_text(&id, code.as_str(), details))
    .bind(now)
    .run(connection)
    .await?;
    if inserted == 0 {
        return Err(taken(if find(organization, &id, connection).await.is_ok() { "id" } else { "email" }));
    }
    note_address(organization, Some(&details.email), connection).await?;
    write_tags(organization, &id, details, connection).await?;
    Ok(id)
}

async fn update(
    organization: &Organization,
    current: &Row,
    details: &CustomerDetails,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<()> {
    if current.email != details.email {
        address::change(organization, current, &details.email, now, connection).await?;
    }
    let theirs = |statement| sql(statement).bind(organization.id).bind(&current.id);
    theirs("update customers set name = $3, tags = $4, search_text = $5 where organization_id = $1 and id = $2")
        .bind(&details.name)
        .bind(Json(&details.tags).text()?)
        .bind(search_text(&current.id, &current.referral_code, details))
        .run(connection)
        .await?;
    theirs("delete from customer_tags where organization_id = $1 and customer_id = $2").run(connection).await?;
    write_tags(organization.id, &current.id, details, connection).await
}

fn search_text(id: &str, referral_code: &str, details: &CustomerDetails) -> String {
    fold(&[id, &details.name, &details.email, referral_code].join("\n")).into()
}

async fn write_tags(
    organization: OrganizationId,
    id: &str,
    details: &CustomerDetails,
    connection: &mut Connection,
) -> Result<()> {
    for tag in details.tags.iter().map(|tag| tag.folded()).collect::<BTreeSet<_>>() {
        let insert = sql("insert into customer_tags (organization_id, tag, customer_id) values ($1, $2, $3)");
        insert.bind(organization).bind(tag).bind(id).run(connection).await?;
    }
    Ok(())
}

/// Its `code_id` is of no code, so a cart never finds it among its discount codes.
async fn reserve_referral_code(organization: OrganizationId, connection: &mut Connection) -> Result<CodeString> {
    let pattern = Pattern { prefix: String::new(), suffix: String::new(), length: 8 };
    loop {
        for code in pattern.draw(0..1, 1, |range| rand::rng().random_range(range)) {
            let reserve =
                sql("insert into code_strings (organization_id, code, code_id, serial) values ($1, $2, $3, 0)
                     on conflict do nothing");
            if reserve.bind(organization).bind(&code).bind(Uuid::now_v7()).run(connection).await? == 1 {
                return Ok(code);
            }
        }
    }
}

impl Service {
    pub(crate) fn customer_record(&self, organization: &Organization, row: Row) -> Result<CustomerRecord> {
        Ok(CustomerRecord {
            details: row.details()?,
            referral_link: format!("{}?ref={}", self.portal_url(&organization.slug), row.referral_code),
            referral_code: row.referral_code.into(),
            id: row.id,
            email_confirmed: row.email_confirmed,
            created_at: row.created_at,
        })
    }

    pub async fn customer(&self, actor: &Actor, id: &str) -> Result<CustomerRecord> {
        actor.require(Permission::ReadCustomers)?;
        let (organization, mut connection) = self.read_for(actor).await?;
        self.customer_record(&organization, find(organization.id, id, &mut connection).await?)
    }

    /// What each of a page's customers is called. Those whom the shop has not told us of are left out.
    pub async fn customer_names(&self, actor: &Actor, ids: BTreeSet<String>) -> Result<BTreeMap<String, String>> {
        actor.require(Permission::ReadCustomers)?;
        if ids.is_empty() {
            return Ok(BTreeMap::new());
        }
        let names =
            sql("select id, name from customers where organization_id = $1 and id in").bind(actor.organization_id);
        Ok(names.list(ids).all::<(String, String)>(&mut self.db_of(actor).read().await?).await?.into_iter().collect())
    }

    /// `patch` may give their `id`.
    pub async fn create_customer(&self, actor: &Actor, mut patch: Patch) -> Result<CustomerRecord> {
        actor.require(Permission::WriteCustomers)?;
        actor.confirm_patch(&mut patch)?;
        let id: Option<String> = patch.take("id")?.flatten();
        let details = json::read::<CustomerDetails, _>(serde_json::Value::Object(patch.0))?.checked()?;
        let mut transaction = self.db.begin_locked(actor.organization_id, Lock::People).await?;
        let organization = Organization::load(actor.organization_id, &mut transaction).await?;
        let id =
            insert(organization.id, id.as_deref(), &details, Address::Confirmed, self.clock.now(), &mut transaction)
                .await?;
        let row = find(organization.id, &id, &mut transaction).await?;
        transaction.commit().await?;
        self.customer_record(&organization, row)
    }

    /// Changes the fields that `patch` names. `email_confirmed` can be made true, but not false.
    pub async fn update_customer(&self, actor: &Actor, id: &str, mut patch: Patch) -> Result<CustomerRecord> {
        actor.require(Permission::WriteCustomers)?;
        actor.confirm_patch(&mut patch)?;
        let confirms = patch.0.get("email_confirmed").is_some_and(|confirmed| *confirmed == true);
        patch.ignore(CustomerRecord::READ_ONLY);
        if patch.take::<String>("id")?.is_some_and(|named| named != id) {
            return Err(Error::invalid("id", Fault::CannotChange));
        }
        let email = patch.0.get("email").and_then(|email| email.as_str()).map(|email| fold(email).into_owned());
        let named = Vec::from_iter(email.as_deref().map(|email| (id.trim(), email)));
        let lock = address::lock_for(actor.organization_id, &named, &mut self.db_of(actor).read().await?).await?;
        let mut transaction = self.db.begin_locked(actor.organization_id, lock).await?;
        let organization = Organization::load(actor.organization_id, &mut transaction).await?;
        let current = find(organization.id, id, &mut transaction).await?;
        let details = patch.apply_to(&current.details()?)?.checked()?;
        update(&organization, &current, &details, self.clock.now(), &mut transaction).await?;
        if confirms && !current.stands_for_nobody() {
            address::confirm(organization.id, &current.id, &mut transaction).await?;
        }
        let row = find(organization.id, id, &mut transaction).await?;
        transaction.commit().await?;
        self.customer_record(&organization, row)
    }
}
