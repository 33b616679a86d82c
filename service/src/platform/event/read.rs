//! Reading events in order, from a cursor.

use std::collections::BTreeSet;

use chrono::{DateTime, Utc};
use perkline_domain::{
    event::{Event, EventType},
    id::OrganizationId,
};
use serde_json::{Map, Value};
use sqlx_macros::FromRow;
use uuid::Uuid;

use crate::{
    Result, Service,
    platform::db::{Json, Unsigned, from_name, sql},
};

#[derive(FromRow)]
struct Row {
    id: Uuid,
    organization_id: Uuid,
    tenant_id: Uuid,
    place: Unsigned<u64>,
    kind: String,
    at: DateTime<Utc>,
    data: String,
}

impl Row {
    fn read(self) -> Result<Event> {
        let mut data: Map<String, Value> = Json::parse(&self.data)?;
        data.insert("organizationId".into(), self.organization_id.to_string().into());
        data.insert("tenantId".into(), self.tenant_id.to_string().into());
        let Self { id, place, kind, at, .. } = self;
        Ok(Event { id: id.into(), cursor: place.0, r#type: from_name(&kind)?, timestamp: at, data: data.into() })
    }
}

impl Service {
    /// Oldest first. Any that retention has dropped are passed over.
    pub(crate) async fn events_after(
        &self,
        organization: OrganizationId,
        cursor: u64,
        limit: u32,
    ) -> Result<Vec<Event>> {
        match self.latest_cursor(organization).await? {
            latest if latest > cursor => self.events_between(organization, (cursor, latest), &[], limit).await,
            _ => Ok(Vec::new()),
        }
    }

    pub(crate) async fn events_between(
        &self,
        organization: OrganizationId,
        (after, through): (u64, u64),
        types: &[EventType],
        limit: u32,
    ) -> Result<Vec<Event>> {
        let next = "select * from events where organization_id = $1 and place > $2 and place <= $3";
        let mut query = sql("select events.*, (select tenant_id from organizations where id = $1) as tenant_id from (");
        query = query.bind(organization).bind(after).bind(through).bind(limit);
        if types.is_empty() {
            query = query.then(next);
        }
        // Each type is read by itself, so that a rare one is not looked for among all the others.
        for (index, kind) in BTreeSet::from_iter(types.iter().map(|kind| kind.name())).into_iter().enumerate() {
            query = query.then(if index == 0 { "select * from (" } else { "union all select * from (" });
            query = query.then(next).with("and kind = ? order by place limit $4) as of_type", kind);
        }
        let query = query.then(") as events order by place limit $4");
        let rows: Vec<Row> = query.all(&mut self.db.of(organization).read().await?).await?;
        rows.into_iter().map(Row::read).collect()
    }
}
