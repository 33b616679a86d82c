//! Each benefit as the thing that a customer gets.

use perkline_domain::{
    benefit::{Benefit, BuyXGetY, Discount, DiscountType, Selector, TierScope, TieredDiscount},
    coupon::{Coupon, CouponDiscount},
    money::Number,
};

use super::{Words, number, rule::name_of};
use crate::language::text_in;

impl Words<'_> {
    pub(super) fn benefit(self, benefit: &Benefit) -> String {
        let locale = self.locale;
        match benefit {
            Benefit::CartDiscount(config) => {
                self.capped(self.off(config.discount(), text_in!(locale, benefit.order)), config.max_discount)
            }
            Benefit::ProductDiscount(config) => {
                let name = name_of(&config.sku, &config.limit_to_category);
                let mut target = self.units(name, config.selector, config.nth_position, config.pcs_limit);
                if let Some(producers) = self.any_of(config.excluded_producers.iter().map(ToString::to_string)) {
                    target = text_in!(locale, benefit.not_from, target = target, producers = producers);
                }
                self.capped(self.off_each(config.discount(), &target), config.max_discount)
            }
            Benefit::DeliveryDiscount(config) => {
                let delivery = match config.method() {
                    Some(method) => text_in!(locale, benefit.delivery_by, method = method),
                    None => text_in!(locale, benefit.delivery).into(),
                };
                if config.discount().is_free() {
                    text_in!(locale, benefit.free, what = delivery)
                } else {
                    self.off(config.discount(), &delivery)
                }
            }
            Benefit::FreeProduct(config) => match (&config.sku, &config.category_slug) {
                (Some(sku), _) => text_in!(locale, benefit.for_free, what = self.units_of(config.quantity, sku)),
                (None, category) => {
                    let category = name_of(&None, category).unwrap_or_default();
                    text_in!(locale, benefit.more_of_cheapest, units = number(config.quantity), category = category)
                }
            },
            Benefit::Extension(benefit) => self.extension_benefit(benefit),
            Benefit::BuyXGetY(deal) => self.capped(self.deal(deal), deal.max_discount),
            Benefit::TieredDiscount(config) => self.capped(self.tiers(config), config.max_discount),
        }
    }

    /// On a plan, where what it comes off goes without saying.
    pub(super) fn saving(self, benefit: &Benefit) -> String {
        let (discount, cap) = match benefit {
            Benefit::CartDiscount(config) => (config.discount(), config.max_discount),
            Benefit::ProductDiscount(config) => (config.discount(), config.max_discount),
            other => return self.benefit(other),
        };
        self.capped(text_in!(self.locale, sale.off, size = self.size(discount)), cap)
    }

    /// "10%" or "£5".
    pub fn coupon_discount(self, coupon: &Coupon) -> String {
        let kind = if coupon.discount_type == CouponDiscount::Percentage {
            DiscountType::Percentage
        } else {
            DiscountType::Fixed
        };
        self.size(Discount { kind, value: coupon.discount_value, cap: None })
    }

    fn deal(self, deal: &BuyXGetY) -> String {
        let buy = match (&deal.trigger_sku, &deal.trigger_category_slug) {
            (Some(sku), _) => self.units_of(deal.trigger_quantity, sku),
            (None, Some(category)) => self.items_from(deal.trigger_quantity, category),
            (None, None) => self.items(deal.trigger_quantity),
        };
        let reward = self.units_of(deal.reward_quantity, &deal.reward_sku);
        let get = if deal.discount().is_free() {
            text_in!(self.locale, benefit.for_free, what = reward)
        } else {
            self.off_each(deal.discount(), &reward)
        };
        let offer = text_in!(self.locale, benefit.buy_get, buy = buy, reward = get);
        match deal.max_applications {
            Some(most) => text_in!(self.locale, benefit.times, offer = offer, count = most),
            None => offer,
        }
    }

    fn tiers(self, config: &TieredDiscount) -> String {
        let category = name_of(&None, &config.limit_to_category);
        let target = match config.scope {
            TierScope::Cart => category.unwrap_or_else(|| text_in!(self.locale, benefit.order).into()),
            TierScope::Line => self.units(category, config.selector, config.nth_position, config.pcs_limit),
        };
        let steps = config.tiers.iter().enumerate().map(|(index, tier)| {
            let discount = match (index, config.scope) {
                (0, TierScope::Cart) => self.off(tier.discount(None), &target),
                (0, TierScope::Line) => self.off_each(tier.discount(None), &target),
                _ => self.size(tier.discount(None)),
            };
            text_in!(self.locale, benefit.tier, discount = discount, threshold = self.amount(tier.threshold))
        });
        self.any_of(steps).unwrap_or_default()
    }

    /// Which units of `name`, or of the cart, a selector takes.
    fn units(self, name: Option<String>, selector: Selector, nth: Option<u32>, limit: Option<u32>) -> String {
        let locale = self.locale;
        let count = limit.unwrap_or(1);
        let units = match (selector, limit) {
            (Selector::All, None) => return name.unwrap_or_else(|| text_in!(locale, benefit.everything).into()),
            (Selector::All | Selector::Cheapest, _) => text_in!(locale, benefit.cheapest, count = count),
            (Selector::MostExpensive, _) => text_in!(locale, benefit.dearest, count = count),
            (Selector::Nth, _) => text_in!(locale, benefit.nth, place = locale.ordinal(nth.unwrap_or(1).into())),
        };
        match name {
            Some(name) => text_in!(locale, count.items_from, items = units, source = name),
            None => units,
        }
    }

    fn size(self, discount: Discount) -> String {
        match discount.kind {
            DiscountType::Percentage => text_in!(self.locale, format.percent, value = number(discount.value)),
            DiscountType::Fixed => self.amount(discount.value),
        }
    }

    fn off(self, discount: Discount, target: &str) -> String {
        text_in!(self.locale, benefit.off, size = self.size(discount), target = target)
    }

    /// On products a fixed amount comes off every unit, which is worth saying.
    fn off_each(self, discount: Discount, target: &str) -> String {
        match discount.kind {
            DiscountType::Percentage => self.off(discount, target),
            DiscountType::Fixed => {
                text_in!(self.locale, benefit.off_each, size = self.size(discount), target = target)
            }
        }
    }

    fn capped(self, offer: String, cap: Option<Number>) -> String {
        match cap {
            Some(cap) => text_in!(self.locale, benefit.capped, offer = offer, cap = self.amount(cap)),
            None => offer,
        }
    }
}
