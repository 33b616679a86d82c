use perkline_domain::{
    Facts,
    code::{CodeString, Refusal},
    evaluator::CodeFact,
    id::CodeId,
};
use serde_json::{Value, json};
use uuid::Uuid;

use crate::shop::{test, *};

fn code(number: u128) -> CodeId {
    CodeId(Uuid::from_u128(number))
}

fn needing(number: u128, promotion: Value) -> Value {
    promotion.when("code", json!({"code_id": code(number)}))
}

/// The reason that each typed code is given, which is null for one that applied.
fn reasons(promotions: &[Value], typed: &[Result<CodeId, Refusal>]) -> Value {
    let fact = |(place, found): (usize, &Result<_, _>)| CodeFact {
        code: CodeString::new(&format!("C{place}")),
        found: *found,
    };
    let facts = Facts { codes: typed.iter().enumerate().map(fact).collect(), ..facts_at(NOON) };
    let priced = price_with(promotions, spend("20"), &facts);
    priced.0["codes"].as_array().unwrap().iter().map(|outcome| outcome["reason"].clone()).collect()
}

#[test]
fn each_code_on_a_cart_gets_its_own_reason() {
    let promotions = [
        needing(1, off_cart("1").when("order_value", json!({"value": "50"}))),
        needing(2, off_products("1", json!({"sku": "ABSENT"}))),
        needing(3, off_cart("1").with(json!({"ends_at": "2026-12-01"}))),
        needing(4, off_cart("1").with(json!({"audience": "targeted"}))),
        needing(5, off_cart("1").with(json!({"max_uses_per_customer": 1}))),
        needing(6, off_cart("1").with(json!({"cumulative": false}))),
        needing(7, off_cart("1")),
    ];
    let typed: Vec<_> = (1..=8).map(|number| Ok(code(number))).chain([Err(Refusal::NotFound)]).collect();
    let expected = json!([
        "conditions_not_met",
        "conditions_not_met",
        "expired",
        "not_eligible",
        "customer_required",
        null,
        "not_combinable",
        "inactive",
        "not_found",
    ]);
    assert_eq!(reasons(&promotions, &typed), expected);
}

#[test]
fn a_refused_code_unlocks_nothing() {
    assert_eq!(price(&[needing(1, off_cart("1"))], spend("20")).discount(), "0.00");
    assert_eq!(
        reasons(&[needing(1, off_cart("1"))], &[Err(Refusal::UsageLimitReached)]),
        json!(["usage_limit_reached"])
    );
}

#[test]
fn only_one_code_is_spent_where_one_will_do() {
    assert_eq!(reasons(&[needing(1, off_cart("1"))], &[Ok(code(1)), Ok(code(1))]), json!([null, "not_combinable"]));
    let both = needing(1, needing(2, off_cart("1")));
    let mut either = both.clone();
    either["tree"]["operator"] = json!("or");
    assert_eq!(reasons(&[either], &[Ok(code(2)), Ok(code(1))]), json!([null, "not_combinable"]));
    assert_eq!(reasons(&[both], &[Ok(code(2)), Ok(code(1))]), json!([null, null]));
}

#[test]
fn a_stored_code_normalizes_to_itself() {
    for typed in [" ab12 ", "ｓａｌｅ\u{3000}", "straße", "ǰoy", "\u{a0}zażółć"] {
        let stored = CodeString::new(typed);
        assert_eq!(CodeString::new(stored.as_str()), stored);
    }
    assert_eq!(CodeString::new("ｓａｌｅ\u{3000}").as_str(), "SALE");
}
