use perkline_domain::{Invalid, money::Number};
use serde_json::{Value, json};

use crate::shop::{test, *};

#[track_caller]
fn assert_names(invalid: Invalid, field: &str, words: &str) {
    assert!(
        invalid.errors.iter().any(|error| error.field == field && error.message.contains(words)),
        "{field}: {invalid}"
    );
}

#[test]
fn a_bad_cart_names_its_field() {
    let line = |fields| cart(&[item("A", 1, "1"), item("B", 1, "1").with(fields)]);
    let cases = [
        (line(json!({"unitPrice": "-1"})), "items[1].unitPrice", "negative"),
        (line(json!({"unitPrice": "1,50"})), "items[1].unitPrice", "decimal number"),
        (line(json!({"unitPrice": "1_0"})), "items[1].unitPrice", "decimal number"),
        (line(json!({"unitPrice": "0.0000001"})), "items[1].unitPrice", "6 decimal places"),
        (line(json!({"unitPrice": "1e400"})), "items[1].unitPrice", "out of range"),
        (line(json!({"unitPrice": "9".repeat(40)})), "items[1].unitPrice", "out of range"),
        (line(json!({"unitPrice": "999999999999999", "quantity": 1_000_000})), "items[1].unitPrice", "overflows"),
        (line(json!({"quantity": 0})), "items[1].quantity", "1000000"),
        (line(json!({"quantity": 1_000_001})), "items[1].quantity", "1000000"),
        (line(json!({"quantity": 1.5})), "items[1].quantity", "whole number"),
        (line(json!({"quantity": -1})), "items[1].quantity", "whole number"),
        (line(json!({"sku": " "})), "items[1].sku", "blank"),
        (cart(&[json!({"sku": "A", "quantity": 1})]), "items[0].unitPrice", "required"),
        (cart(&vec![item("A", 1, "999999999999999"); 2]), "items", "overflows"),
        (cart(&vec![item("A", 1, "1"); 5001]), "items", "5000"),
        (spend("1").with(json!({"currency": "POUNDS"})), "currency", "ISO 4217"),
        (spend("1").with(json!({"currency": "XAU"})), "currency", "ISO 4217"),
        (spend("1").with(json!({"priceBasis": "gross"})), "items[0].unitPriceIncTax", "required"),
        (spend("1").with(json!({"codes": vec!["A"; 21]})), "codes", "20"),
    ];
    for (cart, field, words) in cases {
        assert_names(read_cart(&cart).and_then(|cart| cart.check()).unwrap_err(), field, words);
    }
}

#[test]
fn a_json_number_keeps_every_digit() {
    for (written, exact) in
        [("123456789012345.678901", "123456789012345.678901"), ("0.1", "0.1"), ("15e-1", "1.5"), ("7", "7")]
    {
        assert_eq!(serde_json::from_str::<Number>(written).unwrap().to_string(), exact);
        assert_eq!(serde_json::from_value::<Number>(written.parse::<Value>().unwrap()).unwrap().to_string(), exact);
    }
}

#[test]
fn a_bad_promotion_names_its_field() {
    let config = "tree.benefits[0].config";
    let tier = |discount, threshold| off(discount).with(json!({"threshold": threshold}));
    let tiers = |first, second| json!({"tiers": [tier("5%", first), tier("101%", second)]});
    let cases = [
        (off_cart("150%"), format!("{config}.value"), "100"),
        (off_products("5", json!({"max_discont": "9"})), format!("{config}.max_discont"), "unknown field"),
        (off_products("5", json!({"selector": "nth"})), format!("{config}.nth_position"), "required"),
        (off_products("5", json!({"pcs_limit": 0})), format!("{config}.pcs_limit"), "from 1"),
        (giving("delivery_discount", off("5")), format!("{config}.delivery_method_code"), "required"),
        (giving("free_product", json!({})), format!("{config}.sku"), "required"),
        (giving("tiered_discount", tiers("9", "1")), format!("{config}.tiers"), "rising"),
        (giving("tiered_discount", tiers("1", "9")), format!("{config}.tiers[1].value"), "100"),
        (giving("cashback", json!({})), "tree.benefits[0].benefit_type".into(), "cashback"),
        (
            off_cart("5").when("order_value", json!({"operator": "like", "value": 1})),
            "tree.rules[0].config.operator".into(),
            "gte",
        ),
        (json!({"name": " "}), "name".into(), "required"),
        (json!({"max_use": 5}), "max_use".into(), "unknown field"),
        (json!({"max_budget": "5"}), "budget_currency".into(), "required"),
        (json!({"max_budget": "5.5", "budget_currency": "JPY"}), "max_budget".into(), "0 decimal places"),
        (json!({"starts_at": "2026-12-06", "ends_at": "2026-12-05"}), "ends_at".into(), "after"),
        (json!({"starts_at": "5 December"}), "starts_at".into(), "2026-12-05"),
        (json!({"exclude_flags": {"exclude_medecine": true}}), "exclude_flags.exclude_medecine".into(), "settings"),
        (json!({"duration": {"kind": "single", "periods": 3}}), "duration".into(), "periods"),
        (json!({"schedule": {"from": "25:00"}}), "schedule.from".into(), "24:00"),
    ];
    for (promotion, field, words) in cases {
        assert_names(terms(promotion).unwrap_err(), &field, words);
    }
}

#[test]
fn a_tree_past_a_limit_names_the_limit() {
    let nested = |depth| json!({"tree": (1..depth).fold(json!({}), |child, _| json!({"children": [child]}))});
    assert!(terms(nested(10)).is_ok());
    assert_names(terms(nested(11)).unwrap_err(), &format!("tree{}", ".children[0]".repeat(10)), "max_tree_depth");

    let wide = |field: &str, node: Value, count| terms(json!({"tree": {field: vec![node; count]}})).unwrap_err();
    assert_names(wide("rules", rule("product_count", json!({"value": 1})), 26), "tree.rules", "max_rules_per_group");
    assert_names(wide("benefits", benefit("cart_discount", off("1")), 11), "tree.benefits", "max_benefits_per_group");
    assert_names(wide("children", json!({}), 200), "tree", "max_nodes_per_promotion");
}
