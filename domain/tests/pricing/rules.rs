use serde_json::{Value, json};

use crate::shop::{test, *};

fn full_cart() -> Value {
    let tv = json!({
        "categorySlug": "Electronics", "producerCode": "SONY", "unitPriceIncTax": "24", "weight": "0.5",
        "attributes": {"color": " Red ", "size": 42},
    });
    let pills = json!({"categorySlug": "health", "unitPriceIncTax": "6", "weight": "0.1", "flags": ["medicine"]});
    cart(&[item("TV", 1, "20").with(tv.clone()), item("TV", 2, "20").with(tv), item("PILLS", 2, "5").with(pills)]).with(
        json!({
            "customerOrderCount": 3, "userGroupIds": ["Staff"], "consentFlags": ["newsletter"],
            "deliveryMethodCode": "dpd", "deliveryCost": "100", "paymentMethodCode": "card",
            "shippingAddress": {"country": "PL", "region": "mazowieckie", "postcode": "00-001"},
        }),
    )
}

fn holds(rule_type: &str, config: Value, cart: Value) -> bool {
    !price(&[off_cart("1").when(rule_type, config)], cart).applied().is_empty()
}

#[test]
fn each_rule_holds_up_to_its_edge() {
    let cases = [
        ("order_value", json!({"value": "70"}), json!({"value": "70.001"})),
        ("order_value", json!({"value": "84", "tax_inclusive": true}), json!({"operator": "gt"})),
        (
            "order_value",
            json!({"operator": "eq", "value": "60", "limit_to_category": "electronics"}),
            json!({"value": "70"}),
        ),
        ("order_date", json!({"operator": "lte", "date": "2026-12-05"}), json!({"operator": "lt"})),
        ("product_count", json!({"value": 5}), json!({"exclude_pharmaceutical": true})),
        ("cart_weight", json!({"operator": "eq", "value": "1.7"}), json!({"operator": "neq"})),
        ("row_total", json!({"value": "40"}), json!({"value": "41"})),
        ("row_total", json!({"value": "10", "sku": "PILLS"}), json!({"category_slug": "electronics"})),
        ("product", json!({"sku": "TV", "quantity": 3}), json!({"sku": "tv"})),
        ("product", json!({"sku": "RADIO", "operator": "eq", "quantity": 0}), json!({"sku": "TV"})),
        ("category", json!({"category_slug": "health", "quantity": 2}), json!({"exclude_pharmaceutical": true})),
        ("producer", json!({"producer_code": "sony", "quantity": 3}), json!({"quantity": 4})),
        (
            "product_attribute",
            json!({"attribute_code": "color", "operator": "in", "value": "blue, RED"}),
            json!({"operator": "not_in"}),
        ),
        (
            "product_attribute",
            json!({"attribute_code": "size", "operator": "eq", "value": "42"}),
            json!({"operator": "neq"}),
        ),
        ("user_group", json!({"user_group_id": "staff"}), json!({"user_group_id": "trade"})),
        ("customer_order_history", json!({"operator": "lt", "value": 4}), json!({"value": 3})),
        ("consent_flag", json!({"flag_key": "newsletter"}), json!({"flag_key": "sms"})),
        ("delivery_method", json!({"delivery_method_code": "dpd"}), json!({"delivery_method_code": "ups"})),
        ("payment_method", json!({"payment_method_code": "CARD"}), json!({"payment_method_code": "cash"})),
        ("shipping_address", json!({"field": "country", "operator": "eq", "value": " pl"}), json!({"field": "region"})),
        (
            "shipping_address",
            json!({"field": "postcode", "operator": "starts_with", "value": "00-"}),
            json!({"value": "001"}),
        ),
        (
            "shipping_address",
            json!({"field": "region", "operator": "contains", "value": "WIE"}),
            json!({"operator": "eq"}),
        ),
    ];
    for (rule_type, met, change) in cases {
        let unmet = met.clone().with(change);
        assert!(holds(rule_type, met.clone(), full_cart()), "{rule_type} {met}");
        assert!(!holds(rule_type, unmet.clone(), full_cart()), "{rule_type} {unmet}");
    }
}

