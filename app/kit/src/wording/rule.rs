//! Each rule as a clause that can follow "when".

use perkline_domain::{
    rule::{AddressField, Compare, Rule, TextMatch},
    text::{Sku, Term},
};

use super::{Words, number};
use crate::language::text_in;

impl Words<'_> {
    pub fn rule(self, rule: &Rule) -> String {
        let locale = self.locale;
        let without_medicine = |clause: String, excluded: bool| {
            if excluded { text_in!(locale, rule.without_medicine, clause = clause) } else { clause }
        };
        match rule {
            Rule::OrderValue(rule) => {
                let amount = self.compared(rule.operator, self.amount(rule.value));
                let mut clause = match &rule.limit_to_category {
                    Some(category) => text_in!(locale, rule.category_value, category = category, amount = amount),
                    None => text_in!(locale, rule.order_value, amount = amount),
                };
                if rule.tax_inclusive {
                    clause = text_in!(locale, rule.with_tax, clause = clause);
                }
                if rule.after_discounts { text_in!(locale, rule.after_discounts, clause = clause) } else { clause }
            }
            Rule::RowTotal(rule) => {
                let amount = self.compared(rule.operator, self.amount(rule.value));
                match name_of(&rule.sku, &rule.category_slug) {
                    Some(name) => text_in!(locale, rule.row_total_of, name = name, amount = amount),
                    None => text_in!(locale, rule.row_total, amount = amount),
                }
            }
            Rule::ProductCount(rule) => {
                let items = self.compared(rule.operator, self.items(rule.value));
                without_medicine(text_in!(locale, rule.has, items = items), rule.exclude_pharmaceutical)
            }
            Rule::Product(rule) => text_in!(
                locale,
                rule.has,
                items = self.compared(rule.operator, self.units_of(rule.quantity, &rule.sku))
            ),
            Rule::Category(rule) => {
                let items = self.compared(rule.operator, self.items_from(rule.quantity, &rule.category_slug));
                without_medicine(text_in!(locale, rule.has, items = items), rule.exclude_pharmaceutical)
            }
            Rule::Producer(rule) => {
                let items = self.compared(rule.operator, self.items_from(rule.quantity, &rule.producer_code));
                without_medicine(text_in!(locale, rule.has, items = items), rule.exclude_pharmaceutical)
            }
            Rule::CartWeight(rule) => {
                text_in!(locale, rule.cart_weight, weight = self.compared(rule.operator, number(rule.value)))
            }
            Rule::CustomerOrderHistory(rule) => match (rule.operator, rule.value) {
                (Compare::Eq | Compare::Lte, 0) | (Compare::Lt, 1) => text_in!(locale, rule.first_order).into(),
                (operator, count) => {
                    let orders = self.compared(operator, text_in!(locale, count.orders, count = count));
                    text_in!(locale, rule.order_history, orders = orders)
                }
            },
            Rule::OrderDate(rule) => {
                text_in!(locale, rule.order_date, relation = self.relation(rule.operator), date = self.date(rule.date))
            }
            Rule::ProductAttribute(rule) => {
                text_in!(
                    locale,
                    rule.attribute,
                    name = &rule.attribute_code,
                    test = self.text_test(rule.operator),
                    value = &rule.value
                )
            }
            Rule::ShippingAddress(rule) => {
                let part = match rule.field {
                    AddressField::Country => text_in!(locale, rule.country),
                    AddressField::Region => text_in!(locale, rule.region),
                    AddressField::Postcode => text_in!(locale, rule.postcode),
                };
                text_in!(locale, rule.address, part = part, test = self.text_test(rule.operator), value = &rule.value)
            }
            Rule::UserGroup(rule) => text_in!(locale, rule.user_group, name = &rule.user_group_id),
            Rule::ConsentFlag(rule) => text_in!(locale, rule.consent, name = &rule.flag_key),
            Rule::DeliveryMethod(rule) => text_in!(locale, rule.delivery_method, name = &rule.delivery_method_code),
            Rule::PaymentMethod(rule) => text_in!(locale, rule.payment_method, name = &rule.payment_method_code),
            Rule::Extension(rule) => self.extension_rule(rule),
            Rule::Code(rule) => match self.shop.codes.get(&rule.code_id) {
                Some(name) => text_in!(locale, rule.code, name = name),
                None => text_in!(locale, rule.deleted_code).into(),
            },
        }
    }

    pub(super) fn items(self, count: u32) -> String {
        text_in!(self.locale, count.items, count = count)
    }

    pub(super) fn items_from(self, count: u32, source: &Term) -> String {
        text_in!(self.locale, count.items_from, items = self.items(count), source = source)
    }

    pub(super) fn units_of(self, count: u32, sku: &Sku) -> String {
        text_in!(self.locale, count.units_of, units = number(count), sku = sku)
    }

    fn compared(self, operator: Compare, value: String) -> String {
        let comparison = match operator {
            Compare::Eq => text_in!(self.locale, compare.eq),
            Compare::Neq => text_in!(self.locale, compare.neq),
            Compare::Gt => text_in!(self.locale, compare.gt),
            Compare::Gte => text_in!(self.locale, compare.gte),
            Compare::Lt => text_in!(self.locale, compare.lt),
            Compare::Lte => text_in!(self.locale, compare.lte),
        };
        format!("{comparison} {value}")
    }

    fn relation(self, operator: Compare) -> &'static str {
        match operator {
            Compare::Eq => text_in!(self.locale, compare.on),
            Compare::Neq => text_in!(self.locale, compare.not_on),
            Compare::Gt => text_in!(self.locale, compare.after),
            Compare::Gte => text_in!(self.locale, compare.on_or_after),
            Compare::Lt => text_in!(self.locale, compare.before),
            Compare::Lte => text_in!(self.locale, compare.on_or_before),
        }
    }

    fn text_test(self, operator: TextMatch) -> &'static str {
        match operator {
            TextMatch::Eq => text_in!(self.locale, compare.is),
            TextMatch::Neq => text_in!(self.locale, compare.is_not),
            TextMatch::Contains => text_in!(self.locale, compare.contains),
            TextMatch::StartsWith => text_in!(self.locale, compare.starts_with),
            TextMatch::In => text_in!(self.locale, compare.one_of),
            TextMatch::NotIn => text_in!(self.locale, compare.none_of),
        }
    }
}

/// The narrower of a SKU and a category.
pub(super) fn name_of(sku: &Option<Sku>, category: &Option<Term>) -> Option<String> {
    sku.as_ref().map(ToString::to_string).or_else(|| category.as_ref().map(ToString::to_string))
}
