//! Checking out a step at a time: holds, `use-code` and `register-usage`.

use chrono::TimeDelta;
use serde_json::{Value, json};

use crate::shop::*;

#[tokio::test]
async fn a_hold_takes_a_use_until_it_is_let_go_or_runs_out() {
    let shop = Shop::open().await;
    shop.patch("/api/settings", json!({"reservation_ttl_seconds": 600})).await.ok();
    let code = shop.code_for(off_cart("10"), json!({"code": "LAST", "usage": "single"})).await;
    for _renewal in 0..2 {
        let held = shop.step("add-code", "last", "ada").await.ok();
        assert_eq!(json!([held["ok"], held["codeId"], held["type"]]), json!([true, code["id"], "static"]));
    }
    shop.step("add-code", "LAST", "bob").await.problem(422, "usage_limit_reached");
    shop.checkout(1, typed("LAST")).await.problem(422, "usage_limit_reached");
    assert_eq!(shop.step("validate-code", "LAST", "ada").await.ok(), json!({"valid": true}));
    assert_eq!(
        shop.step("validate-code", "LAST", "bob").await.ok(),
        json!({"valid": false, "reason": "usage_limit_reached"})
    );

    shop.step("delete-code", "LAST", "bob").await.ok();
    shop.step("use-code", "LAST", "bob").await.problem(422, "usage_limit_reached");
    shop.step("delete-code", "LAST", "ada").await.ok();
    shop.step("add-code", "LAST", "bob").await.ok();
    shop.clock.advance(TimeDelta::seconds(601));
    shop.step("add-code", "LAST", "cy").await.ok();
    shop.step("use-code", "LAST", "bob").await.problem(422, "usage_limit_reached");
    shop.checkout(1, typed("LAST").with(json!({"customerId": "cy"}))).await.ok();
}

#[tokio::test]
async fn a_pools_code_goes_through_every_step_by_its_id_and_comes_back() {
    let shop = Shop::open().await;
    let pool = shop.code_for(off_cart("10"), json!({"amount": 2})).await;
    let listing = shop.eventually(&format!("{}/generated", path_of(&pool)), |page| page["total"] == 2).await;
    let code = text(&listing["items"][0]["code"]);
    let cart = spend("50").with(json!({"customerId": "ada", "code": {"id": pool["id"], "type": "dynamic"}}));
    shop.checkout(1, cart.clone()).await.invalid("code", "pool");

    shop.step("add-code", code, "ada").await.ok();
    let priced = shop.price(cart).await;
    assert_eq!(priced["codes"], json!([{"code": code, "applied": true, "reason": null}]));
    let order = json!({"orderId": "1", "customerId": "ada"});
    for _retry in 0..2 {
        shop.post(
            "/api/cart/use-code",
            order.clone().with(json!({"codeId": pool["id"], "codeString": code, "type": "dynamic"})),
        )
        .await
        .ok();
        let usage = order.clone().with(json!({"currency": "GBP", "appliedPromotions": priced["appliedPromotions"]}));
        assert_eq!(shop.post("/api/cart/register-usage", usage).await.ok()["ok"], true);
    }
    let spent = shop.get(&format!("{}/generated?active=false", path_of(&pool))).await.ok();
    assert_eq!((column(&spent["items"], "code"), column(&spent["items"], "used")), (json!([code]), json!([1])));
    shop.checkout(1, typed(code)).await.problem(409, "order_conflict");

    assert_eq!(shop.revert("1").await, json!({"ok": true, "revertedCount": 1, "releasedCodes": 1}));
    assert_eq!(shop.reason_on(typed(code)).await, Value::Null);
    let kinds = column(&shop.get("/api/ledger").await.ok()["items"], "kind");
    assert_eq!(kinds, json!(["reversal", "reversal", "grant", "code_use", "release", "hold"]));
}

#[tokio::test]
async fn a_budget_refuses_only_its_own_promotion() {
    let shop = Shop::open().await;
    let limited = shop
        .create("/api/promotions", off_cart("10").with(json!({"max_budget": "15", "budget_currency": "GBP"})))
        .await;
    let open = shop.promote(off_cart("1")).await;
    let applied = shop.price(spend("50")).await["appliedPromotions"].clone();
    let register = async |caller: &Caller, order: &str, applied: &Value| {
        caller
            .post(
                "/api/cart/register-usage",
                json!({"orderId": order, "currency": "GBP", "appliedPromotions": applied}),
            )
            .await
    };
    register(&shop, "1", &applied).await.ok();
    let partly = register(&shop, "2", &applied).await.expect(207);
    assert_eq!(
        json!([partly["ok"], partly["budgetExceeded"], partly["promotionIds"]]),
        json!([false, true, [limited["id"]]])
    );
    assert_eq!(shop.get(&open).await.ok()["uses"], 2);

    let mut altered = applied.clone();
    altered[0]["effects"][0]["amount"] = json!("10.00");
    register(&shop, "3", &altered).await.invalid("appliedPromotions[0].effects[0].amount", "negative");
    altered[0]["effects"][0]["amount"] = json!(-4.5);
    register(&shop, "1", &altered).await.problem(409, "order_conflict");
    register(&shop.neighbour().await, "1", &applied).await.problem(404, "not_found");
}

#[tokio::test]
async fn a_customer_holds_no_more_of_a_pool_than_they_could_use_and_a_spent_pool_gives_nothing_by_its_id() {
    let shop = Shop::open().await;
    let pool = shop.code_for(off_cart("10"), json!({"amount": 0, "usage_per_customer": 1})).await;
    shop.send(reqwest::Method::POST, &format!("{}/import", path_of(&pool)), "code\nONE\nTWO").await.ok();
    for (code, customer) in [("ONE", "ada"), ("TWO", "ada"), ("ONE", "bob")] {
        shop.step("add-code", code, customer).await.ok();
    }
    let by_id = spend("50").with(json!({"customerId": "cy", "code": {"id": pool["id"], "type": "dynamic"}}));
    for (code, customer) in [("TWO", "ada"), ("ONE", "bob")] {
        assert_eq!(shop.discount_on(by_id.clone()).await, "10.00");
        shop.step("use-code", code, customer).await.ok();
    }
    assert_eq!(shop.reason_on(by_id).await, "usage_limit_reached");
}

#[tokio::test]
async fn the_ledger_tells_a_tills_orders_from_the_rest() {
    let shop = Shop::open().await;
    shop.promote(off_cart("1")).await;
    shop.checkout("web", spend("5")).await.ok();
    shop.checkout("till", spend("5").with(json!({"orderType": "pos_cart"}))).await.ok();
    let entries = &shop.get("/api/ledger?order_type=pos_cart").await.ok()["items"];
    assert_eq!((column(entries, "order_id"), column(entries, "order_type")), (json!(["till"]), json!(["pos_cart"])));
}
