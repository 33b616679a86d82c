//! A promotion that sees none of a cart's items gives nothing.

use serde_json::{Value, json};

use crate::shop::{test, *};

/// Each way to give something that is not money off an item.
fn extras() -> [Value; 3] {
    let hamper = json!({"percent": "100", "items": [{"sku": "MUG", "units": 1}]});
    [free_delivery(), giving("free_product", json!({"sku": "MUG"})), giving("club.hamper", hamper)]
}

fn delivered(items: &[Value]) -> Value {
    cart(items).with(json!({"deliveryCost": "4", "explain": true}))
}

#[test]
fn gifts_and_delivery_need_an_item_that_the_promotion_sees() {
    let socks = item_in("socks", "SOCK", 1, "5").with(json!({"flags": ["outlet"]}));
    let tea = item_in("tea", "TEA", 1, "5");
    let choices = [
        json!({"applies_to": {"categories": ["tea"]}}),
        json!({"excludes": {"skus": ["SOCK"]}}),
        json!({"exclude_flags": {"exclude_outlet": true}}),
        json!({"applies_to": {"skus": ["SOCK", "TEA"]}, "exclude_flags": {"exclude_outlet": true}}),
    ];
    for (extra, choice) in extras().iter().flat_map(|extra| choices.iter().map(move |choice| (extra, choice))) {
        let promotions = [extra.clone().with(choice.clone())];
        let free_tea = tea.clone().with(json!({"gift": true}));
        let refused = price(&promotions, delivered(&[socks.clone(), free_tea]));
        assert_eq!(refused.0["notApplied"][0]["reason"], "nothing_to_discount", "{extra} {choice}");
        assert_eq!(price(&promotions, delivered(&[socks.clone(), tea.clone()])).applied(), [0], "{extra} {choice}");
    }
}

#[test]
fn an_empty_cart_gets_them_only_from_a_promotion_that_names_no_items() {
    for extra in extras() {
        let promotions = [
            extra.clone().with(json!({"applies_to": {"skus": ["TEA"]}})),
            extra.clone().with(json!({"excludes": {"skus": ["TEA"]}})),
            extra.clone(),
        ];
        assert_eq!(price(&promotions, delivered(&[])).applied(), [2]);
        let flagged = extra.with(json!({"exclude_flags": {"exclude_outlet": true}}));
        assert_eq!(price(&[flagged], delivered(&[])).applied(), [0]);
    }
}
