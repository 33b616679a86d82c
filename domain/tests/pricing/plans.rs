//! What a plan's deal is promised, and what each period then costs.

use perkline_domain::{
    Facts,
    audience::{Entitlement, take_best},
    code::{CodeString, Refusal},
    evaluator::CodeFact,
    id::CodeId,
    json::read,
    pricing::{AppliedPromotion, Effect, Pricing},
    subscription::Deal,
};
use serde_json::{Value, json};

use crate::shop::{test, *};

struct Sale {
    deal: Deal,
    pricing: Pricing,
}

impl Sale {
    fn costs(&self) -> [String; 4] {
        [1, 2, 3, 4].map(|period| self.deal.price(period).unwrap().totals.total.to_string())
    }

    fn promised(&self) -> Vec<u128> {
        self.deal.discounts.iter().map(|promise| promise.promotion_id.0.as_u128()).collect()
    }

    fn refusal(&self) -> Option<Refusal> {
        self.pricing.codes[0].reason
    }
}

fn plan_at_twenty() -> Deal {
    let plan = read(json!({"code": "PRO", "name": "Pro", "price": "20", "currency": "GBP"})).unwrap();
    Deal::of(&plan, facts_at(NOON).now.to_utc(), facts_at(NOON).rounding)
}

fn with_typed_code() -> Facts {
    Facts { codes: vec![CodeFact { code: CodeString::new("CODE"), found: Ok(CodeId(id(9).0)) }], ..facts_at(NOON) }
}

fn sell(promotions: &[Value]) -> Sale {
    sell_amended(promotions, |_| {})
}

fn sell_amended(promotions: &[Value], change: impl FnOnce(&mut Vec<AppliedPromotion>)) -> Sale {
    let promotions = snapshot(promotions);
    let facts = with_typed_code();
    let mut deal = plan_at_twenty();
    let cart = deal.cart();
    let mut pricing = deal.promise(&promotions, &cart, &facts, 1, |_| 1).unwrap();
    let mut wanted = pricing.applied_promotions.clone();
    change(&mut wanted);
    pricing.amend(wanted, &promotions, &cart, &facts).unwrap();
    deal.amend(&pricing).unwrap();

    let applied: Vec<_> = pricing.applied_promotions.iter().map(|applied| applied.promotion_id.0.as_u128()).collect();
    let sale = Sale { deal, pricing };
    assert_eq!(sale.promised(), applied);
    assert_eq!(sale.costs()[0], sale.pricing.totals.total.to_string());
    sale
}

fn coded(promotion: Value) -> Value {
    promotion.when("code", json!({"code_id": id(9)}))
}

fn for_ever(amount: &str) -> Value {
    off_cart(amount).with(json!({"duration": {"kind": "perpetual"}}))
}

fn for_periods(amount: &str, periods: u16) -> Value {
    off_cart(amount).with(json!({"duration": {"kind": "multi", "periods": periods}}))
}

fn set(applied: &mut AppliedPromotion, to: &str) {
    let Effect::CartDiscount { amount, .. } = &mut applied.effects[0] else { panic!("it is not off the cart") };
    *amount = to.parse().unwrap();
}

#[test]
fn a_plan_takes_no_gift_or_delivery_and_they_shut_nothing_out() {
    let hamper = giving("club.hamper", json!({"percent": "100", "items": [{"sku": "MUG", "units": 1}]}));
    let second_free = buy_get_free(json!({"trigger_quantity": 1, "reward_sku": "PRO"}));
    for extra in [giving("free_product", json!({"sku": "MUG"})), free_delivery(), second_free, hamper] {
        let sale = sell(&[coded(extra).with(json!({"cumulative": false})), off_cart("5")]);
        assert_eq!((sale.promised(), sale.refusal()), (vec![1], Some(Refusal::ConditionsNotMet)));
    }
}

#[test]
fn only_the_discount_of_a_mixed_promotion_is_promised() {
    let gift = benefit("free_product", json!({"sku": "MUG"}));
    let sale = sell(&[coded(json!({"tree": {"rules": [], "benefits": [gift, benefit("cart_discount", off("5"))]}}))]);
    assert_eq!(json!(sale.deal.discounts[0].benefits).as_array().unwrap().len(), 1);
    assert_eq!((Priced(json!(sale.pricing)).effects(), sale.refusal()), (vec!["cart -5.00".to_owned()], None));
}

#[test]
fn a_code_that_adds_only_a_gift_to_a_plans_discount_is_not_spent() {
    let branches =
        [off_cart("5")["tree"].clone(), coded(giving("free_product", json!({"sku": "MUG"})))["tree"].clone()];
    let sale = sell(&[json!({"tree": {"operator": "or", "children": branches}})]);
    assert_eq!((sale.promised(), sale.refusal()), (vec![0], Some(Refusal::ConditionsNotMet)));
}

