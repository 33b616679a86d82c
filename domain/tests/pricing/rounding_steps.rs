//! Discounts in currencies that are rounded to more than their minor unit.

use perkline_domain::{
    Facts, evaluate,
    json::read,
    money::Rounding,
    pricing::Effect,
    refund::{ReturnedItem, refund},
    storefront,
};
use serde_json::{Value, json};

use crate::shop::{test, *};

fn stepped() -> Facts {
    Facts { rounding_steps: read(json!({"HUF": "1", "CHF": "0.05", "CZK": "5"})).unwrap(), ..facts_at(NOON) }
}

fn cart_in(currency: &str, items: &[Value]) -> Value {
    cart(items).with(json!({"currency": currency}))
}

fn price_in(currency: &str, promotion: Value, items: &[Value]) -> Priced {
    price_with(&[promotion], cart_in(currency, items), &stepped())
}

/// The same discount, off the cart and off each product.
fn both_ways(amount: &str, config: Value) -> [Value; 2] {
    [giving("cart_discount", off(amount).with(config.clone())), off_products(amount, config)]
}

#[test]
fn fifteen_percent_off_forints_leaves_a_whole_number_by_the_shops_rounding() {
    for promotion in both_ways("15%", json!({})) {
        let total = |currency, rounding| {
            let cart = cart_in(currency, &[item("A", 1, "4990")]);
            let priced = price_with(std::slice::from_ref(&promotion), cart, &Facts { rounding, ..stepped() });
            priced.0["totals"]["total"].clone()
        };
        let totals = [Rounding::HalfUp, Rounding::HalfEven, Rounding::Down].map(|rounding| total("HUF", rounding));
        assert_eq!(totals, ["4241.00", "4242.00", "4242.00"]);
        assert_eq!(total("GBP", Rounding::HalfUp), "4241.50");
    }
}

#[test]
fn a_discount_is_rounded_once() {
    // It is 748.496, which would be 748.50 in minor units.
    for promotion in both_ways("14.99992%", json!({})) {
        assert_eq!(price_in("HUF", promotion, &[item("A", 1, "4990")]).discount(), "748.00");
    }
}

#[test]
fn shares_are_whole_steps_that_add_up() {
    let items = [item("A", 1, "10"), item("B", 1, "10"), item("C", 1, "10")];
    let capped = off_products("50%", json!({"max_discount": "1.04"}));
    for promotion in [off_cart("1"), capped] {
        assert_eq!(price_in("CHF", promotion, &items).allocations(), ["0: -0.35", "1: -0.35", "2: -0.30"]);
    }
}

#[test]
fn a_share_passes_over_a_line_that_has_no_room_for_a_step() {
    let items = [item("A", 1, "0.04"), item("B", 1, "0.04"), item("C", 1, "0.04"), item("D", 1, "1")];
    assert_eq!(price_in("CHF", off_cart("0.95"), &items).allocations(), ["3: -0.95"]);
    assert_eq!(price_in("CHF", off_cart("1.05"), &items).allocations(), ["0: -0.04", "1: -0.01", "3: -1.00"]);
}

#[test]
fn what_is_free_is_free_at_a_price_that_is_off_the_step() {
    let items = [item("A", 1, "9.97"), item("B", 1, "0.02")];
    for promotion in [both_ways("100%", json!({})), both_ways("50", json!({}))].concat() {
        assert_eq!(price_in("CHF", promotion, &items).allocations(), ["0: -9.97", "1: -0.02"]);
    }
    let one_free = off_products("100%", json!({"selector": "cheapest"}));
    assert_eq!(price_in("CHF", one_free, &[item("A", 5, "9.99")]).discount(), "9.99");
    let delivered = cart_in("CHF", &[]).with(json!({"deliveryCost": "4.92"}));
    assert_eq!(price_with(&[free_delivery()], delivered, &stepped()).discount(), "4.92");
}

#[test]
fn rounding_up_passes_neither_what_is_left_nor_a_cap_nor_a_budget() {
    for promotion in both_ways("99.9%", json!({})) {
        assert_eq!(price_in("CHF", promotion, &[item("A", 1, "9.99")]).discount(), "9.99");
    }
    for promotion in both_ways("15%", json!({"max_discount": "748.90"})) {
        assert_eq!(price_in("HUF", promotion, &[item("A", 1, "4990")]).discount(), "748.00");
    }
    let budgeted = off_cart("15%").with(json!({"max_budget": "748.90", "budget_currency": "HUF"}));
    assert_eq!(price_in("HUF", budgeted, &[item("A", 1, "4990")]).discount(), "0.00");
}

#[test]
fn a_free_unit_of_a_discounted_line_is_worth_whole_steps() {
    let promotions = [off_cart("15%"), off_products("100%", json!({"selector": "cheapest"}))];
    let priced = price_with(&promotions, cart_in("HUF", &[item("A", 2, "4990")]), &stepped());
    assert_eq!(priced.effects(), ["cart -1497.00", "A -4242.00"]);
}

#[test]
fn returns_refund_whole_steps_unless_the_price_is_off_them() {
    let refunds = |currency, price| {
        let cart = read_cart(&cart_in(currency, &[item("A", 2, price)])).unwrap();
        let pricing = evaluate(&snapshot(&[off_cart("15%")]), &cart, &stepped()).unwrap();
        let one = [ReturnedItem { line_index: 0, quantity: 1 }];
        [&one[..0], &one].map(|earlier| refund(&cart, &pricing, earlier, &one).unwrap().refund.to_string())
    };
    assert_eq!(refunds("HUF", "4990"), ["4242.00", "4241.00"]);
    assert_eq!(refunds("CHF", "9.98"), ["8.48", "8.48"]);
}

#[test]
fn an_amount_that_middleware_sets_is_rounded_down_and_shared_in_steps() {
    let promotions = snapshot(&[off_products("100%", json!({"selector": "cheapest"})), off_cart("50%")]);
    let cart = read_cart(&cart_in("CHF", &[item("A", 2, "9.98"), item("B", 1, "30")])).unwrap();
    let mut pricing = evaluate(&promotions, &cart, &stepped()).unwrap();
    let mut wanted = pricing.applied_promotions.clone();
    let Effect::CartDiscount { amount, .. } = &mut wanted[1].effects[0] else { panic!("it is not off the cart") };
    *amount = "-1.14".parse().unwrap();
    pricing.amend(wanted, &promotions, &cart, &stepped()).unwrap();
    assert_eq!(Priced(json!(pricing)).allocations(), ["0: -9.98", "0: -0.30", "1: -0.80"]);
}

#[test]
fn a_discount_on_a_delivery_of_unknown_cost_is_not_rounded_away() {
    let promotions = snapshot(&[giving("delivery_discount", off("10%").with(json!({"scope": "any"})))]);
    let choices = read(json!({"deliveryMethods": [{"code": "dpd", "cost": "89"}], "deliveryMethodCodes": ["ups"]}));
    let cart = read_cart(&cart_in("CZK", &[])).unwrap();
    let offers = storefront::delivery_offers(&promotions, &cart, &choices.unwrap(), &stepped()).unwrap();
    let seen: Value = offers.delivery_methods.iter().map(|offer| json!([offer.has_discount, offer.discount])).collect();
    assert_eq!(seen, json!([[true, "10.00"], [true, null]]));
}
