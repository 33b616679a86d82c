//! Telling a program what the console tells an operator: that a promotion is allowed, but may be a costly mistake.

use std::collections::BTreeMap;

use perkline_domain::{
    Snapshot,
    access::Permission,
    id::PromotionId,
    page::Page,
    promotion::{Promotion, PromotionRecord, Terms, Warning},
};
use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{StoredTerms, TERMS_COLUMNS};
use crate::{
    Actor, Result, Service,
    platform::db::{Connection, Query, sql},
};

/// Something that is allowed, but often a costly mistake.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, ToSchema)]
#[non_exhaustive]
pub struct PromotionWarning {
    /// `unconditional`, `fixed_without_currency`, `uncapped_free`, `always_blocked` or `unavailable_types`.
    pub code: &'static str,
    /// For people.
    pub message: String,
}

impl From<Warning> for PromotionWarning {
    fn from(warning: Warning) -> Self {
        Self { code: warning.code(), message: warning.to_string() }
    }
}

/// A record, with what may be a mistake in it.
#[derive(Debug, Clone, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Warned<T> {
    #[serde(flatten)]
    pub record: T,
    pub warnings: Vec<PromotionWarning>,
}

#[derive(sqlx_macros::FromRow)]
struct Row {
    id: Uuid,
    #[sqlx(flatten)]
    terms: StoredTerms,
}

fn promotions_of(actor: &Actor) -> Query {
    sql("select id,").then(TERMS_COLUMNS).with("from promotions where organization_id = ?", actor.organization_id)
}

async fn read_all(query: Query, connection: &mut Connection) -> Result<Vec<Promotion>> {
    let rows: Vec<Row> = query.all(connection).await?;
    rows.into_iter().map(|row| Ok(Promotion { id: row.id.into(), terms: row.terms.read()? })).collect()
}

/// The active promotions that could shut one of these out. It is not the pricebook, which each save of a long
/// series would have to build again. A warning names its blocker, so an actor who may not read them gets none.
pub(crate) async fn possible_blockers(actor: &Actor, of: &[&Terms], connection: &mut Connection) -> Result<Snapshot> {
    if !actor.may(Permission::ReadPromotions) {
        return Ok(Snapshot::default());
    }
    let minds_tags = of.iter().any(|terms| !terms.excluded_tags.is_empty());
    let blockers = promotions_of(actor).then("and active = true and (cumulative = false").then(if minds_tags {
        "or exists (select 1 from promotion_tags where promotion_id = id))"
    } else {
        ")"
    });
    Ok(Snapshot::new(read_all(blockers, connection).await?))
}

const READ_OR_WRITE: &[Permission] = &[Permission::ReadPromotions, Permission::WritePromotions];

impl Service {
    /// A promotion that the actor has just read or saved, with its warnings. An archived one has none.
    pub async fn with_warnings(&self, actor: &Actor, record: PromotionRecord) -> Result<Warned<PromotionRecord>> {
        actor.require_any(READ_OR_WRITE)?;
        if record.archived_at.is_some() {
            return Ok(Warned { record, warnings: Vec::new() });
        }
        let blockers = possible_blockers(actor, &[&record.terms], &mut self.db_of(actor).read().await?).await?;
        let warnings = record.terms.warnings(record.id, &blockers, self.clock.now());
        Ok(Warned { record, warnings: warnings.into_iter().map(Into::into).collect() })
    }

    /// The same for another view of a promotion, such as a coupon.
    pub async fn with_warnings_of<T>(&self, actor: &Actor, id: PromotionId, record: T) -> Result<Warned<T>> {
        let warnings = self.warnings_of(actor, vec![id]).await?.remove(&id).unwrap_or_default();
        Ok(Warned { record, warnings })
    }

    /// The same for a page of records, each of which is or has a promotion.
    pub async fn page_with_warnings<T>(
        &self,
        actor: &Actor,
        page: Page<T>,
        promotion_of: fn(&T) -> PromotionId,
    ) -> Result<Page<Warned<T>>> {
        let mut all = self.warnings_of(actor, page.items.iter().map(promotion_of).collect()).await?;
        page.try_map(|record| Ok(Warned { warnings: all.remove(&promotion_of(&record)).unwrap_or_default(), record }))
    }

    async fn warnings_of(
        &self,
        actor: &Actor,
        ids: Vec<PromotionId>,
    ) -> Result<BTreeMap<PromotionId, Vec<PromotionWarning>>> {
        actor.require_any(READ_OR_WRITE)?;
        if ids.is_empty() {
            return Ok(BTreeMap::new());
        }
        let mut connection = self.db_of(actor).read().await?;
        let promotions =
            read_all(promotions_of(actor).then("and archived_at is null and id in").list(ids), &mut connection).await?;
        let all_terms: Vec<&Terms> = promotions.iter().map(|promotion| &promotion.terms).collect();
        let blockers = possible_blockers(actor, &all_terms, &mut connection).await?;
        let now = self.clock.now();
        let warn = |Promotion { id, terms }: &Promotion| {
            (*id, terms.warnings(*id, &blockers, now).into_iter().map(Into::into).collect())
        };
        Ok(promotions.iter().map(warn).collect())
    }
}
