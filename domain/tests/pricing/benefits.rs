use perkline_domain::{Facts, money::Rounding};
use serde_json::{Value, json};

use crate::shop::{test, *};

fn three_prices() -> Value {
    cart(&[item("DEAR", 1, "30"), item("CHEAP", 2, "10"), item("MID", 2, "20")])
}

#[test]
fn selectors_rank_units_by_price() {
    let effects = |config| price(&[off_products("50%", config)], three_prices()).effects();
    assert_eq!(effects(json!({"selector": "cheapest"})), ["CHEAP -5.00"]);
    assert_eq!(effects(json!({"selector": "cheapest", "pcs_limit": 3})), ["CHEAP -10.00", "MID -10.00"]);
    assert_eq!(effects(json!({"selector": "most_expensive", "pcs_limit": 2})), ["DEAR -15.00", "MID -10.00"]);
    assert_eq!(effects(json!({"selector": "nth", "nth_position": 3})), ["MID -10.00"]);
    assert_eq!(effects(json!({"selector": "nth", "nth_position": 6})), [""; 0]);
    assert_eq!(effects(json!({"pcs_limit": 2})), ["CHEAP -10.00"]);
}

#[test]
fn a_unit_that_is_already_free_is_passed_over() {
    let cheapest_free = off_products("100%", json!({"selector": "cheapest"}));
    let priced = price(&[cheapest_free.clone(), cheapest_free.clone(), cheapest_free], three_prices());
    assert_eq!(priced.effects(), ["CHEAP -10.00", "CHEAP -10.00", "MID -20.00"]);
}

#[test]
fn a_fixed_product_discount_is_per_unit_and_stops_at_each_units_price() {
    assert_eq!(
        price(&[off_products("15", json!({}))], three_prices()).effects(),
        ["DEAR -15.00", "CHEAP -20.00", "MID -30.00"]
    );
    let promotions = [off_products("80%", json!({"selector": "cheapest"})), off_products("4", json!({}))];
    assert_eq!(price(&promotions, cart(&[item("A", 2, "10")])).effects(), ["A -8.00", "A -6.00"]);
}

#[test]
fn a_cap_on_line_discounts_is_shared_in_proportion() {
    let priced = price(&[off_products("50%", json!({"max_discount": "10"}))], three_prices());
    assert_eq!(priced.effects(), ["DEAR -3.33", "CHEAP -2.22", "MID -4.45"]);
}

#[test]
fn a_spare_penny_goes_to_the_lower_sku_and_then_the_earlier_line() {
    let priced = price(&[off_cart("0.01")], cart(&[item("B", 1, "5"), item("A", 1, "5"), item("A", 1, "5")]));
    assert_eq!(priced.allocations(), ["1: -0.01"]);
}

#[test]
fn one_sku_on_two_lines_gets_one_effect_with_two_allocations() {
    let both =
        json!({"tree": {"benefits": [benefit("product_discount", off("10%")), benefit("product_discount", off("1"))]}});
    let priced = price(&[both], cart(&[item("A", 1, "10"), item("A", 2, "20")]));
    assert_eq!(priced.effects(), ["A -8.00"]);
    assert_eq!(priced.allocations(), ["0: -2.00", "1: -6.00"]);
}

#[test]
fn a_row_total_is_what_the_line_is_worth() {
    let line = item("A", 3, "9.99").with(json!({"rowTotal": "10.00"}));
    assert_eq!(price(&[off_products("50%", json!({"selector": "cheapest"}))], cart(&[line])).discount(), "1.67");
    assert_eq!(price(&[], cart(&[item("A", 5, "0.001")])).0["totals"]["subtotal"], "0.01");
}

#[test]
fn the_organizations_rounding_decides_a_half_penny() {
    let discount = |rounding, amount| {
        price_with(&[off_cart("50%")], spend(amount), &Facts { rounding, ..facts_at(NOON) }).discount().to_owned()
    };
    assert_eq!([discount(Rounding::HalfUp, "0.25"), discount(Rounding::HalfUp, "0.27")], ["0.13", "0.14"]);
    assert_eq!([discount(Rounding::HalfEven, "0.25"), discount(Rounding::HalfEven, "0.27")], ["0.12", "0.14"]);
    assert_eq!([discount(Rounding::Down, "0.25"), discount(Rounding::Down, "0.27")], ["0.12", "0.13"]);
}

#[test]
fn excluded_producers_keep_their_price() {
    let items = [item("A", 1, "10").with(json!({"producerCode": "Sony"})), item("B", 1, "10")];
    assert_eq!(
        price(&[off_products("10%", json!({"excluded_producers": ["SONY"]}))], cart(&items)).effects(),
        ["B -1.00"]
    );
}

