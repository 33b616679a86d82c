//! Every version that a promotion has had.

use chrono::{DateTime, Utc};
use perkline_domain::{
    access::Permission,
    id::PromotionId,
    page::{Page, Paging},
    promotion::Terms,
};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    Actor, Result, Service,
    db::{Json, from_name, name_of, sql},
    organization::Edit,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    Created,
    Updated,
    Reordered,
    Archived,
}

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Revision {
    pub revision: i64,
    pub action: Action,
    /// The name that the operator or the API key had at the time.
    pub author: String,
    pub created_at: DateTime<Utc>,
    pub terms: Terms,
}

impl Edit {
    /// `table` opens the insert: the table of revisions, and its column for the record's id.
    pub(crate) async fn record_revision(
        &mut self,
        table: &'static str,
        id: Uuid,
        revision: u32,
        action: Action,
        terms: String,
        actor: &Actor,
    ) -> Result<()> {
        let values =
            [id.into(), revision.into(), name_of(action)?.into(), terms.into(), (&actor.name).into(), self.now.into()];
        sql("insert into")
            .then(table)
            .then("revision, action, terms, author, created_at)")
            .row(true, values)
            .run(&mut self.transaction)
            .await
            .map(drop)
    }
}

impl Service {
    /// Newest first.
    pub async fn promotion_revisions(&self, actor: &Actor, id: PromotionId, paging: Paging) -> Result<Page<Revision>> {
        actor.require(Permission::ReadPromotions)?;
        self.promotion(actor, id).await?;
        let rows =
            sql("select revision, action, author, created_at, terms from promotion_revisions where promotion_id = $1")
                .bind(id)
                .page::<(i64, String, String, DateTime<Utc>, String)>(
                    "order by revision desc",
                    paging,
                    &mut self.db.read().await?,
                )
                .await?;
        rows.try_map(|(revision, action, author, created_at, terms)| {
            Ok(Revision { revision, action: from_name(&action)?, author, created_at, terms: Json::parse(&terms)? })
        })
    }
}
