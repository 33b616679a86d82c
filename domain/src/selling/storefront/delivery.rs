//! Which delivery methods a cart would get a discount on.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Source;
use crate::{
    Facts, Invalid, Snapshot,
    cart::Cart,
    evaluate,
    json::null_as_default,
    money::{Currency, Money, Number},
    pricing::{Effect, Pricing},
};

const MAX_METHODS: usize = 50;

/// Stands in for a cost that was not sent, to show whether there is a discount. It is at least a hundred steps, so
/// that one percent of it is not rounded away.
fn assumed_cost(cart: &Cart, step: Option<Number>) -> Number {
    let least = Number::from_micros(step.unwrap_or_default().micros() * 100);
    cart.delivery_cost.filter(|cost| !cost.is_zero()).unwrap_or(least.max(Number::from(10)))
}

/// The methods to check. These fields are sent beside the cart's own.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct DeliveryChoices {
    /// Methods known only by code. The answer says whether each has a discount.
    #[serde(deserialize_with = "null_as_default")]
    pub delivery_method_codes: Vec<String>,
    /// Methods with their costs. The answer also says how much.
    #[serde(deserialize_with = "null_as_default")]
    pub delivery_methods: Vec<DeliveryMethodCost>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct DeliveryMethodCost {
    pub code: String,
    pub cost: Option<Number>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct DeliveryOffers {
    pub delivery_methods: Vec<DeliveryOffer>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct DeliveryOffer {
    pub delivery_method_code: String,
    pub has_discount: bool,
    /// Positive. Null when the method's cost was not sent.
    pub discount: Option<Money>,
    pub promotions: Vec<Source>,
}

/// Prices the cart once with each method chosen.
pub fn delivery_offers(
    promotions: &Snapshot,
    cart: &Cart,
    choices: &DeliveryChoices,
    facts: &Facts,
) -> Result<DeliveryOffers, Invalid> {
    let costed = choices.delivery_methods.iter().map(|method| (&method.code, method.cost));
    let methods: Vec<_> = costed.chain(choices.delivery_method_codes.iter().map(|code| (code, None))).collect();
    if !(1..=MAX_METHODS).contains(&methods.len()) {
        let message = format!("must name, with deliveryMethods, from 1 to the limit of {MAX_METHODS} methods");
        return Err(Invalid::field("deliveryMethodCodes", message));
    }
    let assumed = assumed_cost(cart, facts.rounding_steps.get(cart.currency));
    let mut trial = Cart { explain: false, ..cart.clone() };
    let mut delivery_methods = Vec::new();
    for (code, cost) in methods {
        trial.delivery_method_code = Some(code.clone());
        // The size of a discount is reported only for a real cost.
        trial.delivery_cost = Some(cost.unwrap_or(assumed));
        let mut sources = Vec::new();
        let mut discount = 0;
        for applied in evaluate(promotions, &trial, facts)?.applied_promotions {
            for effect in &applied.effects {
                if let Effect::DeliveryDiscount { amount, label, .. } = effect {
                    discount += amount.magnitude(cart.currency).unwrap_or_default();
                    sources.push(Source::new(applied.promotion_id, &applied.promotion_name, label));
                }
            }
        }
        delivery_methods.push(DeliveryOffer {
            delivery_method_code: code.clone(),
            has_discount: discount > 0,
            discount: cost.map(|_| cart.currency.money(discount)),
            promotions: sources,
        });
    }
    Ok(DeliveryOffers { delivery_methods })
}

impl DeliveryChoices {
    /// The cart with each method chosen in turn, in step with its offers.
    pub fn carts<'a>(&'a self, cart: &'a Cart) -> impl Iterator<Item = Cart> + Send + 'a {
        self.carts_assuming(cart, assumed_cost(cart, None))
    }

    /// [`Self::carts`], for facts that may have rounding steps.
    pub fn carts_for<'a>(&'a self, cart: &'a Cart, facts: &Facts) -> impl Iterator<Item = Cart> + Send + use<'a> {
        self.carts_assuming(cart, assumed_cost(cart, facts.rounding_steps.get(cart.currency)))
    }

    fn carts_assuming<'a>(&'a self, cart: &'a Cart, assumed: Number) -> impl Iterator<Item = Cart> + Send + 'a {
        let mut methods: Vec<_> =
            self.delivery_methods.iter().map(|method| (method.code.clone(), method.cost)).collect();
        methods.extend(self.delivery_method_codes.iter().map(|code| (code.clone(), None)));
        methods.into_iter().map(move |(code, cost)| Cart {
            delivery_method_code: Some(code),
            delivery_cost: Some(cost.unwrap_or(assumed)),
            explain: false,
            ..cart.clone()
        })
    }
}

impl DeliveryOffer {
    /// Brings it into line with an amended `pricing` of its cart from [`DeliveryChoices::carts_for`].
    pub fn amend(&mut self, pricing: &Pricing, currency: Currency) {
        let mut discount = 0;
        self.promotions.clear();
        for applied in &pricing.applied_promotions {
            for effect in &applied.effects {
                if let Effect::DeliveryDiscount { amount, label, .. } = effect {
                    discount += amount.magnitude(currency).unwrap_or_default();
                    self.promotions.push(Source::new(applied.promotion_id, &applied.promotion_name, label));
                }
            }
        }
        self.has_discount = discount > 0;
        self.discount = self.discount.map(|_| currency.money(discount));
    }
}