#[test]
fn the_highest_tier_reached_applies_to_its_own_items() {
    let tiers = json!([off("5%").with(json!({"threshold": "100"})), off("10%").with(json!({"threshold": "200"}))]);
    let effects = |scope, amount| {
        let tiered = giving(
            "tiered_discount",
            json!({"scope": scope, "selector": null, "limit_to_category": "tea", "tiers": tiers}),
        );
        price(&[tiered], cart(&[item_in("tea", "A", 1, amount), item("B", 1, "500")])).effects()
    };
    assert_eq!(effects("cart", "99.99"), [""; 0]);
    assert_eq!(effects("cart", "100"), ["cart -5.00"]);
    assert_eq!(effects("line", "200"), ["A -20.00"]);
}

#[test]
fn a_reward_that_is_not_in_the_cart_is_added_only_when_free() {
    let deal = json!({"trigger_sku": "TEA", "trigger_quantity": 2, "reward_sku": "MUG", "max_applications": 2});
    let free = [buy_get_free(deal.clone())];
    let half = [giving("buy_x_get_y", off("50%").with(deal))];
    let tea = item("TEA", 10, "4");
    let mug = item("MUG", 1, "8");
    assert_eq!(price(&free, cart(&[tea.clone(), mug.clone()])).effects(), ["MUG -8.00", "add 1 MUG"]);
    assert_eq!(price(&half, cart(&[tea.clone(), mug])).effects(), ["MUG -4.00"]);
    assert_eq!(price(&half, cart(&[tea])).effects(), [""; 0]);
}

#[test]
fn a_gift_line_is_ignored_but_keeps_its_index() {
    let deal = buy_get_free(json!({"trigger_sku": "A", "trigger_quantity": 2, "reward_sku": "A"}));
    let priced =
        price(&[deal, off_cart("1")], cart(&[item("A", 1, "20").with(json!({"gift": true})), item("A", 2, "20")]));
    assert_eq!(priced.effects(), ["add 1 A", "cart -1.00"]);
    assert_eq!(priced.allocations(), ["1: -1.00"]);
    assert_eq!(priced.0["totals"]["subtotal"], "40.00");
}

#[test]
fn a_gift_from_a_category_is_its_cheapest_product_in_the_cart() {
    let gift = [giving("free_product", json!({"category_slug": "tea", "quantity": 2}))];
    let items = [item_in("tea", "OOLONG", 1, "9"), item_in("tea", "SENCHA", 1, "6"), item("SPOON", 1, "1")];
    assert_eq!(price(&gift, cart(&items)).effects(), ["add 2 SENCHA"]);
    assert_eq!(price(&gift, spend("9")).effects(), [""; 0]);
}

#[test]
fn a_delivery_discount_covers_its_own_method_and_a_cart_discount_none() {
    let dpd = [giving("delivery_discount", off("3").with(json!({"delivery_method_code": "dpd"})))];
    let by = |method| spend("10").with(json!({"deliveryMethodCode": method, "deliveryCost": "2.50"}));
    assert_eq!(price(&dpd, by("DPD")).effects(), ["delivery -2.50"]);
    assert_eq!(price(&dpd, by("ups")).effects(), [""; 0]);
    assert_eq!(price(&[off_cart("50")], by("ups")).0["totals"]["total"], "2.50");
}

#[test]
fn the_largest_cart_is_priced_exactly() {
    let nth = off_products("33.333333%", json!({"selector": "cheapest", "pcs_limit": 999_999}));
    let priced = price(&[nth, off_products("999999999", json!({}))], cart(&[item("A", 1_000_000, "1000000000")]));
    assert_eq!(priced.effects(), ["A -333332996666670.00", "A -666667003333329.00"]);
}

#[test]
fn an_effect_has_the_documented_fields() {
    let promotions = [off_products("10%", json!({"labels": {"en": "Ten off"}})), free_delivery()];
    let priced = price(&promotions, spend("10").with(json!({"deliveryMethodCode": "dpd", "deliveryCost": 4.5})));
    let line = json!({
        "type": "LINE_DISCOUNT", "targetSku": "A", "amount": "-1.00", "currency": "GBP", "label": {"en": "Ten off"},
        "allocations": [{"lineIndex": 0, "amount": "-1.00"}],
    });
    let delivery = json!({
        "type": "DELIVERY_DISCOUNT", "deliveryMethodCode": "dpd", "amount": "-4.50", "currency": "GBP", "label": {},
    });
    let expected = json!([
        {"promotionId": id(0), "promotionName": "Sale", "effects": [line]},
        {"promotionId": id(1), "promotionName": "Sale", "effects": [delivery]},
    ]);
    assert_eq!(priced.0["appliedPromotions"], expected);
}
