//! Webhooks. Each follows the event log with its own cursor, turning the events that it wants into deliveries.

mod collect;
mod listener;
mod log;
mod send;

use chrono::{DateTime, Utc};
use perkline_domain::{
    Invalid,
    access::Permission,
    id::{OrganizationId, WebhookId},
    invalid::Fault,
    json::Patch,
    page::{Page, Paging},
    webhook::{CreatedWebhook, Format, Topic, Webhook, WebhookTerms},
};
use sqlx_macros::FromRow;
use uuid::Uuid;

use crate::{
    Actor, Error, Result, Service,
    platform::{
        db::{Connection, Json, Query, Unsigned, from_name, name_of, sql},
        outbound::new_secret,
    },
};

/// For each organization. It is half of the lanes that a node shares out, so no one organization can take them all.
const MOST_WEBHOOKS: usize = send::LANES / 2;
const LONGEST_URL: usize = 2_000;
/// For whatever shows events, or decides where they go.
const DIRECT: &[Permission] = &[Permission::ManageWebhooks, Permission::ReadEvents];

#[derive(FromRow)]
struct Row {
    id: Uuid,
    organization_id: Uuid,
    format: String,
    url: String,
    events: String,
    listener_query: Option<String>,
    secret: String,
    active: bool,
    event_cursor: Unsigned<u64>,
    created_at: DateTime<Utc>,
}

impl Row {
    fn read(&self) -> Result<Webhook> {
        let mut terms = WebhookTerms::default();
        terms.url = self.url.clone();
        terms.events = Json::parse(&self.events)?;
        terms.active = self.active;
        Ok(Webhook { id: self.id.into(), format: from_name(&self.format)?, created_at: self.created_at, terms })
    }
}

fn webhooks_of(organization: OrganizationId) -> Query {
    sql("select * from webhooks where organization_id = $1").bind(organization)
}

async fn load(organization: OrganizationId, id: WebhookId, connection: &mut Connection) -> Result<Row> {
    webhooks_of(organization).with("and id = ?", id).optional(connection).await?.ok_or(Error::NotFound("webhook"))
}

impl Service {
    pub async fn webhook(&self, actor: &Actor, id: WebhookId) -> Result<Webhook> {
        actor.require(Permission::ManageWebhooks)?;
        load(actor.organization_id, id, &mut self.db_of(actor).read().await?).await?.read()
    }

    /// Oldest first.
    pub async fn webhooks(&self, actor: &Actor, paging: Paging) -> Result<Page<Webhook>> {
        actor.require(Permission::ManageWebhooks)?;
        let rows = webhooks_of(actor.organization_id)
            .page("order by id", paging, &mut self.db_of(actor).read().await?)
            .await?;
        rows.try_map(|row: Row| row.read())
    }

    /// It is sent the events that happen from now on.
    pub async fn create_webhook(&self, actor: &Actor, mut patch: Patch) -> Result<CreatedWebhook> {
        actor.require_all(DIRECT)?;
        actor.confirm_patch(&mut patch)?;
        self.add_webhook(actor, Format::Perkline, patch.apply_to(&WebhookTerms::default())?, None).await
    }

    /// For a use case that has authorized the actor.
    pub(crate) async fn add_webhook(
        &self,
        actor: &Actor,
        format: Format,
        terms: WebhookTerms,
        listener_query: Option<&str>,
    ) -> Result<CreatedWebhook> {
        let terms = self.checked_webhook(terms, None)?;
        let cursor = self.latest_cursor(actor.organization_id).await?;
        // An edit is the organization's only one, so the count holds until it commits.
        let mut edit = self.edit(actor).await?;
        let count = sql("select count(*) from webhooks where organization_id = $1").bind(actor.organization_id);
        if count.number(&mut edit.transaction).await? >= MOST_WEBHOOKS as i64 {
            return Err(Error::invalid("url", Fault::TooManyWebhooks { most: MOST_WEBHOOKS.into() }));
        }
        let row: Row = sql("insert into webhooks (id, organization_id, format, url, events, listener_query, secret,
                                                  active, event_cursor, created_at)
                            values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10) returning *")
        .bind(Uuid::now_v7())
        .bind(actor.organization_id)
        .bind(name_of(format)?)
        .bind(&terms.url)
        .bind(Json(&terms.events).text()?)
        .bind(listener_query)
        .bind(new_secret())
        .bind(terms.active)
        .bind(cursor)
        .bind(edit.now)
        .one(&mut edit.transaction)
        .await?;
        self.publish(edit).await?;
        Ok(CreatedWebhook { webhook: row.read()?, secret: row.secret })
    }

    /// Changes the fields that `patch` names. Deliveries that are still pending go to the new `url`.
    pub async fn update_webhook(&self, actor: &Actor, id: WebhookId, mut patch: Patch) -> Result<Webhook> {
        actor.require_all(DIRECT)?;
        actor.open_patch(&mut patch, id.0, Webhook::READ_ONLY)?;
        let row = load(actor.organization_id, id, &mut self.db_of(actor).read().await?).await?;
        let current = row.read()?;
        let terms = self.checked_webhook(patch.apply_to(&current.terms)?, Some(&current.terms))?;
        let new_events = terms.events != current.terms.events;
        if new_events && current.format == Format::Tmf671 {
            return Err(Error::invalid("events", "cannot be changed for a TMF671 listener: register another"));
        }
        if new_events && row.active {
            // What has already happened is judged by the old list.
            self.collect(&row).await?;
        }
        // Only what changed is written, so that two edits of different fields both last.
        let change = sql("update webhooks set url = coalesce($2, url), events = coalesce($3, events),
                          active = coalesce($4, active),
                          resting_until = case when url = coalesce($2, url) then resting_until end
                          where id = $1 returning *")
        .bind(id)
        .bind((terms.url != current.terms.url).then_some(&terms.url))
        .bind(new_events.then_some(Json(&terms.events).text()?))
        .bind((terms.active != current.terms.active).then_some(terms.active));
        change.optional::<Row>(&mut self.db_of(actor).write().await?).await?.ok_or(Error::NotFound("webhook"))?.read()
    }

    /// Its deliveries go with it, sent or not.
    pub async fn delete_webhook(&self, actor: &Actor, id: WebhookId) -> Result<()> {
        actor.require(Permission::ManageWebhooks)?;
        let delete =
            sql("delete from webhooks where id = $1 and organization_id = $2").bind(id).bind(actor.organization_id);
        match delete.run(&mut self.db_of(actor).write().await?).await? {
            0 => Err(Error::NotFound("webhook")),
            _ => Ok(()),
        }
    }

    fn checked_webhook(&self, mut terms: WebhookTerms, before: Option<&WebhookTerms>) -> Result<WebhookTerms> {
        terms.url = terms.url.trim().into();
        terms.events = Topic::all().filter(|topic| terms.events.contains(topic)).collect();
        let mut invalid = Invalid::default();
        invalid.require_text("url", &terms.url, LONGEST_URL);
        // One whose address is no longer allowed can still be paused.
        let is_new = invalid.errors.is_empty() && before.is_none_or(|before| before.url != terms.url);
        if is_new && let Err(fault) = self.caller.check(&terms.url) {
            invalid.add("url", fault);
        }
        invalid.require(!terms.events.is_empty(), "events", Fault::NoEventTypes);
        invalid.into_result()?;
        Ok(terms)
    }

    /// A serving node's part in delivering. It never ends.
    pub(crate) async fn run_webhooks(&self) {
        let queued = tokio::sync::Notify::new();
        tokio::join!(self.keep_collecting(&queued), self.keep_sending(&queued), self.keep_dropping_deliveries());
    }
}
