use serde_json::{Value, json};

use crate::shop::{test, *};

fn explain(promotions: &[Value], cart: Value) -> Value {
    price(promotions, cart.with(json!({"explain": true}))).0["notApplied"].clone()
}

#[test]
fn an_unmet_rule_says_what_is_missing() {
    let promotion = off_cart("5")
        .when("order_value", json!({"operator": "gte", "value": "50"}))
        .when("product_count", json!({"value": 1}))
        .when("order_value", json!({"operator": "gt", "value": "50"}))
        .when("product", json!({"sku": "A", "quantity": 3}))
        .when("shipping_address", json!({"field": "country", "value": "GB"}))
        .when("order_value", json!({"operator": "lt", "value": "10"}));
    let explained = explain(&[promotion], spend("38"));
    assert_eq!(explained[0]["reason"], "conditions_not_met");
    let unmet: Value =
        explained[0]["unmet"].as_array().unwrap().iter().map(|rule| json!([rule["path"], rule["missing"]])).collect();
    let expected = json!([
        ["rules[0]", {"kind": "amount", "value": "12.00"}],
        ["rules[2]", {"kind": "amount", "value": "12.01"}],
        ["rules[3]", {"kind": "units", "value": 2}],
        ["rules[4]", {"kind": "fact", "value": "shippingAddress"}],
        ["rules[5]", null],
    ]);
    assert_eq!(unmet, expected);
}

#[test]
fn every_promotion_that_did_not_apply_has_a_reason() {
    let with = |fields| off_cart("5").with(fields);
    let promotions = [
        with(json!({"active": false})),
        with(json!({"starts_at": "2027-01-01T00:00:00Z"})),
        with(json!({"schedule": {"weekdays": ["mon"]}})),
        with(json!({"eligible_currencies": ["EUR"]})),
        with(json!({"max_budget": "4", "budget_currency": "GBP"})),
        off_products("5", json!({"sku": "ABSENT"})),
        giving("tiered_discount", json!({"tiers": [off("5%").with(json!({"threshold": "40"}))]})),
        with(json!({"best_of": "x", "tags": ["won"]})),
        with(json!({"best_of": "x"})),
        with(json!({"excluded_tags": ["won"]})),
        with(json!({"cumulative": false})),
        with(json!({})),
    ];
    let about = |place, reason: Value| json!({"promotionId": id(place), "promotionName": "Sale"}).with(reason);
    let expected = json!([
        about(0, json!({"reason": "inactive"})),
        about(1, json!({"reason": "not_started", "startsAt": "2027-01-01T00:00:00Z"})),
        about(2, json!({"reason": "outside_schedule"})),
        about(3, json!({"reason": "currency_not_eligible", "eligibleCurrencies": ["EUR"]})),
        about(4, json!({"reason": "budget_exhausted", "remaining": "4.00", "currency": "GBP"})),
        about(5, json!({"reason": "nothing_to_discount", "missing": null})),
        about(6, json!({"reason": "nothing_to_discount", "missing": {"kind": "amount", "value": "2.00"}})),
        about(8, json!({"reason": "outbid", "by": id(7)})),
        about(9, json!({"reason": "excluded_by_tag", "tag": "won", "by": id(7)})),
        about(11, json!({"reason": "stopped", "by": id(10)})),
    ]);
    assert_eq!(explain(&promotions, spend("38")), expected);
}

#[test]
fn nothing_is_explained_unless_asked() {
    assert_eq!(price(&[free_delivery()], spend("38")).0.get("notApplied"), None);
}
