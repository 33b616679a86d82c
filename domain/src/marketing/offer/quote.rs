//! Whether an offer may be quoted, and what is then said of it.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Image, Offer, OfferStatus, OfferType};
use crate::{
    Facts, Snapshot,
    cart::Cart,
    code::{CodeString, Refusal},
    evaluator::check_eligibility,
    id::{CodeId, OfferId, PromotionId},
    pricing::Reason,
    text::Term,
};

/// An offer as an agent or a customer gets it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Quote {
    pub id: OfferId,
    pub name: String,
    pub description: String,
    pub offer_type: OfferType,
    pub value: String,
    pub promo_code: Option<CodeString>,
    pub valid_from: Option<NaiveDate>,
    /// The offer's last day, or its promotion's or its code's if that is sooner.
    pub valid_until: Option<NaiveDate>,
    pub eligibility_notes: Option<String>,
    pub target_tags: Vec<Term>,
    pub terms_conditions: Option<String>,
    pub images: Vec<Image>,
}

impl Quote {
    /// With the code that really works, and the last day on which what it links to does.
    pub fn of(id: OfferId, offer: Offer, promo_code: Option<CodeString>, works_until: Option<NaiveDate>) -> Self {
        Self {
            id,
            name: offer.name,
            description: offer.description,
            offer_type: offer.offer_type,
            value: offer.value,
            promo_code,
            valid_from: offer.valid_from,
            valid_until: offer.valid_until.into_iter().chain(works_until).min(),
            eligibility_notes: offer.eligibility_notes,
            target_tags: offer.target_tags,
            terms_conditions: offer.terms_conditions,
            images: Vec::new(),
        }
    }
}

/// Why an offer is not quoted.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Obstacle {
    NotActive,
    NotStarted(NaiveDate),
    Ended(NaiveDate),
    Code(Refusal),
    Promotion(Reason),
    /// No promotion that it could mean accepts its code.
    CodeNotAccepted,
    /// Its promotion gives nothing without a code, and it names none.
    CodeRequired,
}

impl Obstacle {
    /// What someone who typed the code would be told.
    pub fn refusal(&self) -> Refusal {
        match self {
            Self::Code(refusal) => *refusal,
            Self::Promotion(reason) => reason.refusal(),
            Self::NotActive | Self::CodeNotAccepted => Refusal::Inactive,
            Self::NotStarted(_) => Refusal::NotStarted,
            Self::Ended(_) => Refusal::Expired,
            Self::CodeRequired => Refusal::NotCombinable,
        }
    }
}

impl Offer {
    /// What its own status and dates put in the way.
    pub fn obstacle(&self, today: NaiveDate) -> Option<Obstacle> {
        match (self.valid_from, self.valid_until) {
            (_, Some(last)) if last < today => Some(Obstacle::Ended(last)),
            _ if self.status != OfferStatus::Active => Some(Obstacle::NotActive),
            (Some(first), _) if today < first => Some(Obstacle::NotStarted(first)),
            _ => None,
        }
    }
}

/// What would keep a promotion from the customer of an empty cart, whatever they went on to buy, if they had `code`.
pub fn obstacle_to(
    promotion: PromotionId,
    code: Option<CodeId>,
    promotions: &Snapshot,
    cart: &Cart,
    facts: &Facts,
) -> Option<Obstacle> {
    let Some(entry) = promotions.entry(promotion) else { return Some(Obstacle::Promotion(Reason::Inactive)) };
    let tree = &entry.terms.tree;
    let currency = entry.terms.eligible_currencies.first().copied();
    if let Err(reason) =
        check_eligibility(entry, &Cart { currency: currency.unwrap_or(cart.currency), ..cart.clone() }, facts)
    {
        Some(Obstacle::Promotion(reason))
    } else if code.is_some_and(|code| tree.code_ids().all(|accepted| accepted != code)) {
        Some(Obstacle::CodeNotAccepted)
    } else if tree.all_benefits().next().is_none() || !tree.unavailable_types().is_empty() {
        Some(Obstacle::Promotion(Reason::NothingToDiscount { missing: None }))
    } else if tree.given_code(code).is_none_or(|left| left.all_benefits().next().is_none()) {
        Some(Obstacle::CodeRequired)
    } else {
        None
    }
}
