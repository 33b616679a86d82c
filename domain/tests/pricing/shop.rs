//! Writes promotions and carts as the API takes them, and reads answers as it gives them.

#[cfg(not(target_arch = "wasm32"))]
pub use std::prelude::v1::test;

use chrono::DateTime;
use perkline_domain::{
    Facts, Invalid, Snapshot,
    cart::Cart,
    evaluate,
    id::PromotionId,
    json,
    promotion::{Policy, Promotion, Terms},
};
use serde_json::{Value, json};
use uuid::Uuid;
#[cfg(target_arch = "wasm32")]
pub use wasm_bindgen_test::wasm_bindgen_test as test;

/// A Saturday, an hour ahead of UTC.
pub const NOON: &str = "2026-12-05T12:00:00+01:00";

pub fn facts_at(time: &str) -> Facts {
    Facts::at(DateTime::parse_from_rfc3339(time).unwrap())
}

pub fn id(place: usize) -> PromotionId {
    PromotionId(Uuid::from_u128(place as u128))
}

pub trait With {
    fn with(self, fields: Value) -> Value;
    fn when(self, rule_type: &str, config: Value) -> Value;
}

impl With for Value {
    fn with(mut self, fields: Value) -> Value {
        self.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
        self
    }

    fn when(mut self, rule_type: &str, config: Value) -> Value {
        self["tree"]["rules"].as_array_mut().unwrap().push(rule(rule_type, config));
        self
    }
}

pub fn rule(rule_type: &str, config: Value) -> Value {
    json!({"rule_type": rule_type, "config": config})
}

pub fn benefit(benefit_type: &str, config: Value) -> Value {
    json!({"benefit_type": benefit_type, "config": config})
}

/// `"10%"` is a percentage and `"10"` a fixed amount.
pub fn off(amount: &str) -> Value {
    match amount.strip_suffix('%') {
        Some(percent) => json!({"discount_type": "percentage", "value": percent}),
        None => json!({"discount_type": "fixed", "value": amount}),
    }
}

pub fn giving(benefit_type: &str, config: Value) -> Value {
    json!({"tree": {"rules": [], "benefits": [benefit(benefit_type, config)]}})
}

pub fn off_cart(amount: &str) -> Value {
    giving("cart_discount", off(amount))
}

pub fn off_products(amount: &str, config: Value) -> Value {
    giving("product_discount", off(amount).with(config))
}

pub fn free_delivery() -> Value {
    giving("delivery_discount", off("100%").with(json!({"scope": "any"})))
}

pub fn buy_get_free(config: Value) -> Value {
    giving("buy_x_get_y", off("100%").with(config))
}

pub fn item(sku: &str, quantity: u32, price: &str) -> Value {
    json!({"sku": sku, "quantity": quantity, "unitPrice": price})
}

pub fn item_in(category: &str, sku: &str, quantity: u32, price: &str) -> Value {
    item(sku, quantity, price).with(json!({"categorySlug": category}))
}

pub fn cart(items: &[Value]) -> Value {
    json!({"currency": "GBP", "items": items})
}

pub fn spend(amount: &str) -> Value {
    cart(&[item("A", 1, amount)])
}

pub fn terms(fields: Value) -> Result<Terms, Invalid> {
    crate::club::install();
    let patch = json::read(json!({"name": "Sale", "active": true}).with(fields))?;
    Terms::default().revised(patch, &Policy::default(), facts_at(NOON).now.offset())
}

/// The promotions get the ids 0, 1, 2 and so on, and run in that order unless they set their own.
pub fn snapshot(promotions: &[Value]) -> Snapshot {
    let promotion =
        |(place, fields): (usize, &Value)| Promotion { id: id(place), terms: terms(fields.clone()).unwrap() };
    Snapshot::new(promotions.iter().enumerate().map(promotion).collect())
}

pub fn read_cart(cart: &Value) -> Result<Cart, Invalid> {
    json::read(&mut serde_json::Deserializer::from_str(&cart.to_string()))
}

pub fn price(promotions: &[Value], cart: Value) -> Priced {
    price_with(promotions, cart, &facts_at(NOON))
}

pub fn price_with(promotions: &[Value], cart: Value, facts: &Facts) -> Priced {
    Priced(json!(evaluate(&snapshot(promotions), &read_cart(&cart).unwrap(), facts).unwrap()))
}

pub struct Priced(pub Value);

impl Priced {
    pub fn discount(&self) -> &str {
        self.0["totals"]["discount"].as_str().unwrap()
    }

    pub fn applied(&self) -> Vec<usize> {
        let place =
            |applied: &Value| applied["promotionId"].as_str().unwrap().parse::<Uuid>().unwrap().as_u128() as usize;
        self.0["appliedPromotions"].as_array().unwrap().iter().map(place).collect()
    }

    fn raw_effects(&self) -> impl Iterator<Item = &Value> {
        self.0["appliedPromotions"]
            .as_array()
            .unwrap()
            .iter()
            .flat_map(|applied| applied["effects"].as_array().unwrap())
    }

    /// Each effect in short: `"A -8.00"`, `"cart -5.00"`, `"delivery -3.00"` or `"add 1 MUG"`.
    pub fn effects(&self) -> Vec<String> {
        let short = |effect: &Value| {
            let text = |field: &str| effect[field].as_str().unwrap();
            match text("type") {
                "LINE_DISCOUNT" => format!("{} {}", text("targetSku"), text("amount")),
                "CART_DISCOUNT" => format!("cart {}", text("amount")),
                "DELIVERY_DISCOUNT" => format!("delivery {}", text("amount")),
                _ => format!("add {} {}", effect["quantity"], text("sku")),
            }
        };
        self.raw_effects().map(short).collect()
    }

    /// Every allocation in short: `"0: -3.81"`.
    pub fn allocations(&self) -> Vec<String> {
        let shares = self.raw_effects().filter_map(|effect| effect["allocations"].as_array()).flatten();
        shares.map(|share| format!("{}: {}", share["lineIndex"], share["amount"].as_str().unwrap())).collect()
    }
}
