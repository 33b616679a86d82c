//! Targeted promotions, from the side of the customers who have them.

use std::ops::RangeInclusive;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{
    Facts, Invalid, Snapshot,
    cart::Cart,
    evaluator::{CodeFact, check_eligibility, evaluate_with_later_discount},
    id::{CodeId, PromotionId},
    money::Currency,
    pricing::{Pricing, Reason},
    promotion::{Duration, Group, ItemSet, Terms},
};

/// Where a plan's first period would cost the same either way, these periods decide.
const TIE_BREAKING_PERIODS: RangeInclusive<u32> = 2..=24;

/// A targeted promotion that a customer has, with the code that it needs if they can have that without typing it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Entitlement {
    pub promotion: PromotionId,
    pub code: Option<CodeFact>,
}

impl Entitlement {
    fn add_to(&self, facts: &mut Facts) {
        facts.assigned.insert(self.promotion);
        facts.codes.extend(self.code.clone());
    }

    fn code_id(&self) -> Option<CodeId> {
        self.code.as_ref()?.found.ok()
    }
}

/// Lets the customer's typed codes unlock their own promotions. If none does and `by_itself` is set, it also adds
/// the one entitlement that leaves the cart cheapest, and gives its place.
///
/// None is added that would cost the customer money, or shut out a code that they typed.
pub fn take_best(
    promotions: &Snapshot,
    cart: &Cart,
    facts: &mut Facts,
    entitlements: &[Entitlement],
    by_itself: bool,
) -> Result<Option<usize>, Invalid> {
    let is_typed = |terms: &Terms| terms.tree.code_ids().any(|id| facts.usable_codes().any(|typed| typed == id));
    let chosen: Vec<_> =
        entitlements.iter().map(|own| own.promotion).filter(|id| promotions.terms(*id).is_some_and(is_typed)).collect();
    if !chosen.is_empty() || !by_itself || entitlements.is_empty() {
        facts.assigned.extend(chosen);
        return Ok(None);
    }
    let cart = Cart { explain: false, ..cart.clone() };
    let typed = facts.codes.len();
    let worth = |pricing: &Pricing| pricing.totals.discount.magnitude(cart.currency);
    let price = |facts: &Facts| evaluate_with_later_discount(promotions, &cart, facts, TIE_BREAKING_PERIODS);
    let (without, later_without) = price(facts)?;
    let mut best = None;
    let mut out_of_reach = Vec::new();
    for (place, entitlement) in entitlements.iter().enumerate() {
        let mut trial = facts.clone();
        entitlement.add_to(&mut trial);
        let (with, later) = price(&trial)?;
        let saving = (worth(&with), later);
        let keeps_codes =
            without.codes.iter().zip(&with.codes[..typed]).all(|(before, after)| after.applied || !before.applied);
        if with.applied_promotions.iter().all(|applied| applied.promotion_id != entitlement.promotion) {
            out_of_reach.push(entitlement.promotion);
        } else if keeps_codes
            && saving >= (worth(&without), later_without)
            && best.is_none_or(|(most, _)| saving > most)
        {
            best = Some((saving, place));
        }
    }
    match best {
        Some((_, place)) => entitlements[place].add_to(facts),
        // They give nothing either way, but an explanation can now say what the cart is missing.
        None => facts.assigned.extend(out_of_reach),
    }
    Ok(best.map(|(_, place)| place))
}

/// A targeted promotion as its customer may see it: with no other code, no budget and no audience.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct CustomerOffer {
    pub promotion_id: PromotionId,
    /// The promotion's name.
    pub label: String,
    pub duration: Duration,
    pub ends_at: Option<DateTime<Utc>>,
    pub eligible_currencies: Vec<Currency>,
    pub applies_to: ItemSet,
    pub tree: Group,
}

impl CustomerOffer {
    /// Unless it has ended, is used up, or needs a code that the customer has not got.
    pub fn of(entitlement: &Entitlement, promotions: &Snapshot, cart: &Cart, facts: &Facts) -> Option<Self> {
        let entry = promotions.entry(entitlement.promotion)?;
        let mut facts = facts.clone();
        let terms = &entry.terms;
        entitlement.add_to(&mut facts);
        let cart =
            Cart { currency: terms.eligible_currencies.first().copied().unwrap_or(cart.currency), ..cart.clone() };
        // Its hours will come round.
        matches!(check_eligibility(entry, &cart, &facts), Ok(()) | Err(Reason::OutsideSchedule)).then_some(())?;
        Some(Self {
            promotion_id: entry.id,
            label: terms.name.clone(),
            duration: terms.duration,
            ends_at: terms.ends_at,
            eligible_currencies: terms.eligible_currencies.clone(),
            applies_to: terms.applies_to.clone(),
            tree: terms.tree.given_code(entitlement.code_id()).filter(|tree| tree.all_benefits().next().is_some())?,
        })
    }

    pub fn terms(&self) -> Terms {
        let Self { label: name, eligible_currencies, applies_to, tree, .. } = self.clone();
        Terms { name, eligible_currencies, applies_to, tree, ..Terms::default() }
    }
}

/// What came of assigning a promotion. Each list has customers' ids.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Assigned {
    pub assigned: Vec<String>,
    /// They had it before.
    pub already: Vec<String>,
    /// As they were given: neither a customer's id nor a confirmed address.
    pub unknown: Vec<String>,
}

/// Some customers: those named, and all who have the tag.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Selection {
    /// Ids or e-mail addresses.
    pub customers: Vec<String>,
    pub tag: Option<String>,
}
