//! One customer bringing in another, and what each gets for it.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

pub use crate::pricing::{ReferralOutcome, ReferralRefusal};
use crate::{
    Invalid,
    customer::{Customer, mailbox},
    id::{PromotionId, ReferralId},
    invalid::Fault,
};

/// A reward is one use of a targeted promotion. With no rewards, referrals are still recorded.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[schema(as = ReferralProgramme)]
pub struct Programme {
    /// It applies to the friend's first order if it can, and waits for a later one if not.
    pub friend_promotion_id: Option<PromotionId>,
    /// It applies to the referrer's next order or renewal.
    pub referrer_promotion_id: Option<PromotionId>,
    /// How many rewards one referrer can earn. Referrals past it are recorded without one.
    pub max_rewards_per_referrer: Option<u32>,
    /// How long a referrer's reward waits, in case the friend's order is reverted.
    pub waiting_days: Option<u16>,
}

impl Programme {
    pub(crate) fn validate(&self, invalid: &mut Invalid) {
        let cap = "referral_programme.max_rewards_per_referrer";
        let days = "referral_programme.waiting_days";
        invalid.require(self.max_rewards_per_referrer != Some(0), cap, Fault::ZeroLimit);
        invalid.require(self.waiting_days.is_none_or(|days| days <= 365), days, Fault::TooLarge { most: 365.into() });
    }
}

/// Whether two customers are one person: by id, or by [`mailbox`].
pub fn same_person(one: &Customer, other: &Customer) -> bool {
    let mailbox = |customer: &Customer| customer.email.as_deref().map(mailbox);
    one.id.is_some() && one.id == other.id || one.email.is_some() && mailbox(one) == mailbox(other)
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum RewardState {
    /// In its waiting period.
    Waiting,
    Available,
    Used,
    Withdrawn,
}

/// What a referrer may know of a referral.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct OwnReferral {
    pub id: ReferralId,
    /// The friend's first name, if the shop has it.
    pub friend: Option<String>,
    pub created_at: DateTime<Utc>,
    /// When the friend's order was reverted, or all of it came back.
    pub withdrawn_at: Option<DateTime<Utc>>,
    /// The referrer's, if they earned one.
    pub reward: Option<RewardState>,
    pub reward_available_at: Option<DateTime<Utc>>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Referral {
    pub referrer_id: String,
    pub referee_id: Option<String>,
    pub referee_email: Option<String>,
    /// The friend's first order, in the ledger.
    pub order_id: String,
    #[serde(flatten)]
    pub own: OwnReferral,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, IntoParams)]
#[serde(default, deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct ReferralFilter {
    pub referrer_id: Option<String>,
}

/// A line of the leaderboard.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Referrer {
    pub customer_id: String,
    pub name: String,
    /// Less those withdrawn.
    pub referrals: u64,
}
