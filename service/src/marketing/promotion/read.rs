//! Reading promotions with their counters.

use std::collections::{BTreeMap, BTreeSet};

use chrono::{DateTime, Utc};
use perkline_domain::{
    access::Permission,
    evaluator::Usage,
    id::PromotionId,
    money::Minor,
    page::{Page, Paging},
    promotion::{PromotionFilter, PromotionRecord, Status, Terms},
    text::fold,
};
use sqlx_macros::FromRow;
use uuid::Uuid;

use super::{StoredTerms, TERMS_COLUMNS};
use crate::{
    Actor, Error, Result, Service,
    access::organization::Organization,
    accounting::{
        ledger::count_of,
        sums::{self, Given},
    },
    platform::db::{Connection, Json, Query, sql},
};

#[derive(FromRow)]
struct Row {
    id: Uuid,
    revision: i64,
    #[sqlx(flatten)]
    terms: StoredTerms,
    created_at: DateTime<Utc>,
    updated_at: DateTime<Utc>,
    archived_at: Option<DateTime<Utc>>,
}

fn promotions_of(organization: &Organization) -> Query {
    sql("select id, revision, created_at, updated_at, archived_at,")
        .then(TERMS_COLUMNS)
        .then("from promotions join promotion_counters on promotion_id = id where promotions.organization_id = $1")
        .bind(organization.id)
}

impl Row {
    fn read(self, organization: &Organization, given: &Given, now: DateTime<Utc>) -> Result<PromotionRecord> {
        let terms = self.terms.read()?;
        let currency = terms.spending_currency(organization.settings.currency);
        let spent = given.amount(self.id.into(), currency).max(0);
        let usage = Usage { uses: count_of(given.uses(self.id.into())), spent: spent.try_into().unwrap_or(Minor::MAX) };
        Ok(PromotionRecord {
            id: self.id.into(),
            organization_id: organization.id,
            tenant_id: organization.tenant_id,
            revision: self.revision.try_into().map_err(Error::internal)?,
            status: if self.archived_at.is_some() { Status::Archived } else { Status::of(&terms, usage, now) },
            uses: usage.uses,
            total_discount_granted: currency.total(spent),
            created_at: self.created_at,
            updated_at: self.updated_at,
            archived_at: self.archived_at,
            terms,
        })
    }
}

pub(crate) async fn load(
    organization: &Organization,
    id: PromotionId,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<PromotionRecord> {
    let row: Option<Row> = promotions_of(organization).with("and id = ?", id).optional(connection).await?;
    let row = row.ok_or(Error::NotFound("promotion"))?;
    row.read(organization, &sums::given_by(organization.id, &[id], connection).await?, now)
}

async fn read_all(
    rows: Vec<Row>,
    organization: &Organization,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<Vec<PromotionRecord>> {
    let ids: Vec<PromotionId> = rows.iter().map(|row| row.id.into()).collect();
    let given = sums::given_by(organization.id, &ids, connection).await?;
    rows.into_iter().map(|row| row.read(organization, &given, now)).collect()
}

impl Service {
    pub async fn promotion(&self, actor: &Actor, id: PromotionId) -> Result<PromotionRecord> {
        actor.require(Permission::ReadPromotions)?;
        let (organization, mut connection) = self.read_for(actor).await?;
        load(&organization, id, self.clock.now(), &mut connection).await
    }

    /// What each of these promotions is called, archived or not.
    pub async fn promotion_names(
        &self,
        actor: &Actor,
        ids: BTreeSet<PromotionId>,
    ) -> Result<BTreeMap<PromotionId, String>> {
        actor.require(Permission::ReadPromotions)?;
        let ids = Vec::from_iter(ids);
        let mut names = BTreeMap::new();
        for some in ids.chunks(500) {
            let query = sql("select id, terms from promotions where organization_id = $1 and id in")
                .bind(actor.organization_id);
            for (id, terms) in
                query.list(some.to_vec()).all::<(Uuid, String)>(&mut self.db_of(actor).read().await?).await?
            {
                names.insert(id.into(), Json::<Terms>::parse(&terms)?.name);
            }
        }
        Ok(names)
    }

    /// The tags in use, commonest first, to suggest.
    pub async fn promotion_tags(&self, actor: &Actor) -> Result<Vec<String>> {
        actor.require(Permission::ReadPromotions)?;
        let tags: Vec<(String,)> = sql("select tag from promotion_tags join promotions on id = promotion_id
             where organization_id = $1 and archived_at is null group by tag order by count(*) desc, tag limit 500")
        .bind(actor.organization_id)
        .all(&mut self.db_of(actor).read().await?)
        .await?;
        Ok(tags.into_iter().map(|(tag,)| tag).collect())
    }

    /// The running promotions that have used most of their budget or their uses, fullest first.
    pub async fn nearest_their_limits(&self, actor: &Actor, most: usize) -> Result<Vec<PromotionRecord>> {
        actor.require(Permission::ReadPromotions)?;
        let (organization, mut connection) = self.read_for(actor).await?;
        let now = self.clock.now();
        let limited = promotions_of(&organization)
            .then("and active = true and (max_budget is not null or max_uses is not null) and uses > 0")
            .with("and (ends_at is null or ends_at > ?) order by id", now);
        let rows: Vec<Row> = limited.all(&mut connection).await?;
        let mut records = read_all(rows, &organization, now, &mut connection).await?;
        let thousandths = |part: u64, whole: u64| u128::from(part) * 1000 / u128::from(whole.max(1));
        records.sort_by_cached_key(|record| {
            let terms = &record.terms;
            let usage = record.usage(organization.settings.currency);
            let of_budget = terms.budget().map(|budget| thousandths(usage.spent, budget.limit));
            std::cmp::Reverse(of_budget.max(terms.max_uses.map(|most| thousandths(usage.uses, most.into()))))
        });
        records.truncate(most);
        Ok(records)
    }

    /// In running order.
    pub async fn promotions(
        &self,
        actor: &Actor,
        filter: &PromotionFilter,
        paging: Paging,
    ) -> Result<Page<PromotionRecord>> {
        actor.require(Permission::ReadPromotions)?;
        let (organization, mut connection) = self.read_for(actor).await?;
        let mut query = promotions_of(&organization)
            .then(if filter.archived { "and archived_at is not null" } else { "and archived_at is null" })
            .and_search("search_text", filter.search.as_deref())
            .and("active = ?", filter.active)
            .and("cumulative = ?", filter.cumulative)
            .and_between("starts_at", filter.starts_from, filter.starts_to, &organization.zone);
        let tags: Vec<String> =
            filter.tags.iter().flat_map(|tags| tags.split(',')).map(|tag| fold(tag).into()).take(100).collect();
        if tags.iter().any(|tag| !tag.is_empty()) {
            query = query
                .then("and exists (select 1 from promotion_tags where promotion_tags.promotion_id = id and tag in")
                .list(tags)
                .then(")");
        }
        let Page { items: rows, total, .. } = query.page("order by position, id", paging, &mut connection).await?;
        Ok(paging.of(read_all(rows, &organization, self.clock.now(), &mut connection).await?, total))
    }
}
