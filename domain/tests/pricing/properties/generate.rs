//! Small shops with few names, so that promotions and carts keep running into each other.

use std::sync::Arc;

use perkline_domain::{
    Facts,
    cart::Cart,
    code::CodeString,
    evaluator::{CodeFact, Usage},
    id::CodeId,
    json::read,
    money::Rounding,
    promotion::Promotion,
};
use proptest::{
    prelude::*,
    test_runner::{RngAlgorithm, TestRng},
};
use serde_json::{Value, json};

use crate::shop::{NOON, With, benefit, facts_at, id, off, read_cart, rule, terms};

#[derive(Debug, Clone)]
pub struct Scenario {
    pub promotions: Vec<Promotion>,
    pub cart: Cart,
    pub facts: Facts,
}

pub fn scenario() -> impl Strategy<Value = Scenario> {
    any::<[u8; 32]>().no_shrink().prop_map(|seed| Dice(TestRng::from_seed(RngAlgorithm::ChaCha, &seed)).scenario())
}

const SKUS: &[&str] = &["A", "B", "C", "D"];
const NAMES: &[&str] = &["x", "X ", "y", "z"];
const PRICES: &[&str] = &["0", "0.004", "0.333", "0.95", "1", "7.505", "10", "19.99", "19.99", "100"];
const AMOUNTS: &[&str] = &["0.005", "1", "3.33", "20", "50", "150"];
const DISCOUNTS: &[&str] = &["100%", "100%", "50%", "33.333333%", "12.5%", "5%", "0.005", "1", "4.99", "30"];
const COMPARE: &[&str] = &["gte", "gte", "gte", "gt", "lt", "lte", "eq", "neq"];
const TEXT: &[&str] = &["eq", "eq", "neq", "contains", "starts_with", "in", "not_in"];

struct Dice(TestRng);

impl Dice {
    fn up_to(&mut self, most: usize) -> usize {
        self.0.random_range(0..=most)
    }

