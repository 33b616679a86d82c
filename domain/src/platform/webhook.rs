//! Addresses that are sent events, and the log of what was sent to them.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::{
    IntoParams, PartialSchema, ToSchema,
    openapi::{ObjectBuilder, RefOr, Schema, Type},
};

use crate::{
    event::EventType,
    id::{DeliveryId, EventId, WebhookId},
};

/// What a webhook asks for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "&'static str")]
#[non_exhaustive]
pub enum Topic {
    /// `*`: every event, including the types that later releases add.
    Everything,
    Only(EventType),
}

impl Topic {
    /// Every topic that a webhook can have.
    pub fn all() -> impl Iterator<Item = Self> {
        [Self::Everything].into_iter().chain(EventType::ALL.iter().copied().map(Self::Only))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Everything => "*",
            Self::Only(kind) => kind.name(),
        }
    }

    pub fn covers(self, kind: EventType) -> bool {
        self == Self::Everything || self == Self::Only(kind)
    }
}

impl TryFrom<String> for Topic {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        Self::all().find(|topic| topic.name() == name).ok_or_else(|| match name.as_str() {
            "promotions.evaluation.completed" => {
                format!("`{name}` is never sent to a webhook, because pricing writes nothing")
            }
            _ => format!("`{name}` is not a type of event, nor `*`"),
        })
    }
}

impl From<Topic> for &'static str {
    fn from(topic: Topic) -> Self {
        topic.name()
    }
}

impl PartialSchema for Topic {
    fn schema() -> RefOr<Schema> {
        let names = Self::all().map(Self::name);
        let text = ObjectBuilder::new().schema_type(Type::String);
        text.description(Some("A type of event, or `*` for every type.")).enum_values(Some(names)).into()
    }
}

impl ToSchema for Topic {
    fn name() -> std::borrow::Cow<'static, str> {
        "WebhookTopic".into()
    }
}

/// Everything about a webhook that an operator sets.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[schema(examples(json!({"url": "https://shop.example/hooks/perkline", "events": ["promotions.promotion.created"]})))]
#[non_exhaustive]
pub struct WebhookTerms {
    /// Required of a new webhook.
    pub url: String,
    /// Required of a new webhook.
    pub events: Vec<Topic>,
    /// While false, nothing is sent. What it missed is sent once it is true again.
    pub active: bool,
}

impl Default for WebhookTerms {
    fn default() -> Self {
        Self { url: String::new(), events: Vec::new(), active: true }
    }
}

/// The shape of a webhook's bodies.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = WebhookFormat)]
pub enum Format {
    /// `{type, timestamp, data}`.
    Perkline,
    /// The events of TMF671, for a listener that was registered at its hub.
    Tmf671,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Webhook {
    pub id: WebhookId,
    pub format: Format,
    pub created_at: DateTime<Utc>,
    #[serde(flatten)]
    pub terms: WebhookTerms,
}

impl Webhook {
    /// The fields of a read that a write cannot set.
    pub const READ_ONLY: &[&str] = &["format", "created_at"];
}

#[derive(Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct CreatedWebhook {
    /// What the receiver checks signatures with. It is never shown again.
    pub secret: String,
    #[serde(flatten)]
    pub webhook: Webhook,
}

/// One message to one webhook.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = WebhookDelivery)]
pub struct Delivery {
    /// The `webhook-id` header of every attempt.
    pub id: DeliveryId,
    pub webhook_id: WebhookId,
    pub event_id: EventId,
    pub event_type: EventType,
    pub state: DeliveryState,
    pub attempts: u32,
    /// The HTTP status of the last attempt, if it was answered.
    pub last_status: Option<u16>,
    /// Why the last attempt got no answer.
    pub last_error: Option<String>,
    pub last_attempt_at: Option<DateTime<Utc>>,
    /// Null unless it is pending.
    pub next_attempt_at: Option<DateTime<Utc>>,
    pub created_at: DateTime<Utc>,
    /// The very text that is signed and sent.
    pub body: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum DeliveryState {
    /// Waiting for an attempt, or in one.
    Pending,
    Delivered,
    /// Given up on, until it is replayed.
    Failed,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, IntoParams)]
#[serde(default, deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct DeliveryFilter {
    #[param(inline)]
    pub state: Option<DeliveryState>,
}
