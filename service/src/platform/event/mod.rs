//! Events, each written in the transaction of the change that it tells of.
//!
//! Writing one only inserts a row, with no cursor. Cursors are given afterwards, to rows that have committed. So
//! writers never wait for each other, and a transaction that commits late cannot land behind a reader.

mod read;
mod stream;

use chrono::{DateTime, Utc};
use perkline_domain::{event::EventType, id::OrganizationId};
use serde::Serialize;
pub(crate) use stream::{BATCH, Stream};
use uuid::Uuid;

use crate::{
    Result,
    platform::db::{Connection, Json, Query, insert_all, sql},
};

/// `data` is an object. `organizationId` and `tenantId` are added to it when it is read.
pub(crate) async fn record(
    organization: OrganizationId,
    kind: EventType,
    data: &impl Serialize,
    now: DateTime<Utc>,
    connection: &mut Connection,
) -> Result<()> {
    let mut events = Events::default();
    events.add(kind, data)?;
    events.record(organization, now, connection).await
}

/// Several events of one change, which are written together.
#[derive(Default)]
#[must_use]
pub(crate) struct Events(Vec<(EventType, String)>);

impl Events {
    pub fn add(&mut self, kind: EventType, data: &impl Serialize) -> Result<()> {
        self.0.push((kind, Json(data).text()?));
        Ok(())
    }

    pub async fn record(
        self,
        organization: OrganizationId,
        now: DateTime<Utc>,
        connection: &mut Connection,
    ) -> Result<()> {
        insert_all(self.inserts(organization, now), connection).await
    }

    /// The statements that [`Self::record`] would run.
    pub fn inserts(self, organization: OrganizationId, now: DateTime<Utc>) -> Vec<Query> {
        let insert = |some: &[(EventType, String)]| {
            let mut query = sql("insert into events (id, organization_id, kind, at, data)");
            for (index, (kind, data)) in some.iter().enumerate() {
                let values = [Uuid::now_v7().into(), organization.into(), kind.name().into(), now.into(), data.into()];
                query = query.row(index, values);
            }
            query
        };
        // Few sizes of statement, so that each stays prepared.
        self.0.chunks(32).map(insert).collect()
    }
}
