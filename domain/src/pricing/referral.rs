//! What became of a cart's referral code.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::code::CodeString;

/// Why a referral code counts for nothing. The order goes on without it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum ReferralRefusal {
    NotFound,
    /// The cart does not say who the friend is.
    CustomerRequired,
    SelfReferral,
    AlreadyReferred,
    /// The friend has ordered before.
    NotNewCustomer,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct ReferralOutcome {
    pub code: CodeString,
    pub accepted: bool,
    pub reason: Option<ReferralRefusal>,
}
