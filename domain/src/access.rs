//! The names of roles and permissions. The service decides what they allow.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    Admin,
    Manager,
    Viewer,
}

macro_rules! permissions {
    ($($(#[$doc:meta])* $variant:ident = $name:literal),* $(,)?) => {
        /// Something that a role allows, or that an API key has among its scopes.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
        pub enum Permission {
            $($(#[$doc])* #[serde(rename = $name)] $variant),*
        }

        impl Permission {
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
    ReadSettings = "settings:read",
    WriteSettings = "settings:write",
    ManageOperators = "operators:manage",
    ManageKeys = "api_keys:manage",
}
