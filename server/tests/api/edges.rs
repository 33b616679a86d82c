//! What must hold of JSON from outside, whatever is in it. The seed is fixed, so a failure always repeats.

use proptest::{
    prelude::*,
    sample::{Index, select},
    strategy::ValueTree,
    test_runner::TestRunner,
};
use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    shop::*,
    tour::{
        script::{self, Script, Step},
        steady::Steady,
    },
};

fn draw<T>(runner: &mut TestRunner, strategy: impl Strategy<Value = T>) -> T {
    strategy.new_tree(runner).unwrap().current()
}

fn awkward_value() -> impl Strategy<Value = Value> {
    let listed = r#"[null, true, [], {}, [null], [[[[]]]], "", " ", "\u0000", "\u202e", "%_!", "NaN", "-0", "1e400",
        0, -1, 0.5, 1e400, 1e-400, 2147483648, 4294967296, 9223372036854775808, 1e38,
        "99999999999999999999999999999.99", "0.0000001",
        "0000-01-01", "9999-12-31", "+262143-12-31T23:59:59Z", "2027-02-30", "00000000-0000-0000-0000-000000000000"]"#;
    let listed: Vec<Value> = serde_json::from_str(listed).unwrap();
    prop_oneof![8 => select(listed), 1 => any::<String>().prop_map(Value::from), 1 => Just("W".repeat(9000).into())]
}

fn pointers(value: &Value, at: &str) -> Vec<String> {
    let inner: Vec<(String, &Value)> = match value {
        Value::Object(fields) => fields.iter().map(|(name, inner)| (format!("{at}/{name}"), inner)).collect(),
        Value::Array(list) => list.iter().enumerate().map(|(place, inner)| (format!("{at}/{place}"), inner)).collect(),
        _ => Vec::new(),
    };
    inner.into_iter().flat_map(|(at, inner)| pointers(inner, &at).into_iter().chain([at])).collect()
}

#[tokio::test]
async fn no_value_in_any_field_of_any_call_is_our_fault() {
    let mut script = Script::begin(Shop::open().await).await;
    drop(Steady::begin(&script.shop));
    let mut runner = TestRunner::deterministic();
    let mut calls = Vec::new();
    let mut faults = Vec::new();
    for line in script::tour() {
        let Step::Call(call) = script.read(&line).await else { continue };
        script.make(&call).await;
        calls.extend(Some(call).filter(|call| call.kind == "application/json" && call.example().is_object()));
    }
    for call in calls {
        for _ in 0..16 {
            let mut body = call.example();
            let place = draw(&mut runner, any::<Index>());
            let pointer = place.get(&pointers(&body, "")).clone();
            *body.pointer_mut(&pointer).unwrap() = draw(&mut runner, awkward_value());
            let reply = script.shop.send(call.method.parse().unwrap(), &call.target, body.to_string()).await;
            let is_explained = reply.status < 400 || reply.status < 500 && reply.body["code"].is_string();
            faults.extend(
                (!is_explained)
                    .then(|| format!("{} {} {:.300}: {}", call.method, call.target, body.to_string(), reply.status)),
            );
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
    assert_eq!(script.shop.service.check().await.unwrap(), []);
}

#[tokio::test]
async fn a_body_with_any_bytes_cut_or_changed_is_priced_or_refused() {
    let shop = Shop::open().await;
    let mut runner = TestRunner::deterministic();
    let cart = typed("TEN").with(json!({"shippingAddress": {"country": "PL"}, "extensions": {"é": [1.5]}})).to_string();
    for _ in 0..300 {
        let (at, byte, cuts) = draw(&mut runner, any::<(Index, u8, bool)>());
        let mut body = cart.clone().into_bytes();
        *at.get_mut(&mut body) = byte;
        body.truncate(if cuts { at.index(cart.len()) } else { cart.len() });
        let reply = shop.send(Method::POST, "/api/cart/apply-promotion", body).await;
        assert!(reply.status == 400 || !cuts && [200, 422].contains(&reply.status), "{reply:?}");
    }
}

#[tokio::test]
async fn an_amount_keeps_every_digit_as_a_number_or_a_string() {
    let shop = Shop::open().await;
    let mut runner = TestRunner::deterministic();
    for _ in 0..100 {
        // A float holds these only to the nearest few pence.
        let pence = draw(&mut runner, 10u64.pow(16)..9 * 10u64.pow(16));
        let amount = format!("{}.{:02}", pence / 100, pence % 100);
        for written in [amount.clone(), format!("\"{amount}\""), format!("{amount}000"), format!("{pence}e-2")] {
            let cart =
                format!(r#"{{"currency": "GBP", "items": [{{"sku": "A", "quantity": 1, "unitPrice": {written}}}]}}"#);
            assert_eq!(
                shop.send(Method::POST, "/api/cart/apply-promotion", cart).await.ok()["totals"]["total"],
                amount
            );
        }
    }
}
