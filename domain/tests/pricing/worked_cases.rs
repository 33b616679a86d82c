//! Faults that shop systems are known for, each with its right answer.

use serde_json::json;

use crate::shop::{test, *};

#[test]
fn a_line_discount_is_rounded_once_for_the_line() {
    let priced = price(&[off_products("20%", json!({}))], cart(&[item("A", 2, "19.99")]));
    assert_eq!(priced.effects(), ["A -8.00"]);
    assert_eq!(
        priced.0["totals"],
        json!({"subtotal": "39.98", "delivery": "0.00", "discount": "8.00", "total": "31.98"})
    );
}

#[test]
fn a_cart_discount_is_shared_by_largest_remainder_and_skips_a_free_line() {
    let items = [("A", "22"), ("B", "14"), ("C", "43"), ("D", "7.50"), ("E", "0")].map(|(sku, at)| item(sku, 1, at));
    assert_eq!(price(&[off_cart("15")], cart(&items)).allocations(), ["0: -3.81", "1: -2.43", "2: -7.46", "3: -1.30"]);
}

#[test]
fn many_cheap_units_are_not_rounded_one_by_one() {
    assert_eq!(price(&[off_products("10%", json!({}))], cart(&[item("A", 205, "0.95")])).discount(), "19.48");
}

#[test]
fn nothing_applies_to_a_cart_that_is_already_free() {
    let priced = price(&[off_cart("100%"), off_cart("15%")], spend("100"));
    assert_eq!((priced.discount(), priced.applied()), ("100.00", vec![0]));
}

#[test]
fn a_cart_percentage_works_on_what_a_product_discount_left() {
    let priced = price(&[off_products("40%", json!({})), off_cart("70%")], spend("100"));
    assert_eq!(priced.effects(), ["A -40.00", "cart -42.00"]);
}

#[test]
fn delivery_is_free_only_once() {
    let priced = price(&[free_delivery(), free_delivery()], spend("20").with(json!({"deliveryCost": "13.14"})));
    assert_eq!(priced.effects(), ["delivery -13.14"]);
}

#[test]
fn yen_have_no_decimals_and_dinars_three() {
    assert_eq!(price(&[off_cart("15%")], spend("999").with(json!({"currency": "JPY"}))).discount(), "150");
    assert_eq!(price(&[off_cart("15%")], spend("9.999").with(json!({"currency": "KWD"}))).discount(), "1.500");
}

#[test]
fn a_cap_limits_a_percentage() {
    let capped = giving("cart_discount", off("10%").with(json!({"max_discount": "100"})));
    assert_eq!(price(&[capped], spend("1500")).discount(), "100.00");
}

#[test]
fn the_dearest_unit_is_one_unit() {
    let dearest = off_products("10%", json!({"selector": "most_expensive"}));
    assert_eq!(price(&[dearest], cart(&[item("A", 1, "100"), item("B", 4, "10")])).effects(), ["A -10.00"]);
}

#[test]
fn buy_two_get_one_of_the_same_product() {
    let deal =
        [buy_get_free(json!({"trigger_sku": "A", "trigger_quantity": 2, "reward_sku": "A", "reward_quantity": 1}))];
    let effects = |quantity| price(&deal, cart(&[item("A", quantity, "20")])).effects();
    assert_eq!(effects(1), [""; 0]);
    assert_eq!(effects(2), ["add 1 A"]);
    assert_eq!(effects(3), ["A -20.00"]);
    assert_eq!(effects(4), ["A -20.00"]);
    assert_eq!(effects(5), ["A -20.00", "add 1 A"]);
}

#[test]
fn a_reward_is_not_used_up_as_its_own_trigger() {
    let deal =
        [buy_get_free(json!({"trigger_category_slug": "apparel", "trigger_quantity": 4, "reward_sku": "SHIRT"}))];
    let trousers = item_in("apparel", "TROUSERS", 4, "20");
    let shirt = item_in("apparel", "SHIRT", 1, "10");
    assert_eq!(price(&deal, cart(&[trousers.clone(), shirt.clone()])).effects(), ["SHIRT -10.00"]);
    assert_eq!(price(&deal, cart(&[shirt, trousers])).effects(), ["SHIRT -10.00"]);
}

#[test]
fn a_threshold_sees_the_cart_as_sent_unless_told_otherwise() {
    let discount = |after_discounts| {
        let over_fifty = json!({"operator": "gte", "value": "50", "after_discounts": after_discounts});
        let promotions = [off_cart("10"), free_delivery().when("order_value", over_fifty)];
        price(&promotions, spend("53").with(json!({"deliveryCost": "5"}))).discount().to_owned()
    };
    assert_eq!(discount(false), "15.00");
    assert_eq!(discount(true), "10.00");
}

#[test]
fn a_gross_cart_is_shared_by_gross_prices() {
    let items = [
        item("A", 1, "50").with(json!({"unitPriceIncTax": "60"})),
        item("B", 1, "60").with(json!({"rowTotalIncTax": "60"})),
    ];
    let priced = price(&[off_cart("10")], cart(&items).with(json!({"priceBasis": "gross"})));
    assert_eq!(priced.allocations(), ["0: -5.00", "1: -5.00"]);
}

#[test]
fn a_one_day_window_covers_that_whole_local_day() {
    let sale = [off_cart("10").with(json!({"starts_at": "2026-12-05", "ends_at": "2026-12-05"}))];
    let applies = |time| !price_with(&sale, spend("20"), &facts_at(time)).applied().is_empty();
    assert!(applies(NOON));
    assert!(applies("2026-12-05T00:00:00+01:00") && applies("2026-12-05T23:59:59+01:00"));
    assert!(!applies("2026-12-04T23:59:59+01:00") && !applies("2026-12-06T00:00:00+01:00"));
}