#[test]
fn a_longer_discount_outlasts_free_periods_in_either_order() {
    let over_ten = json!({"value": "10", "after_discounts": true});
    for (free, longer, costs) in [
        (off_cart("100%"), for_ever("20%"), ["0.00", "16.00", "16.00", "16.00"]),
        (for_periods("100%", 2), for_periods("20%", 3), ["0.00", "0.00", "16.00", "20.00"]),
        (off_cart("25"), for_periods("3", 2), ["0.00", "17.00", "20.00", "20.00"]),
        (off_cart("100%"), for_ever("20%").when("order_value", over_ten), ["0.00", "16.00", "16.00", "16.00"]),
    ] {
        for promotions in [[free.clone(), coded(longer.clone())], [coded(longer), free]] {
            let sale = sell(&promotions);
            assert_eq!((sale.costs(), sale.refusal()), (costs.map(String::from), None));
        }
    }
}

#[test]
fn a_discount_waits_for_as_many_shorter_ones_as_it_must() {
    let sale = sell(&[off_cart("100%"), for_periods("100%", 2), coded(for_ever("20%"))]);
    assert_eq!(sale.costs(), ["0.00", "0.00", "16.00", "16.00"]);
}

#[test]
fn a_discount_that_no_period_has_room_for_is_refused() {
    let over_fifteen = json!({"value": "15", "after_discounts": true});
    for (first, second) in [
        (for_periods("100%", 3), for_periods("20%", 3)),
        (for_ever("100%"), for_ever("20%")),
        (off_cart("100%"), for_ever("20%").with(json!({"applies_to": {"skus": ["OTHER"]}}))),
        (off_cart("50%"), for_ever("20%").when("order_value", over_fifteen)),
    ] {
        let sale = sell(&[first, coded(second)]);
        assert_eq!((sale.promised(), sale.refusal()), (vec![0], Some(Refusal::ConditionsNotMet)));
    }
}

#[test]
fn a_free_period_that_is_exclusive_still_shuts_a_longer_discount_out() {
    for (free, longer) in [
        (json!({"cumulative": false}), json!({})),
        (json!({"tags": ["intro"]}), json!({"excluded_tags": ["intro"]})),
        (json!({"best_of": "intro"}), json!({"best_of": "intro"})),
    ] {
        let sale = sell(&[off_cart("100%").with(free), coded(for_ever("20%")).with(longer)]);
        assert_eq!((sale.promised(), sale.refusal()), (vec![0], Some(Refusal::NotCombinable)));
    }
}

#[test]
fn of_rivals_that_both_wait_the_larger_wins() {
    let rival = |amount| for_ever(amount).with(json!({"best_of": "loyal"}));
    assert_eq!(sell(&[off_cart("100%"), rival("10%"), rival("20%")]).promised(), [0, 2]);
}

#[test]
fn a_discount_that_waits_needs_the_budget_for_its_first_period() {
    let budgeted = |most: &str| coded(for_ever("20%")).with(json!({"max_budget": most, "budget_currency": "GBP"}));
    assert_eq!(sell(&[off_cart("100%"), budgeted("4")]).refusal(), None);
    assert_eq!(sell(&[off_cart("100%"), budgeted("3.99")]).refusal(), Some(Refusal::BudgetExhausted));
}

#[test]
fn the_best_assigned_offer_is_chosen_by_what_a_plan_gets() {
    let targeted = |promotion: Value| promotion.with(json!({"audience": "targeted"}));
    let gift = giving("free_product", json!({"sku": "MUG"}));
    let promotions = snapshot(&[
        gift.clone().with(json!({"cumulative": false})),
        off_cart("100%"),
        targeted(gift),
        targeted(for_ever("10%")),
        targeted(for_ever("20%")),
    ]);
    let entitlements = [2, 3, 4].map(|place| Entitlement { promotion: id(place), code: None });
    let mut facts = facts_at(NOON);
    let best = take_best(&promotions, &plan_at_twenty().cart(), &mut facts, &entitlements, true).unwrap();
    assert_eq!((best, Vec::from_iter(facts.assigned)), (Some(2), vec![id(4)]));
}

#[test]
fn middleware_that_changes_a_free_period_leaves_the_later_ones_their_discount() {
    let promotions = [off_cart("100%"), coded(for_periods("20%", 3))];
    let capped = sell_amended(&promotions, |applied| set(&mut applied[0], "-8"));
    assert_eq!(capped.costs(), ["12.00", "16.00", "16.00", "20.00"]);
    let dropped = sell_amended(&promotions, |applied| drop(applied.remove(0)));
    assert_eq!(dropped.costs(), ["20.00", "16.00", "16.00", "20.00"]);
    let raised = sell_amended(&[off_cart("5"), promotions[1].clone()], |applied| set(&mut applied[0], "-20"));
    assert_eq!(raised.costs(), ["0.00", "16.00", "16.00", "20.00"]);
    assert_eq!([capped.refusal(), dropped.refusal(), raised.refusal()], [None; 3]);
}

#[test]
fn middleware_can_drop_a_discount_that_waits() {
    let sale = sell_amended(&[off_cart("100%"), coded(for_ever("20%"))], |applied| applied[1].effects.clear());
    assert_eq!((sale.promised(), sale.refusal()), (vec![0], Some(Refusal::NotEligible)));
}
