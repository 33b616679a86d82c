//! Offers: what customers and agents are told. An offer prices nothing, though it may link to what does.

mod image;
mod prompt;
mod quote;
mod record;
mod review;

use chrono::NaiveDate;
pub use image::{IMAGE_MEGABYTES, Image, MAX_IMAGES};
pub use prompt::{Channel, PROMPTED};
pub use quote::{Obstacle, Quote, obstacle_to};
pub use record::{DateWindow, OfferFilter, OfferRecord};
pub use review::{Disagreement, Linked, Review};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{
    Invalid,
    code::CodeString,
    id::{CodeId, PromotionId},
    invalid::Fault,
    json::{self, Patch},
    text::Term,
    time::Moment,
};

const MAX_TAGS: usize = 50;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[schema(as = OfferTerms)]
pub struct Offer {
    #[schema(required)]
    pub name: String,
    #[schema(required)]
    pub description: String,
    pub offer_type: OfferType,
    /// What the customer gets, in a few words: "20% off all services".
    #[schema(required)]
    pub value: String,
    /// What the customer types. If it is one of the organization's codes, the offer is linked to that code.
    pub promo_code: Option<CodeString>,
    /// The first day, in the organization's time zone.
    pub valid_from: Option<NaiveDate>,
    /// The last day.
    pub valid_until: Option<NaiveDate>,
    pub eligibility_notes: Option<String>,
    pub status: OfferStatus,
    /// It is for customers with any of these tags. Empty means everyone.
    pub target_tags: Vec<Term>,
    pub terms_conditions: Option<String>,
    /// It is quoted only while this promotion would work.
    pub promotion_id: Option<PromotionId>,
    /// It is quoted only while this code or pool would work. By default, the one that `promo_code` belongs to.
    pub code_id: Option<CodeId>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum OfferType {
    #[default]
    Discount,
    #[serde(alias = "free-trial")]
    FreeTrial,
    Bonus,
    Bundle,
    Other,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum OfferStatus {
    #[default]
    Draft,
    Active,
    Paused,
    /// Only Perkline sets this, once an active offer's last day has passed.
    Expired,
}

impl Offer {
    /// This offer with `patch` applied and checked. A `null` puts a field back to its default.
    pub fn revised(&self, patch: Patch) -> Result<Self, Invalid> {
        let (offer, mut invalid) = self.patched(patch)?;
        offer.validate(&mut invalid);
        let is_expiring = offer.status == OfferStatus::Expired && self.status != OfferStatus::Expired;
        invalid.require(!is_expiring, "status", "is set to expired only by Perkline; use paused, or set valid_until");
        invalid.into_result().map(|()| offer)
    }

    /// The same without the checks, for previewing a form that is half filled in. A bad date is left out.
    pub fn patched(&self, patch: Patch) -> Result<(Self, Invalid), Invalid> {
        let mut fields = Patch::of(self)?;
        let mut invalid = Invalid::default();
        fields.0.extend(patch.0);
        fields.0.retain(|_, value| !value.is_null() && value.as_str().is_none_or(|text| !text.trim().is_empty()));
        let [valid_from, valid_until] =
            ["valid_from", "valid_until"].map(|field| invalid.take("", take_date(&mut fields, field)).flatten());
        let mut offer = Self { valid_from, valid_until, ..json::read(serde_json::Value::Object(fields.0))? };
        for text in [&mut offer.name, &mut offer.value] {
            *text = text.trim().into();
        }
        // The link came from the old string, so it goes with it.
        if offer.promo_code != self.promo_code && offer.code_id == self.code_id {
            offer.code_id = None;
        }
        Ok((offer, invalid))
    }

    fn validate(&self, invalid: &mut Invalid) {
        invalid.require_text("name", &self.name, 200);
        invalid.require_text("description", &self.description, 5_000);
        invalid.require_text("value", &self.value, 200);
        invalid.limit_text("eligibility_notes", self.eligibility_notes.as_deref().unwrap_or_default(), 2_000);
        invalid.limit_text("terms_conditions", self.terms_conditions.as_deref().unwrap_or_default(), 10_000);
        if let Some(Err(fault)) = self.promo_code.as_ref().map(CodeString::check) {
            invalid.add("promo_code", fault);
        }
        let is_in_order = self.valid_from.zip(self.valid_until).is_none_or(|(from, until)| from <= until);
        invalid.require(is_in_order, "valid_until", Fault::BeforeValidFrom);
        let fault = Fault::TooManyTags { most: MAX_TAGS.into() };
        invalid.require(self.target_tags.len() <= MAX_TAGS, "target_tags", fault);
    }

    /// Whether it is meant for a customer with these tags.
    pub fn targets(&self, tags: &[Term]) -> bool {
        let has = |wanted: &Term| tags.iter().any(|tag| tag.folded() == wanted.folded());
        self.target_tags.is_empty() || self.target_tags.iter().any(has)
    }
}

fn take_date(fields: &mut Patch, field: &str) -> Result<Option<NaiveDate>, Invalid> {
    match fields.take(field) {
        Ok(None) => Ok(None),
        Ok(Some(Moment::Date(date))) => Ok(Some(date)),
        _ => Err(Invalid::field(field, Fault::NotADate { example: "2026-12-05" })),
    }
}
