//! Trees as TMF671's patterns: nothing is dropped, flattened or made broader on the way in or out.

use serde_json::{Value, json};

use crate::{
    shop::*,
    tmf::{PROMOTIONS, criterion, pattern, released},
};

fn as_tmf(promotion: &str) -> String {
    promotion.replace("/api/promotions", PROMOTIONS)
}

fn rule(kind: &str, config: Value) -> Value {
    json!({"rule_type": kind, "config": config})
}

fn over(amount: &str) -> Value {
    rule("order_value", json!({"value": amount}))
}

fn percent(kind: &str, config: Value) -> Value {
    json!({"benefit_type": kind, "config": json!({"discount_type": "percentage", "value": "10"}).with(config)})
}

fn off(value: &str) -> Value {
    json!([percent("cart_discount", json!({"value": value}))])
}

fn tiered() -> Value {
    let tiers = json!([{"threshold": "20", "discount_type": "fixed", "value": "3"}]);
    json!({"benefits": [{"benefit_type": "tiered_discount", "config": {"tiers": tiers}}]})
}

/// As a client that knows only TMF671's attributes would hold it.
fn without_details(value: &Value) -> Value {
    match value {
        Value::Array(list) => list.iter().map(without_details).collect(),
        Value::Object(map) => {
            map.iter().filter(|(name, _)| *name != "perkline").map(|(name, it)| (name, without_details(it))).collect()
        }
        other => other.clone(),
    }
}

async fn terms(shop: &Shop, promotion: &str) -> Value {
    shop.get(&format!("{promotion}/revisions")).await.ok()["items"][0]["terms"].clone()
}

#[tokio::test]
async fn every_rule_and_action_reads_out_and_posts_back_as_the_same_terms() {
    let shop = Shop::open().await;
    let code = shop.create("/api/codes", json!({"code": "TEN"})).await;
    let rules = json!([
        rule("cart_weight", json!({"operator": "lt", "value": "2.5"})),
        rule("category", json!({"category_slug": "tea", "exclude_pharmaceutical": true})),
        rule("code", json!({"code_id": code["id"]})),
        rule("consent_flag", json!({"flag_key": "newsletter"})),
        rule("customer_order_history", json!({"operator": "eq", "value": 0})),
        rule("delivery_method", json!({"delivery_method_code": "van"})),
        rule("order_date", json!({"operator": "lte", "date": "2030-01-31"})),
        rule("order_value", json!({"value": "999999999999999.999999", "tax_inclusive": true})),
        rule("payment_method", json!({"payment_method_code": "card"})),
        rule("producer", json!({"producer_code": "acme", "operator": "eq", "quantity": 1})),
        rule("product", json!({"sku": " MUG.1 ", "operator": "gt", "quantity": 2})),
        rule("product_attribute", json!({"attribute_code": "size.eu", "operator": "neq", "value": "42"})),
        rule("product_count", json!({"value": 3})),
        rule("row_total", json!({"value": "10.50", "sku": "MUG"})),
        rule("shipping_address", json!({"field": "country", "value": "GB"})),
        rule("user_group", json!({"user_group_id": "staff"})),
    ]);
    let benefits = json!([
        percent("cart_discount", json!({"max_discount": "5", "labels": {"en": "Sale"}})),
        percent("product_discount", json!({"sku": "MUG", "limit_to_category": "tea", "selector": "cheapest"})),
        percent("product_discount", json!({"discount_type": "fixed", "limit_to_category": "tea"})),
        percent("delivery_discount", json!({"scope": "any"})),
        percent("delivery_discount", json!({"discount_type": "fixed", "delivery_method_code": "van"})),
        {"benefit_type": "free_product", "config": {"category_slug": "tea", "quantity": 2}},
    ]);
    let original = json!({
        "name": "All", "active": true, "order": 7, "ends_at": "2030-06-30", "cumulative": false, "tags": ["a"],
        "max_budget": "100", "budget_currency": "GBP", "max_uses": 5, "audience": "targeted",
        "excludes": {"skus": ["X"]}, "schedule": {"weekdays": ["sat"]}, "duration": {"kind": "multi", "periods": 2},
        "tree": {"rules": rules, "benefits": benefits},
    });
    let original = shop.promote(original).await;
    let read = shop.get(&as_tmf(&original)).await.ok();
    let criteria = &read["pattern"][0]["criteriaGroup"][0]["criteria"];
    assert_eq!(criteria.as_array().unwrap().len(), perkline_domain::rule::Rule::TYPES.len());
    assert_eq!(criteria[14], criterion("shipping_address.country = GB"));

    let copy = format!("/api/promotions/{}", id(&shop.create(PROMOTIONS, read).await));
    assert_eq!(terms(&shop, &copy).await, terms(&shop, &original).await);
}