#[test]
fn a_rule_whose_fact_is_missing_is_false_whatever_its_operator() {
    let cases = [
        ("shipping_address", json!({"field": "country", "operator": "neq", "value": "US"})),
        ("shipping_address", json!({"field": "country", "operator": "not_in", "value": "US,CA"})),
        ("customer_order_history", json!({"operator": "eq", "value": 0})),
        ("cart_weight", json!({"operator": "lt", "value": "10"})),
        ("product_attribute", json!({"attribute_code": "color", "operator": "neq", "value": "red"})),
        ("order_value", json!({"operator": "lt", "value": "99", "tax_inclusive": true})),
    ];
    for (rule_type, config) in cases {
        assert!(!holds(rule_type, config.clone(), spend("10")), "{config}");
        assert!(
            !holds(rule_type, config.clone(), spend("10").with(json!({"shippingAddress": {"country": " "}}))),
            "{config}"
        );
    }
}

#[test]
fn an_order_value_is_net_unless_its_promotion_follows_the_carts_price_basis() {
    let goods = cart(&[item("TEA", 1, "45.83").with(json!({"unitPriceIncTax": "55"}))]);
    let holds = |basis: &str, config: Value, price_basis: &str| {
        let promotion = off_cart("1").when("order_value", config).with(json!({"order_value_basis": basis}));
        !price(&[promotion], goods.clone().with(json!({"priceBasis": price_basis}))).applied().is_empty()
    };
    assert!(holds("cart", json!({"value": "55"}), "gross"));
    assert!(holds("cart", json!({"value": "55", "after_discounts": true}), "gross"));
    assert!(!holds("cart", json!({"value": "55.01"}), "gross"));
    assert!(!holds("cart", json!({"value": "50"}), "net"));
    assert!(holds("cart", json!({"value": "50", "tax_inclusive": true}), "net"));
    assert!(!holds("net", json!({"value": "50"}), "gross"));
}

#[test]
fn benefits_come_from_groups_that_hold_along_with_their_ancestors() {
    let branch = |minimum: &str, amount: &str, children: Value| {
        let rules = [rule("order_value", json!({"value": minimum}))];
        let benefits = [benefit("cart_discount", off(amount))];
        json!({"operator": "and", "rules": rules, "benefits": benefits, "children": children})
    };
    let always = json!({"operator": "or", "benefits": [benefit("cart_discount", off("4"))]});
    let children = [branch("50", "2", json!([])), branch("100", "3", json!([always]))];
    let tree =
        [json!({"tree": {"operator": "or", "benefits": [benefit("cart_discount", off("1"))], "children": children}})];
    assert_eq!(price(&tree, spend("49")).effects(), [""; 0]);
    assert_eq!(price(&tree, spend("50")).effects(), ["cart -1.00", "cart -2.00"]);
    assert_eq!(price(&tree, spend("100")).effects(), ["cart -1.00", "cart -2.00", "cart -3.00", "cart -4.00"]);
}

#[test]
fn hidden_items_count_for_neither_rules_nor_benefits() {
    let hiding_pills = [
        json!({"exclude_flags": {"exclude_medicine": true}}),
        json!({"exclude_flags": {"exclude_pharmaceutical": true, "exclude_outlet": false}}),
        json!({"excludes": {"skus": ["PILLS"]}}),
        json!({"excludes": {"categories": ["HEALTH"]}}),
        json!({"applies_to": {"categories": ["electronics"]}}),
        json!({"applies_to": {"skus": ["TV", "PILLS"]}, "excludes": {"skus": ["PILLS"]}}),
    ];
    for scope in hiding_pills {
        let over = |minimum| [off_cart("10%").when("order_value", json!({"value": minimum})).with(scope.clone())];
        assert_eq!(price(&over("60"), full_cart()).allocations(), ["0: -2.00", "1: -4.00"], "{scope}");
        assert_eq!(price(&over("61"), full_cart()).discount(), "0.00", "{scope}");
    }
}

#[test]
fn hours_past_midnight_belong_to_the_day_they_start_on() {
    let late = [off_cart("1").with(json!({"schedule": {"weekdays": ["Friday"], "from": "22:00", "to": "02:00"}}))];
    let applies = |time: &str| {
        !price_with(&late, spend("9"), &facts_at(&format!("2026-12-{time}:00+01:00"))).applied().is_empty()
    };
    assert!(applies("04T22:00") && applies("05T01:59"));
    assert!(!applies("04T21:59") && !applies("04T01:00") && !applies("05T02:00") && !applies("05T23:00"));
}
