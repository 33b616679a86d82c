use num_rational::BigRational;
use perkline_domain::{
    cart::Item,
    money::Rounding,
    rule::{Compare, OrderValueBasis, Rule, TextMatch},
};

use super::{Attempt, exact, in_minor, plain, round, same, value_by, value_of, whole};

impl Attempt<'_> {
    pub(super) fn meets(&self, rule: &Rule) -> bool {
        let cart = self.cart;
        let all = self.lines(&None, &None);
        let count = |without_medicine: bool, counts: &dyn Fn(&Item) -> bool| -> u32 {
            let hidden = |item: &Item| without_medicine && item.flags.contains(&"medicine".into());
            all.iter().filter(|(_, item)| counts(item) && !hidden(item)).map(|(_, item)| item.quantity).sum()
        };
        match rule {
            Rule::OrderValue(rule) => {
                let worth = |(index, item): (usize, &Item)| {
                    let value = value_of(item, cart);
                    let follows_cart = self.terms.order_value_basis == OrderValueBasis::Cart && !rule.tax_inclusive;
                    let sent = if follows_cart { value } else { value_by(rule.tax_inclusive, item, cart)? };
                    let scaled = || round(&(whole(sent) * whole(self.left_of(index)) / whole(value)), Rounding::HalfUp);
                    Some(if rule.after_discounts && value > 0 { scaled() } else { sent })
                };
                let total: Option<u64> = self.lines(&None, &rule.limit_to_category).into_iter().map(worth).sum();
                total.is_some_and(|total| compare(rule.operator, whole(total), in_minor(rule.value, cart)))
            }
            Rule::RowTotal(rule) => self
                .lines(&rule.sku, &rule.category_slug)
                .iter()
                .any(|(_, item)| compare(rule.operator, whole(value_of(item, cart)), in_minor(rule.value, cart))),
            Rule::CartWeight(rule) => {
                let lines = cart.items.iter().filter(|item| !item.gift).count();
                let summed: BigRational =
                    all.iter().map(|(_, item)| exact(item.weight.unwrap()) * whole(item.quantity.into())).sum();
                let weight =
                    cart.cart_weight.filter(|_| all.len() == lines).map(exact).or((lines > 0).then_some(summed));
                weight.is_some_and(|weight| compare(rule.operator, weight, exact(rule.value)))
            }
            Rule::OrderDate(rule) => compare(rule.operator, self.facts.now.date_naive(), rule.date),
            Rule::ProductCount(rule) => {
                compare(rule.operator, count(rule.exclude_pharmaceutical, &|_| true), rule.value)
            }
            Rule::Product(rule) => {
                let units: u32 = self.lines(&Some(rule.sku.clone()), &None).iter().map(|(_, item)| item.quantity).sum();
                compare(rule.operator, units, rule.quantity)
            }
            Rule::Category(rule) => {
                let units = count(rule.exclude_pharmaceutical, &|item| same(&rule.category_slug, &item.category_slug));
                compare(rule.operator, units, rule.quantity)
            }
            Rule::Producer(rule) => {
                let units = count(rule.exclude_pharmaceutical, &|item| same(&rule.producer_code, &item.producer_code));
                compare(rule.operator, units, rule.quantity)
            }
            Rule::ProductAttribute(rule) => all.iter().any(|(_, item)| {
                let value = &item.attributes[rule.attribute_code.folded()];
                value.as_ref().is_some_and(|value| matches(rule.operator, &value.0, &rule.value))
            }),
            Rule::ShippingAddress(rule) => {
                let country = &cart.shipping_address.as_ref().unwrap().country;
                country.as_ref().is_some_and(|country| matches(rule.operator, country, &rule.value))
            }
            Rule::CustomerOrderHistory(rule) => {
                cart.customer_order_count.is_some_and(|orders| compare(rule.operator, orders, rule.value))
            }
            Rule::UserGroup(rule) => {
                cart.user_group_ids.iter().any(|group| same(&rule.user_group_id, &Some(group.clone())))
            }
            Rule::ConsentFlag(rule) => cart.consent_flags.iter().any(|flag| same(&rule.flag_key, &Some(flag.clone()))),
            Rule::Code(rule) => self.facts.codes.iter().any(|code| code.found == Ok(rule.code_id)),
            Rule::DeliveryMethod(rule) => same(&rule.delivery_method_code, &cart.delivery_method_code),
            Rule::PaymentMethod(rule) => same(&rule.payment_method_code, &cart.payment_method_code),
            Rule::Extension(rule) if rule.name() == "club.level" => {
                !cart.extensions["club.level"].is_null() && cart.extensions["club.level"] != rule.config()["not"]
            }
            Rule::Extension(rule) => all.len() as u64 >= rule.config()["least"].as_u64().unwrap(),
        }
    }
}

fn compare<T: PartialOrd>(operator: Compare, actual: T, value: T) -> bool {
    match operator {
        Compare::Eq => actual == value,
        Compare::Neq => actual != value,
        Compare::Gt => actual > value,
        Compare::Gte => actual >= value,
        Compare::Lt => actual < value,
        Compare::Lte => actual <= value,
    }
}

fn matches(operator: TextMatch, actual: &str, value: &str) -> bool {
    let actual = plain(actual);
    let list = value.split(',').map(plain).collect::<Vec<_>>();
    match operator {
        TextMatch::Eq => actual == plain(value),
        TextMatch::Neq => actual != plain(value),
        TextMatch::Contains => actual.contains(&plain(value)),
        TextMatch::StartsWith => actual.starts_with(&plain(value)),
        TextMatch::In => list.contains(&actual),
        TextMatch::NotIn => !list.contains(&actual),
    }
}
