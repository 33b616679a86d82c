use std::sync::Arc;

use perkline_domain::{Facts, evaluator::Usage};
use serde_json::json;

use crate::shop::{test, *};

#[test]
fn promotions_run_by_order_and_then_id() {
    let at = |order| off_cart("1").with(json!({"order": order}));
    assert_eq!(price(&[at(5), at(-1), at(5), at(2)], spend("100")).applied(), [1, 3, 0, 2]);
}

#[test]
fn a_promotion_that_is_not_cumulative_stops_later_ones_only_if_it_gave_something() {
    let alone = |promotion: serde_json::Value| promotion.with(json!({"cumulative": false}));
    let promotions =
        [alone(off_products("5", json!({"sku": "B"}))), off_cart("1"), alone(off_cart("2")), off_cart("3")];
    assert_eq!(price(&promotions, spend("100")).applied(), [1, 2]);
}

#[test]
fn a_tag_excludes_only_once_its_promotion_has_applied() {
    let summer = free_delivery().with(json!({"tags": ["Summer"]}));
    let promotions = [summer, off_cart("1").with(json!({"excluded_tags": ["summer"]}))];
    assert_eq!(price(&promotions, spend("10")).applied(), [1]);
    assert_eq!(price(&promotions, spend("10").with(json!({"deliveryCost": "3"}))).applied(), [0]);
}

#[test]
fn a_percentage_of_the_original_price_takes_no_more_than_is_left() {
    let original = json!({"discount_base": "original"});
    let promotions =
        [off_cart("40%"), off_cart("40%").with(original.clone()), off_products("40%", json!({})).with(original)];
    assert_eq!(price(&promotions, spend("100")).effects(), ["cart -40.00", "cart -40.00", "A -20.00"]);
}

#[test]
fn the_best_of_a_set_applies_at_the_position_of_the_first() {
    let rival = |promotion: serde_json::Value| promotion.with(json!({"best_of": "welcome"}));
    let promotions = [rival(off_cart("10")), off_cart("50%"), rival(off_cart("10%"))];
    assert_eq!(price(&promotions, spend("200")).effects(), ["cart -20.00", "cart -90.00"]);
    assert_eq!(price(&promotions, spend("100")).applied(), [0, 1], "a tie goes to the earlier");
}

#[test]
fn a_promotion_keeps_to_its_currencies() {
    let euros = [off_cart("5").with(json!({"eligible_currencies": ["EUR"]}))];
    assert_eq!(price(&euros, spend("10")).discount(), "0.00");
    assert_eq!(price(&euros, spend("10").with(json!({"currency": "eur"}))).discount(), "5.00");
}

fn after(uses: u64, spent: u64) -> Facts {
    Facts { usage: Arc::new([(id(0), Usage { uses, spent })].into_iter().collect()), ..facts_at(NOON) }
}

#[test]
fn a_discount_that_would_pass_the_budget_is_skipped_and_leaves_no_trace() {
    let promotions = [off_cart("10").with(json!({"max_budget": "100", "budget_currency": "GBP"})), off_cart("50%")];
    assert_eq!(price_with(&promotions, spend("20"), &after(9, 9000)).effects(), ["cart -10.00", "cart -5.00"]);
    assert_eq!(price_with(&promotions, spend("20"), &after(9, 9001)).effects(), ["cart -10.00"]);
}

#[test]
fn limits_are_counted_in_orders() {
    let limited = [off_cart("1").with(json!({"max_uses": 3, "max_uses_per_customer": 1}))];
    let known = || spend("20").with(json!({"customerEmail": "ada@example.com"}));
    assert_eq!(price_with(&limited, known(), &after(2, 0)).applied(), [0]);
    assert_eq!(price_with(&limited, known(), &after(3, 0)).discount(), "0.00");
    assert_eq!(price_with(&limited, spend("20"), &after(0, 0)).discount(), "0.00");
    let again = Facts { customer_uses: [(id(0), 1)].into_iter().collect(), ..facts_at(NOON) };
    assert_eq!(price_with(&limited, known(), &again).discount(), "0.00");
}

#[test]
fn a_targeted_promotion_is_only_for_those_it_is_assigned_to() {
    let targeted = [off_cart("1").with(json!({"audience": "targeted"}))];
    let assigned = Facts { assigned: [id(0)].into_iter().collect(), ..facts_at(NOON) };
    assert_eq!(price(&targeted, spend("20")).discount(), "0.00");
    assert_eq!(price_with(&targeted, spend("20"), &assigned).discount(), "1.00");
}
