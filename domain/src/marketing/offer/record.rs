//! A stored offer, as operators see it.

use chrono::{DateTime, Days, NaiveDate, Utc};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;

use super::{Image, Offer, OfferStatus, OfferType};
use crate::id::{OfferId, OrganizationId};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = Offer)]
pub struct OfferRecord {
    pub id: OfferId,
    pub organization_id: OrganizationId,
    /// The id of an operator or an API key. Null if Perkline made it.
    pub created_by: Option<Uuid>,
    pub created_at: DateTime<Utc>,
    pub updated_at: DateTime<Utc>,
    /// In their order.
    pub images: Vec<Image>,
    #[serde(flatten)]
    pub offer: Offer,
}

impl OfferRecord {
    /// The fields of a read that a write cannot set.
    pub const READ_ONLY: &[&str] = &["created_by", "created_at", "updated_at", "images"];
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, IntoParams, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct OfferFilter {
    /// Text in the name, value, code or tags.
    pub search: Option<String>,
    pub status: Option<OfferStatus>,
    pub offer_type: Option<OfferType>,
    pub date_window: Option<DateWindow>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "kebab-case")]
pub enum DateWindow {
    /// Today is within its dates.
    #[serde(alias = "currently_valid")]
    CurrentlyValid,
    /// Its last day is today, or one of the next seven.
    #[serde(alias = "expiring_soon")]
    ExpiringSoon,
}

impl DateWindow {
    /// The latest last day that counts as soon.
    pub fn horizon(today: NaiveDate) -> NaiveDate {
        today.checked_add_days(Days::new(7)).unwrap_or(today)
    }
}
