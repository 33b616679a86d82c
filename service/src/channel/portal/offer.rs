//! The plan that an offer leads to. An offer names none, so it is told from what the offer gives.

use std::cmp::Reverse;

use perkline_domain::{
    id::{OfferId, PromotionId},
    offer::{OfferType, Quote},
    subscription::Preview,
    text::{Sku, fold},
};

use super::Member;
use crate::{Result, Service, access::organization::Organization, marketing::offer::QuoteFilter};

impl Service {
    /// Of `prices`, which were worked out with the offer's code, the plan on which this visitor gets what the offer
    /// promises. Of several it is the one that the offer's words name, or else the first.
    pub async fn plan_for_offer(
        &self,
        organization: &Organization,
        member: Option<&Member>,
        id: OfferId,
        prices: &[&Preview],
    ) -> Result<Option<Sku>> {
        let wanted = QuoteFilter { id: Some(id), most: 1, ..QuoteFilter::in_portal(organization, member) };
        let Some(offer) = self.quote_offers(organization.id, wanted).await?.pop() else { return Ok(None) };
        let promotion = self.offer(&organization.system_actor(), id).await?.offer.promotion_id;
        let fitting = prices.iter().filter(|price| keeps_promise(&offer, promotion, price));
        let best = fitting.min_by_key(|price| {
            let is_free_trial = offer.offer_type == OfferType::FreeTrial && starts_free(price);
            Reverse((is_free_trial, mention(&offer, &price.deal.plan_name)))
        });
        Ok(best.map(|price| price.deal.offering.clone()))
    }
}

fn starts_free(price: &Preview) -> bool {
    price.deal.trial_days > 0 || price.effective.is_zero()
}

fn keeps_promise(offer: &Quote, promotion: Option<PromotionId>, price: &Preview) -> bool {
    match promotion {
        Some(promotion) => price.deal.discounts.iter().any(|promise| promise.promotion_id == promotion),
        None if offer.promo_code.is_some() => price.valid,
        None => offer.offer_type != OfferType::FreeTrial || starts_free(price),
    }
}

/// The length of the plan's name if the offer has it, so that "Tea club plus" is not taken for "Tea club".
fn mention(offer: &Quote, plan_name: &str) -> Option<usize> {
    let name = fold(plan_name);
    let texts = [&offer.name, &offer.value, &offer.description];
    texts.into_iter().any(|text| fold(text).contains(&*name)).then_some(name.len())
}
