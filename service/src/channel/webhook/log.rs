//! Reading a webhook's deliveries, sending them again, and dropping the old.

use std::time::Duration;

use chrono::{DateTime, TimeDelta, Utc};
use perkline_domain::{
    id::{DeliveryId, WebhookId},
    page::{CursorPage, CursorPaging, Page, Paging},
    webhook::{Delivery, DeliveryFilter},
};
use sqlx_macros::FromRow;
use uuid::Uuid;

use super::{DIRECT, load};
use crate::{
    Actor, Error, Result, Service,
    platform::{
        db::{List, Query, SortKey, Unsigned, from_name, kept_total, name_of, sql},
        outbound::Secrets,
    },
};

/// From when a delivery was made or last replayed.
const KEPT: TimeDelta = TimeDelta::days(30);
const DROPPED_AT_ONCE: u64 = 1_000;

#[derive(FromRow)]
struct Row {
    id: Uuid,
    webhook_id: Uuid,
    event_id: Uuid,
    event_type: String,
    body: String,
    state: String,
    attempts: Unsigned<u32>,
    next_attempt_at: Option<DateTime<Utc>>,
    last_attempt_at: Option<DateTime<Utc>>,
    last_status: Option<i64>,
    last_error: Option<String>,
    created_at: DateTime<Utc>,
}

impl Row {
    fn read(self) -> Result<Delivery> {
        Ok(Delivery {
            id: self.id.into(),
            webhook_id: self.webhook_id.into(),
            event_id: self.event_id.into(),
            event_type: from_name(&self.event_type)?,
            state: from_name(&self.state)?,
            attempts: self.attempts.0,
            last_status: self.last_status.and_then(|status| status.try_into().ok()),
            last_error: self.last_error,
            last_attempt_at: self.last_attempt_at,
            next_attempt_at: self.next_attempt_at,
            created_at: self.created_at,
            body: self.body,
        })
    }
}

impl Service {
    /// Newest first.
    pub async fn deliveries(
        &self,
        actor: &Actor,
        webhook: WebhookId,
        filter: DeliveryFilter,
        paging: Paging,
    ) -> Result<Page<Delivery>> {
        self.browse_deliveries(actor, webhook, filter, &paging.into()).await.map(Into::into)
    }

    /// The same, with cursors.
    pub async fn browse_deliveries(
        &self,
        actor: &Actor,
        webhook: WebhookId,
        filter: DeliveryFilter,
        paging: &CursorPaging,
    ) -> Result<CursorPage<Delivery>> {
        actor.require_all(DIRECT)?;
        let mut connection = self.db_of(actor).read().await?;
        load(actor.organization_id, webhook, &mut connection).await?;
        let state = filter.state.map(name_of).transpose()?;
        let total = kept_total(webhook.0, "webhook_deliveries", state.as_deref(), &mut connection).await?;
        let rows = sql("select * from webhook_deliveries where webhook_id = $1").bind(webhook).and("state = ?", state);
        let list = List { name: "deliveries", owner: webhook.0, rows, order: SortKey::NEWEST_FIRST };
        list.page(total, paging, &mut connection).await?.try_map(Row::read)
    }

    pub async fn delivery(&self, actor: &Actor, id: DeliveryId) -> Result<Delivery> {
        actor.require_all(DIRECT)?;
        let query = sql("select webhook_deliveries.* from webhook_deliveries join webhooks on webhooks.id = webhook_id
                         where webhook_deliveries.id = $1 and organization_id = $2");
        let row =
            query.bind(id).bind(actor.organization_id).optional::<Row>(&mut self.db_of(actor).read().await?).await?;
        row.ok_or(Error::NotFound("delivery"))?.read()
    }

    /// Sends a delivery again now, whatever its state, with the same id and body and a fresh run of attempts.
    pub async fn replay_delivery(&self, actor: &Actor, id: DeliveryId) -> Result<Delivery> {
        let webhook = self.delivery(actor, id).await?.webhook_id;
        let replay = self.replay_of(actor, webhook).await?.with("and id = ? returning *", id);
        replay.optional::<Row>(&mut self.db_of(actor).write().await?).await?.ok_or(Error::NotFound("delivery"))?.read()
    }

    /// Replays each of a webhook's failed deliveries, and gives how many those were.
    pub async fn replay_failed_deliveries(&self, actor: &Actor, webhook: WebhookId) -> Result<u64> {
        let replay = self.replay_of(actor, webhook).await?.then("and state = 'failed'");
        replay.run(&mut self.db_of(actor).write().await?).await
    }

    async fn replay_of(&self, actor: &Actor, webhook: WebhookId) -> Result<Query> {
        actor.require_all(DIRECT)?;
        if !self.webhook(actor, webhook).await?.terms.active {
            return Err(Error::conflict("webhook_paused", "This webhook is paused. Make it active first."));
        }
        // An operator's word outranks the receiver's `Retry-After`.
        let wake = sql("update webhooks set resting_until = null where id = $1").bind(webhook);
        wake.run(&mut self.db_of(actor).write().await?).await?;
        let replay = sql("update webhook_deliveries
                          set state = 'pending', earlier_attempts = attempts, next_attempt_at = $2, queued_at = $2
                          where webhook_id = $1");
        Ok(replay.bind(webhook).bind(self.clock.now()))
    }

    pub(super) async fn keep_dropping_deliveries(&self) {
        loop {
            if let Err(error) = self.drop_old_deliveries().await {
                tracing::debug!(%error, "could not drop old deliveries");
            }
            if let Err(error) = self.clear_old_secrets().await {
                tracing::debug!(%error, "could not clear old secrets");
            }
            tokio::time::sleep(Duration::from_secs(600)).await;
        }
    }

    async fn clear_old_secrets(&self) -> Result<()> {
        Secrets::clear_ended(self.clock.now()).run(&mut self.db.write().await?).await.map(drop)
    }

    /// A few at a time, so that checkouts get their turn to write.
    async fn drop_old_deliveries(&self) -> Result<()> {
        let old = sql("delete from webhook_deliveries
                       where id in (select id from webhook_deliveries where queued_at < $1
                                    order by queued_at limit $2)")
        .bind(self.clock.now() - KEPT)
        .bind(DROPPED_AT_ONCE);
        while old.clone().run(&mut self.db.write().await?).await? == DROPPED_AT_ONCE {}
        Ok(())
    }
}
