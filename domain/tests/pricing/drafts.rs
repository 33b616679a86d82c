//! What the editor says of a promotion before it goes live.

use chrono::{DateTime, Utc};
use perkline_domain::{
    evaluator::inspect,
    pricing::Missing,
    promotion::Warning::{self, *},
};
use serde_json::{Value, json};

use crate::shop::{test, *};

fn over(promotion: Value, amount: &str) -> Value {
    promotion.when("order_value", json!({"value": amount}))
}

/// Of a draft that runs after `earlier`.
fn warnings(earlier: &[Value], draft: Value) -> Vec<Warning> {
    let now: DateTime<Utc> = facts_at(NOON).now.to_utc();
    terms(draft).unwrap().warnings(id(99), &snapshot(earlier), now)
}

#[test]
fn a_discount_for_everyone_is_warned_of() {
    assert_eq!(warnings(&[], off_cart("10%")), [Unconditional]);
    assert_eq!(warnings(&[], over(off_cart("10%"), "50")), []);
    assert_eq!(warnings(&[], off_cart("10%").with(json!({"audience": "targeted"}))), []);
    assert_eq!(warnings(&[], buy_get_free(json!({"trigger_quantity": 2, "reward_sku": "MUG"}))), []);
    // An empty sub-group always holds, so it opens an OR group to everyone.
    let mut either = over(off_cart("10%"), "50");
    either["tree"]["operator"] = json!("or");
    either["tree"]["children"] = json!([{}]);
    assert_eq!(warnings(&[], either), [Unconditional]);
}

#[test]
fn a_fixed_amount_needs_a_currency_and_free_goods_need_a_cap() {
    assert_eq!(warnings(&[], over(off_cart("10"), "50")), [FixedWithoutCurrency]);
    assert_eq!(warnings(&[], over(off_cart("10"), "50").with(json!({"eligible_currencies": ["GBP"]}))), []);
    assert_eq!(warnings(&[], over(off_products("100%", json!({})), "50")), [UncappedFree]);
    assert_eq!(warnings(&[], over(off_products("100%", json!({"max_discount": "20"})), "50")), []);
    assert_eq!(warnings(&[], over(free_delivery(), "50")), []);
}

#[test]
fn a_promotion_is_blocked_only_if_every_cart_of_its_own_would_be() {
    let stopper = over(off_cart("5%"), "50").with(json!({"name": "First", "cumulative": false}));
    let blocked =
        |earlier: Value, draft: &Value| warnings(&[earlier], draft.clone()) == [AlwaysBlocked { by: "First".into() }];
    let draft = over(off_cart("10%"), "80");
    assert!(blocked(stopper.clone(), &draft));
    assert!(!blocked(stopper.clone(), &over(off_cart("10%"), "49.99")));
    assert!(!blocked(stopper.clone(), &draft.clone().with(json!({"order": -1}))));
    for way_past in [
        json!({"cumulative": true}),
        json!({"max_uses": 100}),
        json!({"ends_at": "2027-01-01"}),
        json!({"starts_at": "2027-01-01"}),
        json!({"eligible_currencies": ["EUR"]}),
        json!({"schedule": {"weekdays": ["mon"]}}),
        json!({"excludes": {"skus": ["A"]}}),
    ] {
        assert!(!blocked(stopper.clone().with(way_past.clone()), &draft), "{way_past}");
    }
    let tagged = stopper.with(json!({"cumulative": true, "tags": ["Sale"]}));
    assert!(blocked(tagged, &draft.with(json!({"excluded_tags": ["sale"]}))));
}

#[test]
fn every_rule_is_checked_against_what_earlier_promotions_left() {
    let draft = over(off_cart("1"), "40").when("order_value", json!({"value": "50", "after_discounts": true}));
    let promotions = snapshot(&[off_cart("10%").with(json!({"cumulative": false})), draft]);
    let (pricing, checks) = inspect(&promotions, &read_cart(&spend("50")).unwrap(), &facts_at(NOON), id(1)).unwrap();
    let standing: Vec<_> = checks.iter().map(|check| (check.path.as_str(), check.met, check.missing)).collect();
    assert_eq!(
        standing,
        [("rules[0]", true, None), ("rules[1]", false, Some(Missing::Amount("5.00".parse().unwrap())))]
    );
    assert_eq!(pricing.totals.discount.to_string(), "5.00");
}
