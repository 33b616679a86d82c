//! What a listener may ask to hear of, and the events of TMF671 that it is sent.

use chrono::{DateTime, Utc};
use perkline_domain::{
    Invalid,
    event::{Event, EventType},
    id::{PromotionId, WebhookId},
    json::Patch,
    promotion::Terms,
};
use serde::{Deserialize, Serialize};
use serde_json::json;
use utoipa::ToSchema;

use super::Promotion;
use crate::{
    Error, Result, Service,
    platform::db::{Json, sql},
};

const CREATE: &str = "PromotionCreateEvent";
const CHANGE: &str = "PromotionAttributeValueChangeEvent";
const STATE: &str = "PromotionStateChangeEvent";
const DELETE: &str = "PromotionDeleteEvent";
/// Each of TMF671's events, with the one of the log that it is made from.
const SOURCES: [(&str, EventType); 4] = [
    (CREATE, EventType::PromotionCreated),
    (CHANGE, EventType::PromotionUpdated),
    (STATE, EventType::PromotionUpdated),
    (DELETE, EventType::PromotionDeleted),
];

#[derive(Debug, Clone, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = TmfEventSubscriptionInput, examples(json!({"callback": "https://bss.example/listener"})))]
#[non_exhaustive]
pub struct NewListener {
    pub callback: String,
    /// Such as `eventType=PromotionCreateEvent,PromotionDeleteEvent`. Without one, every event is sent.
    pub query: Option<String>,
}

#[derive(Clone, Serialize, ToSchema)]
#[schema(as = TmfEventSubscription)]
#[non_exhaustive]
pub struct Listener {
    pub id: WebhookId,
    pub href: String,
    pub callback: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub query: Option<String>,
    /// What the listener may check signatures with. It is never shown again.
    pub secret: String,
}

/// The events that a listener's `query` asks for.
pub(crate) fn events_wanted(query: Option<&str>) -> Result<Vec<(&'static str, EventType)>, Invalid> {
    let Some(query) = query.map(str::trim).filter(|query| !query.is_empty()) else { return Ok(SOURCES.into()) };
    let refuse = |part: &str| {
        let known = SOURCES.map(|(name, _)| name).join(", ");
        Invalid::field("query", format!("`{part}` cannot be honoured: expected eventType= and any of {known}"))
    };
    let mut found = Vec::new();
    for part in query.split(['&', ';']) {
        let (_, names) =
            part.split_once('=').filter(|(key, _)| key.trim() == "eventType").ok_or_else(|| refuse(part))?;
        for name in names.split(',').map(str::trim) {
            found.push(SOURCES.into_iter().find(|(known, _)| *known == name).ok_or_else(|| refuse(name))?);
        }
    }
    Ok(found)
}

/// What the log says of a promotion's save.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Save {
    promotion_id: PromotionId,
    revision: u32,
}

impl Service {
    /// The bodies that tell a listener of a promotion's save. They show the revision that was saved, not the latest.
    pub(crate) async fn tmf_notices(&self, event: &Event, query: Option<&str>) -> Result<Vec<String>> {
        let save = Save::deserialize(&event.data).map_err(Error::internal)?;
        let mut promotion = self.tmf_revision(save.promotion_id, save.revision).await?;
        let mut notices = Vec::new();
        match event.r#type {
            EventType::PromotionCreated => notices.push((CREATE, None)),
            EventType::PromotionDeleted => {
                promotion.lifecycle_status = Some("retirement".into());
                notices.push((DELETE, None));
            }
            _ => {
                let before = self.tmf_revision(save.promotion_id, save.revision.saturating_sub(1)).await?;
                let mut changes = Patch::of(&before)?.changes_to(&Patch::of(&promotion)?);
                changes.ignore(&["lastUpdate", "lifecycleStatus", "@type", "@baseType"]);
                let changed = Vec::from_iter(changes.0.keys().map(String::as_str)).join(",");
                notices.extend((!changed.is_empty()).then_some((CHANGE, Some(changed))));
                notices.extend((before.lifecycle_status != promotion.lifecycle_status).then_some((STATE, None)));
            }
        }
        let wanted = events_wanted(query)?;
        notices.retain(|(kind, _)| wanted.iter().any(|(name, _)| name == kind));
        let body = |(kind, field_path): (&str, Option<String>)| {
            // One save can be two events, which share a `correlationId`.
            let mut body = json!({
                "eventId": format!("{}-{kind}", event.id), "correlationId": event.id, "eventType": kind,
                "eventTime": event.timestamp, "timeOcurred": event.timestamp, "event": {"promotion": promotion},
            });
            if let Some(path) = field_path {
                body["fieldPath"] = path.into();
            }
            body.to_string()
        };
        Ok(notices.into_iter().map(body).collect())
    }

    async fn tmf_revision(&self, id: PromotionId, revision: u32) -> Result<Promotion> {
        let query = sql("select terms, created_at from promotion_revisions where promotion_id = $1 and revision = $2");
        let (terms, saved_at): (String, DateTime<Utc>) =
            query.bind(id).bind(revision).one(&mut self.db.read().await?).await?;
        Promotion::of(id, &Json::<Terms>::parse(&terms)?, saved_at, &self.outbound.site).map_err(Error::internal)
    }
}
