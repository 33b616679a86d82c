//! What changed between two versions of a promotion, a code or a coupon.

use perkline_domain::{
    Invalid,
    code::{CodeTerms, CodeUsage},
    coupon::{Coupon, CouponDiscount},
    json::Patch,
    organization::Settings,
    promotion::{Audience, DiscountBase, Duration, ItemSet, Terms},
    rule::OrderValueBasis,
};
use serde::Serialize;

use super::{Change, Words, number};
use crate::language::text;

pub trait Worded: Serialize {
    /// The label of a field, and its value if it has one.
    fn word(&self, field: &str, words: Words<'_>, settings: &Settings) -> (String, Option<String>);
}

pub fn changes<T: Worded>(
    before: &T,
    after: &T,
    words: Words<'_>,
    settings: &Settings,
) -> Result<Vec<Change>, Invalid> {
    let mut changes = Vec::new();
    let old = Patch::of(before)?;
    let new = Patch::of(after)?;
    for field in old.changes_to(&new).0.keys() {
        let (label, was) = before.word(field, words, settings);
        let (_, is) = after.word(field, words, settings);
        let [was, is] = [was, is].map(|value| value.unwrap_or_else(|| text!(change.none)));
        let (before, after) = match field.as_str() {
            "order" if new.0[field].as_i64() < old.0[field].as_i64() => (None, text!(change.earlier)),
            "order" => (None, text!(change.later)),
            _ if was == is => (None, text!(change.rearranged)),
            _ => (Some(was), is),
        };
        changes.push(Change { field: field.clone(), label, before, after });
    }
    Ok(changes)
}

fn switch(on: bool) -> Option<String> {
    Some(if on { text!(change.on) } else { text!(change.off) })
}

fn list(entries: impl IntoIterator<Item = impl ToString>) -> Option<String> {
    Some(entries.into_iter().map(|entry| entry.to_string()).collect::<Vec<_>>().join(", "))
        .filter(|list| !list.is_empty())
}

fn items(items: &ItemSet) -> Option<String> {
    list(list(&items.categories).into_iter().chain(list(&items.skus)))
}

impl Worded for Terms {
    fn word(&self, field: &str, words: Words<'_>, settings: &Settings) -> (String, Option<String>) {
        match field {
            "name" => (text!(field.name), Some(self.name.clone())),
            "description" => (text!(field.description), self.description.clone()),
            "active" => (text!(field.active), switch(self.active)),
            "cumulative" => (text!(field.cumulative), switch(self.cumulative)),
            "show_promotional_price" => (text!(field.show_price), switch(self.show_promotional_price)),
            "starts_at" => (text!(field.starts), self.starts_at.map(|start| words.start(start))),
            "ends_at" => (text!(field.ends), self.ends_at.map(|end| words.end(end))),
            "schedule" => (text!(editor.schedule), self.schedule.as_ref().map(|schedule| words.schedule(schedule))),
            "tags" => (text!(field.tags), list(&self.tags)),
            "excluded_tags" => (text!(field.excluded_tags), list(&self.excluded_tags)),
            "exclude_flags" => {
                let keys = self.exclude_flags.iter().filter(|(_, on)| **on).map(|(key, _)| key);
                (text!(field.exclude_flags), list(keys.map(|key| super::flag_label(key, &settings.exclusion_flags))))
            }
            "eligible_currencies" => (text!(field.currencies), list(&self.eligible_currencies)),
            "max_budget" => {
                let words = words.in_currency(self.budget_currency.unwrap_or(words.currency));
                (text!(field.budget), self.max_budget.map(|budget| words.amount(budget)))
            }
            "budget_currency" => (text!(field.budget_currency), list(self.budget_currency)),
            "max_uses" => (text!(field.max_uses), self.max_uses.map(number)),
            "max_uses_per_customer" => (text!(field.per_customer), self.max_uses_per_customer.map(number)),
            "applies_to" => (text!(field.applies_to), items(&self.applies_to)),
            "excludes" => (text!(field.excludes), items(&self.excludes)),
            "best_of" => (text!(field.best_of), list(&self.best_of)),
            "audience" => match self.audience {
                Audience::Public => (text!(field.audience), Some(text!(option.public))),
                Audience::Targeted => (text!(field.audience), Some(text!(option.targeted))),
            },
            "discount_base" => match self.discount_base {
                DiscountBase::Remaining => (text!(field.discount_base), Some(text!(option.remaining))),
                DiscountBase::Original => (text!(field.discount_base), Some(text!(option.original))),
            },
            "order_value_basis" => match self.order_value_basis {
                OrderValueBasis::Net => (text!(field.order_value_basis), Some(text!(option.net_prices))),
                OrderValueBasis::Cart => (text!(field.order_value_basis), Some(text!(option.cart_prices))),
            },
            "duration" => match self.duration {
                Duration::Single {} => (text!(field.duration), Some(text!(option.single))),
                Duration::Multi { periods } => (text!(field.duration), Some(text!(count.periods, count = periods))),
                Duration::Perpetual {} => (text!(field.duration), Some(text!(option.perpetual))),
            },
            "tree" => {
                let alone = Self {
                    tree: self.tree.clone(),
                    eligible_currencies: self.eligible_currencies.clone(),
                    ..Self::default()
                };
                let labels = self.tree.all_benefits().flat_map(|benefit| benefit.labels().iter());
                let labels = list(labels.map(|(locale, label)| format!("“{label}” ({locale})")));
                let labels = labels.map(|labels| format!(" {}: {labels}", text!(tree.labels))).unwrap_or_default();
                (text!(editor.tree), Some(words.promotion(&alone) + &labels))
            }
            _ => (text!(change.order), None),
        }
    }
}

impl Worded for CodeTerms {
    fn word(&self, field: &str, words: Words<'_>, _: &Settings) -> (String, Option<String>) {
        match field {
            "code" => (text!(field.code), list(&self.code)),
            "prefix" => (text!(field.prefix), list(&self.prefix)),
            "suffix" => (text!(field.suffix), list(&self.suffix)),
            "length" => (text!(field.length), self.length.map(number)),
            "amount" => (text!(field.amount), self.amount.map(number)),
            "usage" => match self.usage {
                CodeUsage::Single => (text!(field.usage), Some(text!(option.once))),
                CodeUsage::Multiple => (text!(field.usage), Some(text!(option.multiple))),
                CodeUsage::Unlimited => (text!(field.usage), Some(text!(option.unlimited))),
            },
            "usage_amount" => (text!(field.usage_amount), self.usage_amount.map(number)),
            "usage_per_customer" => (text!(field.per_customer), self.usage_per_customer.map(number)),
            "active" => (text!(field.code_active), switch(self.active)),
            "starts_at" => (text!(field.starts), self.starts_at.map(|start| words.start(start))),
            "ends_at" => (text!(field.ends), self.ends_at.map(|end| words.end(end))),
            _ => (text!(field.name), Some(self.name.clone())),
        }
    }
}

impl Worded for Coupon {
    fn word(&self, field: &str, words: Words<'_>, _: &Settings) -> (String, Option<String>) {
        let words = words.in_currency(self.currency.unwrap_or(words.currency));
        match field {
            "code" => (text!(field.code), Some(self.code.to_string())),
            "description" => (text!(field.description), self.description.clone()),
            "discount_type" => match self.discount_type {
                CouponDiscount::Percentage => (text!(field.discount_type), Some(text!(option.percentage))),
                CouponDiscount::FixedAmount => (text!(field.discount_type), Some(text!(option.fixed))),
            },
            "discount_value" => (text!(field.discount), Some(words.coupon_discount(self))),
            "currency" => (text!(field.currency), list(self.currency)),
            "minimum_purchase" => (text!(field.minimum), self.minimum_purchase.map(|amount| words.amount(amount))),
            "maximum_discount" => (text!(field.cap), self.maximum_discount.map(|amount| words.amount(amount))),
            "total_usage_limit" => (text!(field.max_uses), self.total_usage_limit.map(number)),
            "per_customer_limit" => (text!(field.per_customer), self.per_customer_limit.map(number)),
            "valid_from" => (text!(field.starts), self.valid_from.map(|start| words.start(start))),
            "valid_until" => (text!(field.ends), self.valid_until.map(|end| words.end(end))),
            "applies_to" => (text!(field.applies_to), items(&self.applies_to)),
            "excludes" => (text!(field.excludes), items(&self.excludes)),
            "active" => (text!(field.code_active), switch(self.active)),
            _ => (text!(field.name), self.name.clone()),
        }
    }
}
