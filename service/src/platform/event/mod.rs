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
    platform::db::{Connection, Json, Query, Rows, run_together},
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
#[derive(Clone, Default)]
#[must_use]
pub(crate) struct Events(Vec<(Uuid, EventType, String)>);

impl Events {
    pub fn add(&mut self, kind: EventType, data: &impl Serialize) -> Result<()> {
        self.0.push((Uuid::now_v7(), kind, Json(data).text()?));
        Ok(())
    }

    pub async fn record(
        self,
        organization: OrganizationId,
        now: DateTime<Utc>,
        connection: &mut Connection,
    ) -> Result<()> {
        let mut rows = EventRows::default();
        rows.add(organization, self, now);
        run_together(rows.inserts(connection), connection).await
    }
}

/// The events of any number of changes, in the order in which they are to be written.
pub(crate) struct EventRows(Rows);

impl Default for EventRows {
    fn default() -> Self {
        Self(Rows::new(&["id", "organization_id", "kind", "at", "data"]))
    }
}

impl EventRows {
    pub fn add(&mut self, organization: OrganizationId, events: Events, at: DateTime<Utc>) {
        for (id, kind, data) in events.0 {
            self.0.push([id.into(), organization.into(), kind.name().into(), at.into(), data.into()]);
        }
    }

    pub fn inserts(self, connection: &Connection) -> Vec<Query> {
        self.0.insert_into("events", "", connection)
    }
}
