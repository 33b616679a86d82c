//! The custom build, through its API.
#![cfg(test)]

mod shop;

use serde_json::{Value, json};
use shop::Shop;

const PRICE: &str = "/api/cart/apply-promotion";

fn promotion(rules: Value, benefit: Value) -> Value {
    json!({"name": "Members", "active": true, "tree": {"rules": rules, "benefits": [benefit]}})
}

fn in_tiers(config: Value) -> Value {
    json!([{"rule_type": "loyalty.tier_membership", "config": config}])
}

fn gift(config: Value) -> Value {
    json!({"benefit_type": "loyalty.gift", "config": config})
}

fn ten_percent() -> Value {
    json!({"benefit_type": "cart_discount", "config": {"discount_type": "percentage", "value": "10"}})
}

fn cart(membership: Value) -> Value {
    json!({"currency": "GBP", "items": [{"sku": "TEA", "quantity": 2, "unitPrice": "25.00"}],
           "extensions": {"loyalty.tier_membership": membership}})
}

#[tokio::test]
async fn a_registered_rule_decides_a_price() {
    let shop = Shop::open();
    shop.post("/api/promotions", promotion(in_tiers(json!({"tiers": ["silver", "gold"]})), ten_percent()), 201).await;
    for (membership, discount) in [
        (json!({"tier": "gold"}), "5.00"),
        (json!({"tier": "bronze"}), "0.00"),
        (json!("gold"), "0.00"),
        (Value::Null, "0.00"),
    ] {
        assert_eq!(shop.post(PRICE, cart(membership), 200).await["totals"]["discount"], discount);
    }
}

#[tokio::test]
async fn a_registered_benefits_effect_is_in_the_price_and_in_the_checkout() {
    let shop = Shop::open();
    let mugs = gift(json!({"sku": "MUG", "points_each": 500, "most": 3, "labels": {"en": "A mug on us"}}));
    shop.post("/api/promotions", promotion(json!([]), mugs), 201).await;
    let mut member = cart(json!({"tier": "gold", "points": 1240}));
    member["orderId"] = "1".into();
    let effect = json!({"type": "ADD_FREE_ITEM", "sku": "MUG", "quantity": 2, "reason": "FREE_PRODUCT", "label": {"en": "A mug on us"}});
    for route in [PRICE, "/api/cart/checkout"] {
        assert_eq!(shop.post(route, member.clone(), 200).await["appliedPromotions"][0]["effects"], json!([effect]));
    }
    let newcomer = cart(json!({"tier": "bronze", "points": 499}));
    assert_eq!(shop.post(PRICE, newcomer, 200).await["appliedPromotions"], json!([]));
}

#[tokio::test]
async fn registered_types_are_listed_with_what_a_cart_must_send() {
    let types = Shop::open().get("/api/promotions/extension-types").await;
    let (rule, benefit) = (&types["ruleTypes"][0], &types["benefitTypes"][0]);
    assert_eq!(rule["type"], "loyalty.tier_membership");
    assert_eq!(rule["label"], json!({"en": "Loyalty tier", "pl": "Poziom lojalności"}));
    assert_eq!(rule["description"]["en"], "The customer is in one of these tiers.");
    assert_eq!(rule["contextKeys"], json!(["loyalty.tier_membership"]));
    assert_eq!(rule["configSchema"]["$defs"]["Tier"]["enum"], json!(["bronze", "silver", "gold"]));
    assert_eq!(benefit["type"], "loyalty.gift");
    assert_eq!(benefit["configSchema"]["required"], json!(["sku", "points_each"]));
}

#[tokio::test]
async fn a_bad_config_is_refused_at_its_field() {
    let shop = Shop::open();
    let bad = promotion(in_tiers(json!({"tiers": ["tin"]})), gift(json!({"sku": "MUG", "points_each": 0, "mots": 1})));
    let problem = shop.post("/api/promotions", bad, 422).await;
    let fields: Vec<&Value> = problem["errors"].as_array().unwrap().iter().map(|error| &error["field"]).collect();
    assert_eq!(
        fields,
        ["tree.rules[0].config.tiers[0]", "tree.benefits[0].config.mots", "tree.benefits[0].config.points_each"]
    );
    assert_eq!(shop.get("/api/promotions").await["total"], 0);
}

#[tokio::test]
async fn the_veto_refuses_a_members_code_to_a_stranger_and_spends_nothing() {
    let shop = Shop::open();
    let promotion = shop.post("/api/promotions", promotion(json!([]), ten_percent()), 201).await;
    shop.post("/api/codes", json!({"code": "MEMBER10", "usage": "single", "promotion_id": promotion["id"]}), 201).await;
    let order = |membership| {
        let mut cart = cart(membership);
        (cart["orderId"], cart["codes"]) = (json!("1"), json!(["member10"]));
        cart
    };
    let refused = shop.post("/api/cart/checkout", order(Value::Null), 422).await;
    assert_eq!(refused["code"], "vetoed");
    assert_eq!(refused["detail"], "This code is for members of the loyalty programme.");
    let accepted = shop.post("/api/cart/checkout", order(json!({"tier": "bronze"})), 200).await;
    assert_eq!(accepted["totals"]["discount"], "5.00");

    shop.post("/api/codes", json!({"code": "MEMBER20"}), 201).await;
    let step = |membership| json!({"codeString": "MEMBER20", "cart": cart(membership)});
    shop.post("/api/cart/use-code", step(Value::Null), 422).await;
    shop.post("/api/cart/use-code", step(json!({"tier": "bronze"})), 200).await;
}
