//! Carrying an amended price into a plan's deal.

use super::{Deal, Promise};
use crate::{
    Invalid,
    benefit::{Benefit, CartDiscount, DiscountType, Labels},
    money::{Currency, Minor},
    pricing::Pricing,
    promotion::Duration,
};

impl Deal {
    /// For a new deal whose first period has been amended to `pricing`. Middleware is not asked again at a renewal,
    /// so a discount that would no longer come to the same is promised as the amount that it gave.
    ///
    /// One that gave nothing yet keeps its benefits, for the periods after the first.
    pub fn amend(&mut self, pricing: &Pricing) -> Result<(), Invalid> {
        let currency = self.currency;
        let promised = std::mem::take(&mut self.discounts);
        let mut amounts = Vec::new();
        for applied in &pricing.applied_promotions {
            if let Some(promise) = promised.iter().find(|promise| promise.promotion_id == applied.promotion_id) {
                self.discounts.push(promise.clone());
                amounts.push(applied.discount(currency));
            }
        }
        if self.comes_to(pricing)? {
            return Ok(());
        }
        for (promise, amount) in self.discounts.iter_mut().zip(amounts) {
            if amount == 0 && promise.duration.periods() > 1 {
                promise.skip_first_period();
            } else {
                promise.fix_at(amount, currency)?;
            }
        }
        // An amount that took all of a price can be off the step. If it has been moved forward, it must stay so.
        if !self.comes_to(pricing)? {
            self.rounding_step = None;
        }
        Ok(())
    }

    /// Whether each promotion takes as much off the first period as it does in `pricing`.
    fn comes_to(&self, pricing: &Pricing) -> Result<bool, Invalid> {
        let amounts = |pricing: &Pricing| -> Vec<_> {
            let applied = pricing.applied_promotions.iter();
            let each = applied.map(|applied| (applied.promotion_id, applied.discount(self.currency)));
            each.filter(|(_, amount)| *amount > 0).collect()
        };
        Ok(amounts(&self.price(1)?) == amounts(pricing))
    }
}

impl Promise {
    /// It ends when it would have.
    fn skip_first_period(&mut self) {
        self.first_period += 1;
        if let Duration::Multi { periods } = &mut self.duration {
            *periods -= 1;
        }
    }

    fn fix_at(&mut self, amount: Minor, currency: Currency) -> Result<(), Invalid> {
        let value =
            currency.money(amount).to_string().parse().map_err(|fault: String| Invalid::field("amount", fault))?;
        let labels = self.benefits.first().map_or_else(Labels::default, |benefit| benefit.labels().clone());
        let fixed = CartDiscount { discount_type: DiscountType::Fixed, value, max_discount: None, labels };
        self.benefits = vec![Benefit::CartDiscount(fixed)];
        Ok(())
    }
}
