//! What a shop's middleware hands back, made to add up.

use perkline_domain::{
    Invalid, evaluate,
    pricing::{AppliedPromotion, Effect},
};
use serde_json::{Value, json};

use crate::shop::{test, *};

fn amend(promotions: &[Value], change: impl FnOnce(&mut Vec<AppliedPromotion>)) -> Result<Priced, Invalid> {
    let cart = cart(&[item("A", 1, "30"), item("B", 1, "10")]).with(json!({"deliveryCost": "4", "explain": true}));
    let promotions = snapshot(promotions);
    let cart = read_cart(&cart).unwrap();
    let facts = facts_at(NOON);
    let mut pricing = evaluate(&promotions, &cart, &facts).unwrap();
    let mut wanted = pricing.applied_promotions.clone();
    change(&mut wanted);
    pricing.amend(wanted, &promotions, &cart, &facts).map(|()| Priced(json!(pricing)))
}

fn set(applied: &mut AppliedPromotion, to: &str) {
    match &mut applied.effects[0] {
        Effect::LineDiscount { amount, .. }
        | Effect::CartDiscount { amount, .. }
        | Effect::DeliveryDiscount { amount, .. } => *amount = to.parse().unwrap(),
        Effect::AddFreeItem { .. } => panic!("a gift has no amount"),
    }
}

#[test]
fn a_capped_effect_is_shared_out_again() {
    let priced = amend(&[off_cart("50%")], |applied| set(&mut applied[0], "-1.01")).unwrap();
    assert_eq!(priced.allocations(), ["0: -0.76", "1: -0.25"]);
    assert_eq!(
        priced.0["totals"],
        json!({"subtotal": "40.00", "delivery": "4.00", "discount": "1.01", "total": "42.99"})
    );
}

#[test]
fn raised_effects_take_only_what_is_left() {
    let promotions = [off_products("10%", json!({"sku": "B"})), off_cart("1"), free_delivery(), off_cart("1")];
    let priced = amend(&promotions, |applied| applied.iter_mut().for_each(|one| set(one, "-99"))).unwrap();
    assert_eq!(priced.effects(), ["B -10.00", "cart -30.00", "delivery -4.00"]);
    assert_eq!(priced.allocations(), ["1: -10.00", "0: -30.00"]);
    assert_eq!((priced.applied(), &priced.0["totals"]["total"]), (vec![0, 1, 2], &json!("0.00")));
}

#[test]
fn an_added_effect_is_allocated_to_its_sku() {
    let extra = json!({"type": "LINE_DISCOUNT", "targetSku": "B", "amount": "-2", "currency": "GBP"});
    let extra: Effect = serde_json::from_value(extra).unwrap();
    let priced = amend(&[free_delivery()], |applied| applied[0].effects.push(extra)).unwrap();
    assert_eq!((priced.discount(), priced.allocations()), ("6.00", vec!["1: -2.00".to_owned()]));
}

#[test]
fn reordering_changes_no_amount() {
    let priced = amend(&[off_cart("50%"), off_cart("50%")], |applied| applied.reverse()).unwrap();
    assert_eq!(priced.applied(), [1, 0]);
    assert_eq!(priced.effects(), ["cart -10.00", "cart -20.00"]);
}

#[test]
fn a_promotion_that_is_raised_past_its_budget_is_dropped_and_explained() {
    let budgeted = off_cart("5").with(json!({"max_budget": "8", "budget_currency": "GBP"}));
    let priced = amend(&[budgeted, off_cart("1")], |applied| set(&mut applied[0], "-8.01")).unwrap();
    assert_eq!((priced.discount(), &priced.0["notApplied"][0]["reason"]), ("1.00", &json!("budget_exhausted")));
}

#[test]
fn a_surcharge_a_part_of_a_penny_and_a_promotion_that_did_not_apply_are_refused() {
    let fault = |change: fn(&mut Vec<AppliedPromotion>)| amend(&[off_cart("5")], change).err().unwrap().to_string();
    assert!(fault(|applied| set(&mut applied[0], "1")).starts_with("[0].effects[0].amount"));
    assert!(fault(|applied| set(&mut applied[0], "-1.001")).starts_with("[0].effects[0].amount"));
    assert!(fault(|applied| applied[0].promotion_id = id(7)).starts_with("[0].promotionId"));
    assert!(fault(|applied| applied.push(applied[0].clone())).starts_with("[1].promotionId"));
}
