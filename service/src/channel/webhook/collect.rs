//! Turning events into deliveries. They are written with the cursor's move, so each is made exactly once.

use std::time::Duration;

use perkline_domain::{
    event::{Event, EventType},
    id::OrganizationId,
    webhook::Format,
};
use serde::Serialize;
use tokio::sync::Notify;
use uuid::Uuid;

use super::Row;
use crate::{
    Result, Service,
    platform::db::{Json, sql},
};

const POLL: Duration = Duration::from_millis(500);
const EVENTS_AT_ONCE: u32 = 200;

#[derive(Serialize)]
struct Body<'a> {
    r#type: EventType,
    timestamp: chrono::DateTime<chrono::Utc>,
    data: &'a serde_json::Value,
}

enum Backlog {
    More,
    Cleared,
}

impl Service {
    pub(super) async fn keep_collecting(&self, queued: &Notify) {
        loop {
            match self.collect_all(queued).await {
                Ok(Backlog::More) => continue,
                Ok(Backlog::Cleared) => {}
                Err(error) => tracing::debug!(%error, "could not look for events to deliver"),
            }
            tokio::time::sleep(POLL).await;
        }
    }

    /// Gives each webhook that is behind one turn, and says whether any has more to read.
    async fn collect_all(&self, queued: &Notify) -> Result<Backlog> {
        let active = sql("select * from webhooks where active = true order by organization_id");
        let rows = active.all::<Row>(&mut self.db.read().await?).await?;
        let mut more = false;
        for rows in rows.chunk_by(|one, next| one.organization_id == next.organization_id) {
            let latest = self.latest_cursor(rows[0].organization_id.into()).await?;
            for row in rows.iter().filter(|row| row.event_cursor.0 < latest) {
                match self.collect(row).await {
                    Ok(read) => more |= read == EVENTS_AT_ONCE as usize,
                    Err(error) => tracing::error!(webhook = %row.id, %error, "could not make deliveries"),
                }
                queued.notify_one();
            }
        }
        Ok(if more { Backlog::More } else { Backlog::Cleared })
    }

    /// Moves a webhook through the next events of the log, and gives how many those were.
    pub(super) async fn collect(&self, row: &Row) -> Result<usize> {
        let organization = OrganizationId(row.organization_id);
        let webhook = row.read()?;
        let events = self.events_after(organization, row.event_cursor.0, EVENTS_AT_ONCE).await?;
        let Some(last) = events.last() else { return Ok(0) };
        let mut messages: Vec<(&Event, String)> = Vec::new();
        for event in events.iter().filter(|event| webhook.terms.events.iter().any(|topic| topic.covers(event.r#type))) {
            let bodies = match webhook.format {
                Format::Perkline => {
                    vec![Json(Body { r#type: event.r#type, timestamp: event.timestamp, data: &event.data }).text()?]
                }
                Format::Tmf671 => self.tmf_notices(event, row.listener_query.as_deref()).await?,
            };
            messages.extend(bodies.into_iter().map(|body| (event, body)));
        }

        let mut transaction = self.db.begin().await?;
        let now = self.clock.now();
        // It matches nothing if another node got here first, or if the webhook has changed since it was read.
        let moved = sql("update webhooks set event_cursor = $4 where id = $1 and event_cursor = $2 and events = $3")
            .bind(row.id)
            .bind(row.event_cursor.0)
            .bind(&row.events)
            .bind(last.cursor)
            .run(&mut transaction)
            .await?;
        if moved > 0 && !messages.is_empty() {
            let mut insert = sql("insert into webhook_deliveries
                (id, webhook_id, event_id, event_type, body, state, next_attempt_at, created_at, queued_at)");
            for (index, (event, body)) in messages.into_iter().enumerate() {
                let ids = [Uuid::now_v7().into(), row.id.into(), event.id.into()];
                let texts = [event.r#type.name().into(), body.into(), "pending".into()];
                insert = insert.row(index, ids.into_iter().chain(texts).chain([now; 3].map(Into::into)));
            }
            insert.run(&mut transaction).await?;
        }
        transaction.commit().await?;
        Ok(events.len())
    }
}