    fn one_in(&mut self, odds: usize) -> bool {
        self.up_to(odds - 1) == 0
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.up_to(choices.len() - 1)]
    }

    fn maybe<T: Copy>(&mut self, odds: usize, choices: &[T]) -> Option<T> {
        self.one_in(odds).then(|| self.pick(choices))
    }

    fn many(&mut self, least: usize, most: usize, mut make: impl FnMut(&mut Self) -> Value) -> Vec<Value> {
        (0..least + self.up_to(most - least)).map(|_| make(self)).collect()
    }

    fn scenario(&mut self) -> Scenario {
        let promotions = self.many(1, 8, Self::promotion).into_iter().enumerate();
        let promotions = promotions.map(|(place, fields)| Promotion { id: id(place), terms: terms(fields).unwrap() });
        let usage =
            (0..8).map(|place| (id(place), Usage { uses: self.up_to(2) as u64, spent: self.pick(&[0, 0, 100, 2000]) }));
        let facts = Facts {
            usage: Arc::new(usage.collect()),
            rounding: self.pick(&[Rounding::HalfUp, Rounding::HalfEven, Rounding::Down]),
            rounding_steps: read(self.rounding_steps()).unwrap(),
            codes: vec![CodeFact { code: CodeString::new("CODE"), found: Ok(CodeId(id(self.up_to(1)).0)) }],
            ..facts_at(NOON)
        };
        Scenario { promotions: promotions.collect(), cart: read_cart(&self.cart()).unwrap(), facts }
    }

    fn rounding_steps(&mut self) -> Value {
        if self.one_in(2) {
            return json!({});
        }
        json!({"GBP": self.pick(&["0.01", "0.05", "1", "2.50"]), "JPY": self.pick(&["5", "10"]), "KWD": "0.005"})
    }

    fn cart(&mut self) -> Value {
        let gross = self.one_in(4);
        let items = self.many(0, 6, |dice| {
            json!({
                "sku": dice.pick(SKUS), "quantity": dice.pick(&[1, 1, 2, 3, 5, 7]), "unitPrice": dice.pick(PRICES),
                "unitPriceIncTax": dice.maybe(if gross { 1 } else { 2 }, PRICES), "rowTotal": dice.maybe(6, PRICES),
                "categorySlug": dice.maybe(1, NAMES), "producerCode": dice.maybe(2, NAMES),
                "weight": dice.pick(AMOUNTS),
                "attributes": {"color": dice.maybe(2, NAMES)}, "gift": dice.one_in(12),
                "flags": Vec::from_iter(dice.maybe(4, &["medicine", "outlet"])),
            })
        });
        json!({
            "currency": self.pick(&["GBP", "GBP", "JPY", "KWD"]), "items": items,
            "priceBasis": if gross { "gross" } else { "net" },
            "customerOrderCount": self.maybe(2, &[0, 1, 3]), "userGroupIds": [self.pick(NAMES)],
            "consentFlags": [self.pick(NAMES)],
            "deliveryMethodCode": self.maybe(2, NAMES), "deliveryCost": self.maybe(2, PRICES),
            "paymentMethodCode": self.maybe(2, NAMES),
            "shippingAddress": {"country": self.maybe(2, NAMES)}, "cartWeight": self.maybe(2, AMOUNTS),
            "extensions": {"club.level": self.maybe(2, &[0, 1]), "club.points": self.maybe(2, &[0, 7, 1234, 999_999])},
        })
    }

    fn promotion(&mut self) -> Value {
        let mut tree = self.group(2);
        tree["benefits"].as_array_mut().unwrap().push(self.benefit());
        let items = |dice: &mut Self| {
            let skus = Vec::from_iter(dice.maybe(8, SKUS));
            json!({"skus": skus, "categories": Vec::from_iter(dice.maybe(8, NAMES))})
        };
        json!({
            "order": self.up_to(4), "active": !self.one_in(12), "cumulative": !self.one_in(10), "tree": tree,
            "tags": Vec::from_iter(self.maybe(3, NAMES)), "excluded_tags": Vec::from_iter(self.maybe(4, NAMES)),
            "exclude_flags": {"exclude_medicine": self.one_in(6), "exclude_outlet": self.one_in(6)},
            "eligible_currencies": Vec::from_iter(self.maybe(10, &["GBP", "JPY"])), "max_uses": self.maybe(8, &[1, 2]),
            "max_budget": self.maybe(6, &["5", "20", "60"]), "budget_currency": "GBP",
            "ends_at": self.maybe(10, &["2026-12-04", "2026-12-05"]),
            "applies_to": items(self), "excludes": items(self), "best_of": self.maybe(4, NAMES),
            "discount_base": self.pick(&["remaining", "remaining", "original"]),
            "order_value_basis": self.pick(&["net", "cart"]),
        })
    }

    fn group(&mut self, depth: usize) -> Value {
        let rules = if self.one_in(2) { self.many(1, 2, Self::rule) } else { Vec::new() };
        let children =
            if depth > 0 && self.one_in(4) { self.many(1, 2, |dice| dice.group(depth - 1)) } else { Vec::new() };
        json!({
            "operator": self.pick(&["and", "or"]), "rules": rules, "children": children,
            "benefits": self.many(0, 1, Self::benefit),
        })
    }

    fn rule(&mut self) -> Value {
        let name = self.pick(NAMES);
        let count = self.up_to(4);
        let amount = json!({"operator": self.pick(COMPARE), "value": self.pick(AMOUNTS)});
        let units = json!({"operator": self.pick(COMPARE), "quantity": count});
        let text = json!({"operator": self.pick(TEXT), "value": self.pick(&["x", "Y", "x, z"])});
        let medicine = json!({"exclude_pharmaceutical": self.one_in(3)});
        match self.up_to(18) {
            0 => {
                let config = json!({"operator": self.pick(COMPARE), "date": self.pick(&["2026-12-04", "2026-12-05"])});
                rule("order_date", config)
            }
            1 => rule("product_count", json!({"operator": self.pick(COMPARE), "value": count * 3}).with(medicine)),
            2 => rule("cart_weight", amount),
            3 => {
                let config = json!({"sku": self.maybe(3, SKUS), "category_slug": self.maybe(3, NAMES)});
                rule("row_total", amount.with(config))
            }
            4 => rule("product", units.with(json!({"sku": self.pick(SKUS)}))),
            5 => rule("category", units.with(json!({"category_slug": name})).with(medicine)),
            6 => rule("producer", units.with(json!({"producer_code": name})).with(medicine)),
            7 => rule("product_attribute", text.with(json!({"attribute_code": "color"}))),
            8 => rule("user_group", json!({"user_group_id": name})),
            9 => rule("customer_order_history", json!({"operator": self.pick(COMPARE), "value": count})),
            10 => rule("consent_flag", json!({"flag_key": name})),
            11 => rule("code", json!({"code_id": id(self.up_to(1))})),
            12 => rule("delivery_method", json!({"delivery_method_code": name})),
            13 => rule("payment_method", json!({"payment_method_code": name})),
            14 => rule("shipping_address", text.with(json!({"field": "country"}))),
            15 => rule("club.level", json!({"not": self.up_to(1)})),
            16 => rule("club.lines", json!({"least": count})),
            _ => rule(
                "order_value",
                amount.with(json!({
                    "tax_inclusive": self.one_in(4), "after_discounts": self.one_in(2),
                    "limit_to_category": self.maybe(4, NAMES),
                })),
            ),
        }
    }

    fn benefit(&mut self) -> Value {
        let discount = off(self.pick(DISCOUNTS));
        let cap = json!({"max_discount": self.maybe(5, AMOUNTS)});
        let selector = self.pick(&["all", "all", "cheapest", "most_expensive", "nth"]);
        let selection = json!({
            "selector": selector, "nth_position": (selector == "nth").then(|| 1 + self.up_to(4)),
            "pcs_limit": self.maybe(3, &[1, 2, 4]),
        });
        let category = json!({"limit_to_category": self.maybe(4, NAMES)});
        match self.up_to(11) {
            0 | 1 => benefit("cart_discount", discount.with(cap)),
            2 => {
                let config = json!({"scope": self.pick(&["any", "method"]), "delivery_method_code": self.pick(NAMES)});
                benefit("delivery_discount", discount.with(config))
            }
            3 => {
                let config = json!({"sku": self.maybe(2, SKUS), "category_slug": self.pick(NAMES), "quantity": 2});
                benefit("free_product", config)
            }
            4 | 5 => benefit(
                "buy_x_get_y",
                discount.with(cap).with(json!({
                    "trigger_sku": self.maybe(2, SKUS), "trigger_category_slug": self.maybe(3, NAMES),
                    "trigger_quantity": 1 + self.up_to(3),
                    "reward_sku": self.pick(SKUS), "reward_quantity": 1 + self.up_to(2),
                    "max_applications": self.maybe(4, &[1, 2]),
                })),
            ),
            6 => {
                let tiers =
                    ["5", "60"].map(|threshold| off(self.pick(DISCOUNTS)).with(json!({"threshold": threshold})));
                let scope =
                    if self.one_in(2) { json!({"scope": "cart"}) } else { selection.with(json!({"scope": "line"})) };
                benefit("tiered_discount", json!({"tiers": tiers}).with(scope).with(category).with(cap))
            }
            7 => benefit("club.points", json!({"cap": self.maybe(2, AMOUNTS)})),
            8 => {
                let items = self.many(0, 2, |dice| json!({"sku": dice.pick(SKUS), "units": dice.up_to(3)}));
                benefit("club.hamper", json!({"percent": self.pick(&["12.5", "100", "150"]), "items": items}))
            }
            _ => benefit(
                "product_discount",
                discount.with(cap).with(selection).with(category).with(json!({
                    "sku": self.maybe(4, SKUS), "excluded_producers": Vec::from_iter(self.maybe(5, NAMES)),
                })),
            ),
        }
    }
}
