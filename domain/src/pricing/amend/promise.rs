//! Carrying an amended price into what is promised from it: a plan's deal, and a delivery offer.

use crate::{
    Invalid,
    benefit::{Benefit, CartDiscount, DiscountType, Labels},
    cart::Cart,
    money::{Currency, Minor, Number},
    pricing::{Effect, Pricing},
    storefront::{DeliveryChoices, DeliveryOffer, Source},
    subscription::{Deal, Promise},
};

impl Deal {
    /// For a new deal whose first period has been amended to `pricing`. Middleware is not asked again at a renewal,
    /// so a discount that would no longer come to the same is promised as the amount that it gave.
    pub fn amend(&mut self, pricing: &Pricing) -> Result<(), Invalid> {
        let currency = self.currency;
        let amounts = |pricing: &Pricing| -> Vec<_> {
            pricing
                .applied_promotions
                .iter()
                .map(|applied| (applied.promotion_id, applied.discount(currency)))
                .collect()
        };
        let given = amounts(pricing);
        let promised = std::mem::take(&mut self.discounts);
        self.discounts = given
            .iter()
            .filter_map(|(id, _)| promised.iter().find(|promise| promise.promotion_id == *id).cloned())
            .collect();
        if amounts(&self.price(1)?) != given {
            for (promise, (_, amount)) in self.discounts.iter_mut().zip(given) {
                promise.fix_at(amount, currency)?;
            }
        }
        Ok(())
    }
}

impl Promise {
    fn fix_at(&mut self, amount: Minor, currency: Currency) -> Result<(), Invalid> {
        let value =
            currency.money(amount).to_string().parse().map_err(|fault: String| Invalid::field("amount", fault))?;
        let labels = self.benefits.first().map_or_else(Labels::default, |benefit| benefit.labels().clone());
        let fixed = CartDiscount { discount_type: DiscountType::Fixed, value, max_discount: None, labels };
        self.benefits = vec![Benefit::CartDiscount(fixed)];
        Ok(())
    }
}

impl DeliveryChoices {
    /// The cart with each method chosen in turn, in step with its offers.
    pub fn carts<'a>(&'a self, cart: &'a Cart) -> impl Iterator<Item = Cart> + Send + 'a {
        // Any cost shows whether there is a discount.
        let assumed = cart.delivery_cost.filter(|cost| !cost.is_zero()).unwrap_or(Number::from(10));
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
    /// `pricing` is of its cart from [`DeliveryChoices::carts`].
    pub fn amend(&mut self, pricing: &Pricing, currency: Currency) {
        let mut discount = 0;
        self.promotions.clear();
        for applied in &pricing.applied_promotions {
            for effect in &applied.effects {
                if let Effect::DeliveryDiscount { amount, label, .. } = effect {
                    discount += amount.magnitude(currency).unwrap_or_default();
                    let promotion_id = applied.promotion_id;
                    let promotion_name = applied.promotion_name.clone();
                    self.promotions.push(Source { promotion_id, promotion_name, label: label.clone() });
                }
            }
        }
        self.has_discount = discount > 0;
        self.discount = self.discount.map(|_| currency.money(discount));
    }
}
