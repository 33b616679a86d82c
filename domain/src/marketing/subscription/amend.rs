//! Carrying an amended price into a plan's deal.

use super::{Deal, Promise};
use crate::{
    Invalid,
    benefit::{Benefit, CartDiscount, DiscountType, Labels},
    money::{Currency, Minor},
    pricing::Pricing,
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
