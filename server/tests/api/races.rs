//! Many customers at once, across two servers on one database. No limit is passed, and nobody gets a 5xx.

use std::collections::BTreeMap;

use futures::{StreamExt, stream};
use serde_json::{Value, json};

use crate::shop::*;

/// Makes `count` calls, 64 at a time, and counts the outcomes: a problem's code, a discount, or the status.
async fn race(shop: &Shop, count: usize, call: impl AsyncFn(&Shop, usize) -> Reply) -> Value {
    let other = shop.second_node().await;
    let calls = stream::iter(0..count).map(|number| call([shop, &other][number % 2], number));
    let mut outcomes: BTreeMap<String, usize> = BTreeMap::new();
    for reply in calls.buffer_unordered(64).collect::<Vec<_>>().await {
        let named = reply.body["code"].as_str().or(reply.body["totals"]["discount"].as_str());
        *outcomes.entry(named.map_or(reply.status.to_string(), String::from)).or_default() += 1;
    }
    json!(outcomes)
}

#[tokio::test(flavor = "multi_thread")]
async fn five_hundred_checkouts_on_a_code_limited_to_fifty_grant_fifty() {
    let shop = Shop::open().await;
    let code = shop.code_for(off_cart("10"), json!({"code": "RUSH", "usage_amount": 50})).await;
    let outcomes = race(&shop, 500, async |node, order| node.checkout(order, typed("RUSH")).await).await;
    assert_eq!(outcomes, json!({"10.00": 50, "usage_limit_reached": 450}));
    assert_eq!(shop.get(&path_of(&code)).await.ok()["used"], 50);
    assert_eq!(shop.get("/api/ledger?kind=grant").await.ok()["total"], 50);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_budget_and_a_use_limit_are_never_passed() {
    let shop = Shop::open().await;
    let budgeted = shop.promote(off_cart("10").with(json!({"max_budget": "205", "budget_currency": "GBP"}))).await;
    let counted = shop.promote(off_cart("1").with(json!({"max_uses": 35}))).await;
    let outcomes = race(&shop, 150, async |node, order| node.checkout(order, spend("50")).await).await;
    assert_eq!(outcomes, json!({"11.00": 20, "1.00": 15, "0.00": 115}));
    assert_eq!(shop.get(&budgeted).await.ok()["total_discount_granted"], "200.00");
    assert_eq!(shop.get(&counted).await.ok()["status"], "used_up");
}

#[tokio::test(flavor = "multi_thread")]
async fn of_two_orders_for_the_last_of_a_budget_one_is_granted() {
    let shop = Shop::open().await;
    shop.promote(off_cart("100%").with(json!({"max_budget": "100", "budget_currency": "GBP"}))).await;
    shop.checkout("earlier", spend("90")).await.ok();
    let expecting =
        async |node: &Shop, order| node.checkout(order, spend("10").with(json!({"expectedDiscount": "10"}))).await;
    assert_eq!(race(&shop, 2, expecting).await, json!({"10.00": 1, "price_changed": 1}));
}

#[tokio::test(flavor = "multi_thread")]
async fn one_customer_on_many_devices_gets_only_their_share() {
    let shop = Shop::open().await;
    shop.code_for(off_cart("10"), json!({"code": "ONCODE", "usage_per_customer": 2})).await;
    shop.code_for(off_cart("10").with(json!({"max_uses_per_customer": 2})), json!({"code": "ONPROMOTION"})).await;
    for code in ["ONCODE", "ONPROMOTION"] {
        let ada = |device| {
            typed(code).with(json!({"customerId": format!("session-{device}"), "customerEmail": "ada@example.com"}))
        };
        let outcomes =
            race(&shop, 60, async |node, device| node.checkout(format!("{code}{device}"), ada(device)).await).await;
        assert_eq!(outcomes, json!({"10.00": 2, "customer_limit_reached": 58}));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_last_use_goes_to_one_customer_whether_they_hold_it_or_use_it() {
    let shop = Shop::open().await;
    shop.create("/api/codes", json!({"code": "LAST", "usage_amount": 3})).await;
    shop.step("use-code", "LAST", "early").await.ok();
    shop.step("add-code", "LAST", "earlier").await.ok();
    let outcomes = race(&shop, 60, async |node, customer| {
        node.step(["add-code", "add-code", "use-code"][customer % 3], "LAST", customer).await
    })
    .await;
    assert_eq!(outcomes, json!({"200": 1, "usage_limit_reached": 59}));
}

#[tokio::test(flavor = "multi_thread")]
async fn twenty_identical_retries_make_one_use_one_return_and_one_reversal() {
    let shop = Shop::open().await;
    let code = shop.code_for(off_cart("10"), json!({"code": "ONCE", "usage": "single"})).await;
    assert_eq!(race(&shop, 20, async |node, _| node.checkout(1, typed("ONCE")).await).await, json!({"10.00": 20}));
    let retries = [
        ("return-items", json!({"orderId": "1", "returnId": "a", "items": [{"lineIndex": 0, "quantity": 1}]})),
        ("revert-usage", json!({"orderId": "1"})),
        ("use-code", json!({"orderId": "2", "codeString": "ONCE"})),
    ];
    for (step, body) in retries {
        assert_eq!(
            race(&shop, 20, async |node, _| node.post(&format!("/api/cart/{step}"), body.clone()).await).await,
            json!({"200": 20})
        );
    }
    let kinds = column(&shop.get("/api/ledger").await.ok()["items"], "kind");
    assert_eq!(kinds, json!(["code_use", "reversal", "reversal", "return", "grant", "code_use"]));
    assert_eq!(shop.get(&path_of(&code)).await.ok()["used"], 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn codes_in_either_order_with_cancellations_and_edits_never_deadlock() {
    let shop = Shop::open().await;
    let left = shop.code_for(off_cart("1"), json!({"code": "LEFT"})).await;
    shop.code_for(off_cart("2"), json!({"code": "RIGHT"})).await;
    let outcomes = race(&shop, 60, async |node, order| {
        let codes = if order % 4 < 2 { ["LEFT", "RIGHT"] } else { ["RIGHT", "LEFT"] };
        let reply = node.checkout(order, spend("50").with(json!({"codes": codes}))).await;
        match order % 3 {
            0 => drop(node.revert(&order.to_string()).await),
            1 => drop(node.put(&path_of(&left), json!({"name": order.to_string()})).await.ok()),
            _ => {}
        }
        reply
    })
    .await;
    assert_eq!((outcomes, &shop.get(&path_of(&left)).await.ok()["used"]), (json!({"3.00": 60}), &json!(40)));
}

#[tokio::test(flavor = "multi_thread")]
async fn erasures_among_their_peoples_checkouts_and_reverts_never_deadlock() {
    let shop = Shop::club().await;
    let referral = crate::referrals::programme(&shop, json!({})).await;
    shop.code_for(off_cart("1"), json!({"code": "ALL"})).await;
    for round in 0..6 {
        let person = format!("p{round}");
        shop.customer(&person).await;
        let cart = typed("ALL").with(json!({"customerId": person, "referralCode": referral}));
        let order_id = |number: usize| format!("{person}-{number}");
        for number in 0..4 {
            shop.checkout(order_id(number), cart.clone()).await.ok();
        }
        let call = async |number: usize| match number % 4 {
            0 => shop.step("add-code", "ALL", &person).await,
            1 => shop.post("/api/cart/revert-usage", json!({"orderId": order_id(number / 4)})).await,
            2 if number == 6 => shop.delete(&format!("/api/customers/{person}")).await,
            _ => shop.checkout(order_id(number + 4), cart.clone()).await,
        };
        for reply in futures::future::join_all((0..16).map(call)).await {
            reply.ok();
        }
    }
    assert_eq!(shop.service.check().await.unwrap(), []);
}
