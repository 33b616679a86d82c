//! Operators and keys, and the names of their roles and permissions. The service decides what those allow.

pub mod organization;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::id::{ApiKeyId, InvitationId, OperatorId};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    Admin,
    Manager,
    Viewer,
}

macro_rules! permissions {
    ($($(#[$doc:meta])* $variant:ident = $name:tt),* $(,)?) => {
        /// Something that a role allows, or that an API key has among its scopes.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
        pub enum Permission {
            $($(#[$doc])* #[serde(rename = $name)] $variant),*
        }

        impl Permission {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name),*
                }
            }
        }
    };
}

permissions! {
    /// Every permission, including those that later releases add.
    Everything = "*",
    /// Price carts and read what a storefront shows.
    PriceCarts = "carts:price",
    /// Hold and use codes, and record, revert and return orders.
    Checkout = "carts:checkout",
    ReadCodes = "promo_codes:read",
    WriteCodes = "promo_codes:write",
    DeleteCodes = "promo_codes:delete",
    ReadLedger = "ledger:read",
    ReadPromotions = "promotions:read",
    WritePromotions = "promotions:write",
    DeletePromotions = "promotions:delete",
    /// Offers in every status.
    ReadOffers = "offers:read",
    WriteOffers = "offers:write",
    DeleteOffers = "offers:delete",
    /// Only the offers that a customer may be told of now.
    QuoteOffers = "offers:quote",
    ReadCustomers = "customers:read",
    /// Also makes links that sign a customer in.
    WriteCustomers = "customers:write",
    /// It cannot be undone, and starts that person's limits afresh.
    EraseCustomers = "customers:erase",
    /// Plans, their orders, subscriptions and charges.
    ReadSubscriptions = "subscriptions:read",
    WriteSubscriptions = "subscriptions:write",
    ReadReferrals = "referrals:read",
    /// Every event, whatever it is about.
    ReadEvents = "events:read",
    /// A webhook can be sent every event, so making one needs `events:read` too.
    ManageWebhooks = "webhooks:manage",
    ReadSettings = "settings:read",
    WriteSettings = "settings:write",
    ManageOperators = "operators:manage",
    ManageKeys = "api_keys:manage",
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = TeamMember)]
pub struct Operator {
    pub id: OperatorId,
    pub email: String,
    pub name: String,
    pub role: Role,
    pub created_at: DateTime<Utc>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct ApiKey {
    pub id: ApiKeyId,
    pub name: String,
    /// The first characters of the key, to tell it from others.
    pub hint: String,
    pub scopes: Vec<Permission>,
    pub created_at: DateTime<Utc>,
    pub revoked_at: Option<DateTime<Utc>>,
}

/// An offer to join the team, which its link's holder can take up once.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Invitation {
    pub id: InvitationId,
    pub email: String,
    pub role: Role,
    pub expires_at: DateTime<Utc>,
}