#[tokio::test]
async fn a_tree_of_any_shape_posts_back_to_the_same_prices() {
    let shop = Shop::open().await;
    let under = rule("order_value", json!({"operator": "lt", "value": "10"}));
    let either = json!({"operator": "or", "rules": [under, over("50")]});
    let steps = json!([{"rules": [over("20")], "benefits": off("10")}, {"rules": [over("50")], "benefits": off("50")}]);
    let prices = async || {
        let mut prices = Vec::new();
        for amount in ["5", "30", "60", "200"] {
            prices.push(shop.discount_on(spend(amount)).await);
        }
        prices
    };
    for (patterns, tree) in [
        (1, json!({"operator": "or", "benefits": off("10")})),
        (1, json!({"children": [either], "benefits": off("10")})),
        (1, json!({"rules": [over("20")], "children": [either], "benefits": off("10")})),
        (1, json!({"operator": "or", "children": [{"operator": "or"}, either], "benefits": off("10")})),
        (
            1,
            json!({
                "operator": "or", "children": [{"rules": [over("1"), over("100")]}, {"rules": [under]}],
                "benefits": off("10"),
            }),
        ),
        (1, json!({"children": [steps[0]]})),
        (2, json!({"operator": "or", "children": steps})),
        (0, json!({"children": steps})),
        (0, json!({"operator": "or", "rules": [over("100")], "children": steps})),
        (0, json!({"children": steps, "benefits": off("1")})),
        (0, json!({"children": [{"children": [either]}], "benefits": off("10")})),
        (0, tiered()),
    ] {
        let original = shop.promote(json!({"name": "Shape", "active": true, "tree": tree})).await;
        let read = shop.get(&as_tmf(&original)).await.ok();
        let before = prices().await;
        assert_eq!(read["pattern"].as_array().map_or(0, Vec::len), patterns, "{tree}");
        assert_ne!(before[3], "0.00");
        shop.delete(&original).await.ok();
        let copy = shop.create(PROMOTIONS, read).await;
        assert_eq!(prices().await, before, "{tree}");
        shop.delete(&format!("{PROMOTIONS}/{}", id(&copy))).await.expect(204);
    }
}

#[tokio::test]
async fn patterns_apply_by_priority_and_a_number_keeps_its_digits() {
    let shop = Shop::open().await;
    let half = pattern("always = true", "cart_percentage", "50").with(json!({"priority": 9}));
    let fixed = pattern("product = A", "cart_amount", "DIGITS").with(json!({"priority": 3}));
    let body = released(json!([half, fixed])).to_string().replace("\"DIGITS\"", "100000000000000.01");
    let created = shop.send(reqwest::Method::POST, PROMOTIONS, body).await.expect(201);
    assert_eq!(created["pattern"][0]["action"][0]["actionValue"], "100000000000000.01");
    assert_eq!(shop.discount_on(spend("100000000000010.01")).await, "100000000000005.01");
    assert_eq!(shop.get(&format!("/api/promotions/{}", id(&created))).await.ok()["order"], 3);
}

#[tokio::test]
async fn a_read_out_that_has_lost_its_limits_cannot_be_posted_back() {
    let shop = Shop::open().await;
    let limited = [json!({"audience": "targeted"}), json!({"applies_to": {"skus": ["B"]}}), json!({"max_uses": 1})];
    let inner = [
        json!({"benefits": [percent("cart_discount", json!({"max_discount": "1"}))]}),
        json!({
            "rules": [rule("order_value", json!({"value": "9", "limit_to_category": "tea"}))],
            "benefits": off("10"),
        }),
    ];
    for fields in limited.into_iter().chain(inner.map(|tree| json!({"tree": tree}))) {
        let read = without_details(&shop.get(&as_tmf(&shop.promote(off_cart("10%").with(fields)).await)).await.ok());
        shop.post(PROMOTIONS, released(read["pattern"].clone())).await.tmf_error(400, "perkline: is required");
        shop.post(PROMOTIONS, read).await.tmf_error(400, "perkline: is required");
    }
}

