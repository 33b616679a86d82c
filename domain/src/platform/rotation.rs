//! Replacing the secret that signs a webhook's deliveries, or the calls to a billing endpoint.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::id::WebhookId;

/// Who checks signatures with a secret.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Recipient {
    Billing,
    Webhook(WebhookId),
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[schema(as = SecretRotationTerms)]
#[non_exhaustive]
pub struct RotationTerms {
    /// How long earlier secrets go on signing beside the new one, at most. 0 stops them at once.
    #[schema(maximum = 2_592_000)]
    pub overlap_seconds: u32,
}

impl RotationTerms {
    pub const LONGEST_OVERLAP_SECONDS: u32 = 30 * 86_400;
}

impl Default for RotationTerms {
    fn default() -> Self {
        Self { overlap_seconds: 86_400 }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = SecretRotation)]
pub struct Rotation {
    pub created_at: DateTime<Utc>,
    /// The operator or the API key that asked for it.
    pub author: String,
    /// When the secret that it replaced stops signing, or stopped.
    pub overlap_ends_at: DateTime<Utc>,
    /// Whether the secret that it replaced still signs.
    pub overlapping: bool,
}

#[derive(Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct RotatedSecret {
    /// The new secret, which signs from now on.
    pub secret: String,
    #[serde(flatten)]
    pub rotation: Rotation,
}
