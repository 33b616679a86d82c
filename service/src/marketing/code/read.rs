//! Reading codes and pools.

use std::collections::{BTreeMap, BTreeSet};

use chrono::{DateTime, Utc};
use perkline_domain::{
    access::Permission,
    code::{CodeFilter, CodeRecord, CodeString, CodeTerms},
    id::{CodeId, PromotionId},
    page::{Page, Paging},
};
use sqlx_macros::FromRow;
use uuid::Uuid;

use crate::{
    Actor, Error, Result, Service,
    access::organization::Organization,
    accounting::ledger::count_of,
    platform::db::{Connection, Json, Unsigned, name_of, sql},
};

pub(crate) struct StoredCode {
    pub record: CodeRecord,
    pub coupon_promotion: Option<PromotionId>,
    pub last_serial: i64,
}

#[derive(FromRow)]
struct Row {
    id: Uuid,
    revision: Unsigned<u32>,
    terms: String,
    coupon_promotion_id: Option<Uuid>,
    generated: Unsigned<u32>,
    imported: Unsigned<u32>,
    last_serial: i64,
    used: i64,
    created_at: DateTime<Utc>,
    updated_at: DateTime<Utc>,
}

impl Row {
    async fn read(self, organization: &Organization, connection: &mut Connection) -> Result<StoredCode> {
        let Self { id, created_at, updated_at, .. } = self;
        let promotions: Vec<(Uuid,)> = sql("select promotion_id from promotion_codes where code_id = $1 order by 1")
            .bind(id)
            .all(connection)
            .await?;
        let record = CodeRecord {
            id: id.into(),
            organization_id: organization.id,
            tenant_id: organization.tenant_id,
            revision: self.revision.0,
            promotion_ids: promotions.into_iter().map(|(id,)| id.into()).collect(),
            generated: self.generated.0,
            imported: self.imported.0,
            used: count_of(self.used),
            created_at,
            updated_at,
            terms: Json::parse(&self.terms)?,
        };
        Ok(StoredCode {
            record,
            coupon_promotion: self.coupon_promotion_id.map(Into::into),
            last_serial: self.last_serial,
        })
    }
}

async fn fetch(
    statement: &'static str,
    organization: &Organization,
    id: CodeId,
    connection: &mut Connection,
) -> Result<StoredCode> {
    let row: Option<Row> = sql(statement).bind(id).bind(organization.id).optional(connection).await?;
    row.ok_or(Error::NotFound("code"))?.read(organization, connection).await
}

pub(crate) async fn load(organization: &Organization, id: CodeId, connection: &mut Connection) -> Result<StoredCode> {
    fetch(
        "select * from codes where id = $1 and organization_id = $2 and deleted_at is null",
        organization,
        id,
        connection,
    )
    .await
}

/// Loads a code and keeps other transactions from it, its strings and its holds until this one ends.
pub(crate) async fn lock(organization: &Organization, id: CodeId, connection: &mut Connection) -> Result<StoredCode> {
    let statement =
        "update codes set used = used where id = $1 and organization_id = $2 and deleted_at is null returning *";
    fetch(statement, organization, id, connection).await
}

#[derive(PartialEq, Eq)]
pub(crate) enum Listed {
    AllCodes,
    Coupons,
}

/// Newest first.
pub(crate) async fn page_of(
    organization: &Organization,
    filter: &CodeFilter,
    listed: Listed,
    paging: Paging,
    connection: &mut Connection,
) -> Result<Page<StoredCode>> {
    let mut query = sql("select * from codes where organization_id = $1 and deleted_at is null")
        .bind(organization.id)
        .then(if listed == Listed::Coupons { "and coupon_promotion_id is not null" } else { "" })
        .and("kind = ?", filter.kind.map(name_of).transpose()?)
        .and("active = ?", filter.active)
        .and("id in (select code_id from promotion_codes where promotion_id = ?)", filter.promotion_id);
    if let Some(search) = &filter.search {
        query = query
            .with(
                "and (id in (select code_id from code_strings where organization_id = $1 and code = ?) or true",
                &CodeString::new(search),
            )
            .and_search("search_text", Some(search))
            .then(")");
    }
    let Page { items: rows, total, .. } = query.page::<Row>("order by id desc", paging, connection).await?;
    let mut items = Vec::new();
    for row in rows {
        items.push(row.read(organization, connection).await?);
    }
    Ok(paging.of(items, total))
}

impl Service {
    pub async fn code(&self, actor: &Actor, id: CodeId) -> Result<CodeRecord> {
        actor.require(Permission::ReadCodes)?;
        let (organization, mut connection) = self.read_for(actor).await?;
        Ok(load(&organization, id, &mut connection).await?.record)
    }

    pub async fn codes(&self, actor: &Actor, filter: &CodeFilter, paging: Paging) -> Result<Page<CodeRecord>> {
        actor.require(Permission::ReadCodes)?;
        let (organization, mut connection) = self.read_for(actor).await?;
        page_of(&organization, filter, Listed::AllCodes, paging, &mut connection)
            .await?
            .try_map(|stored| Ok(stored.record))
    }

    /// What operators call each of these codes that still exists: a static code's string, or a pool's name.
    pub async fn code_names(&self, actor: &Actor, ids: BTreeSet<CodeId>) -> Result<BTreeMap<CodeId, String>> {
        actor.require(Permission::ReadCodes)?;
        let ids = Vec::from_iter(ids);
        let mut names = BTreeMap::new();
        for some in ids.chunks(500) {
            let query = sql("select id, terms from codes where organization_id = $1 and deleted_at is null and id in");
            let rows: Vec<(Uuid, String)> =
                query.bind(actor.organization_id).list(some.to_vec()).all(&mut self.db_of(actor).read().await?).await?;
            for (id, terms) in rows {
                let CodeTerms { code, name, .. } = Json::parse(&terms)?;
                names.insert(id.into(), code.map_or(name, |code| code.to_string()));
            }
        }
        Ok(names)
    }
}