#[tokio::test]
async fn a_patch_keeps_what_tmf_has_no_word_for() {
    let shop = Shop::open().await;
    let fields = json!({"max_uses": 5, "tags": ["a"], "order": 4, "excludes": {"skus": ["X"], "categories": ["y"]}});
    let capped = json!({"benefits": [percent("cart_discount", json!({"max_discount": "1"}))]});
    let plain = json!({"pattern": [pattern("always = true", "cart_percentage", "20")]});
    for tree in [tiered(), capped] {
        let promotion = shop.promote(off_cart("5").with(fields.clone()).with(json!({"tree": tree}))).await;
        let path = as_tmf(&promotion);
        let before = terms(&shop, &promotion).await;
        shop.patch(&path, plain.clone()).await.tmf_error(409, "perkline");
        shop.patch(&path, shop.get(&path).await.ok().with(json!({"name": "Whole"}))).await.ok();
        shop.patch(&path, json!({"description": "Part"})).await.ok();
        assert_eq!(terms(&shop, &promotion).await, before.with(json!({"name": "Whole", "description": "Part"})));
    }

    let promotion = shop.promote(off_cart("5").with(fields)).await;
    let path = as_tmf(&promotion);
    let before = terms(&shop, &promotion).await;
    shop.patch(&path, plain).await.ok();
    shop.patch(&path, json!({"perkline": {"max_uses": null, "excludes": {"skus": ["Z"]}}})).await.ok();
    let after = terms(&shop, &promotion).await;
    assert_eq!(after["tree"]["benefits"][0]["config"]["value"], "20");
    let changed = json!({"tree": after["tree"], "max_uses": null, "excludes": {"skus": ["Z"], "categories": ["y"]}});
    assert_eq!(after, before.with(changed));
}

#[tokio::test]
async fn what_cannot_be_honoured_is_refused_by_name() {
    let shop = Shop::open().await;
    let good = || pattern("always = true", "cart_amount", "5");
    let acting = |action: Value| good().with(json!({"action": [json!({"actionValue": "5"}).with(action)]}));
    let account = json!({"id": "7", "@referredType": "PartyAccount"});
    for (pattern, words) in [
        (pattern("age > 18", "cart_amount", "5"), "pattern[1].criteriaGroup[0].criteria[0].criteriaParameter: `age`"),
        (pattern("user_group <> staff", "cart_amount", "5"), "criteriaOperator: `<>`"),
        (pattern("product_count > 1.5", "cart_amount", "5"), "criteriaValue: must be a whole number"),
        (pattern("always = false", "cart_amount", "5"), "always = true"),
        (pattern(&format!("code = {}", uuid::Uuid::nil()), "cart_amount", "5"), "pattern: has a code rule"),
        (pattern("always = true", "data (GB)", "5"), "pattern[1].action[0].actionType: `data (GB)`"),
        (pattern("always = true", "cart_percentage", "101"), "actionValue: must be at most 100"),
        (acting(json!({"actionType": "physical gift"})), "actionEntityRef: is required"),
        (acting(json!({"actionType": "cart_amount", "actionEntityRef": {"id": "A"}})), "actionEntityRef: cannot"),
        (acting(json!({"actionType": "product_amount", "actionEntityRef": account})), "`PartyAccount`"),
        (acting(json!({"actionType": "cart_amount", "perkline": {"max_discont": "1"}})), "perkline.max_discont"),
        (acting(json!({"actionType": "cart_amount", "perkline": {"value": "1"}})), "already set by actionValue"),
        (good().with(json!({"criteriaGroupLogicalRelationship": "XOR"})), "`XOR`"),
        (good().with(json!({"criteriaGroup": []})), "criteriaGroup: must not be empty"),
        (good().with(json!({"validFor": {"endDateTime": "2030-01-01T00:00:00Z"}})), "pattern[1].validFor"),
        (good().with(json!({"limit": 1})), "pattern[1].limit"),
    ] {
        shop.post(PROMOTIONS, released(json!([good(), pattern]))).await.tmf_error(400, words);
    }
    for (fields, words) in [
        (json!({"attachment": [{"name": "Poster"}]}), "attachment: cannot"),
        (json!({"lifecycleStatus": "live"}), "lifecycleStatus: `live`"),
        (json!({"promotionType": "Lottery"}), "promotionType: `Lottery`"),
        (json!({"validFor": {"startDateTime": "2031-01-01", "endDateTime": "2030-01-01"}}), "validFor.endDateTime"),
        (json!({"perkline": {"max_use": 1}}), "perkline.max_use: is not"),
        (json!({"perkline": {"max_uses": 0}}), "perkline.max_uses: must be"),
        (json!({"perkline": {"tree": tiered()}}), "already set by pattern"),
    ] {
        shop.post(PROMOTIONS, released(json!([good()])).with(fields)).await.tmf_error(400, words);
    }
    assert_eq!(shop.get(PROMOTIONS).await.ok(), json!([]));
}
