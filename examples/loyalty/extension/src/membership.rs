//! What the shop says of a customer, in the cart's `extensions`.

use perkline_domain::{cart::Cart, extension::About};
use serde::{Deserialize, Serialize};
use serde_json::json;
use utoipa::ToSchema;

use crate::say;

const KEY: &str = "loyalty.tier_membership";

#[derive(Deserialize)]
pub struct Membership {
    pub tier: Tier,
    #[serde(default)]
    pub points: u32,
}

impl Membership {
    pub fn of(cart: &Cart) -> Option<Self> {
        Self::deserialize(cart.extensions.get(KEY)?).ok()
    }

    pub(crate) fn needed_by(about: About) -> About {
        about.needing(KEY, json!({"tier": "gold", "points": 1240}))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Tier {
    Bronze,
    Silver,
    Gold,
}

impl Tier {
    pub const ALL: [Self; 3] = [Self::Bronze, Self::Silver, Self::Gold];

    pub fn name(self, locale: &str) -> &'static str {
        match self {
            Self::Bronze => say(locale, "Bronze", "Brązowy"),
            Self::Silver => say(locale, "Silver", "Srebrny"),
            Self::Gold => say(locale, "Gold", "Złoty"),
        }
    }
}
