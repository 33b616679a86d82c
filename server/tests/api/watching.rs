//! Reports and notifications.

use chrono::TimeDelta;
use serde_json::{Value, json};

use crate::shop::*;

#[tokio::test]
async fn a_report_counts_orders_on_the_shops_own_days_as_they_stand_now() {
    let shop = Shop::open().await;
    shop.promote(off_cart("10%")).await;
    let two = json!({"currency": "GBP", "items": [{"sku": "A", "quantity": 2, "unitPrice": "50"}]});
    // London is an hour ahead in July, so these fall on either side of its midnight.
    shop.set_clock("2090-07-01T22:59:00Z");
    shop.checkout("late", spend("30")).await.ok();
    shop.set_clock("2090-07-01T23:01:00Z");
    for (order, cart) in
        [("half back", two), ("reverted", spend("500")), ("euros", spend("70").with(json!({"currency": "EUR"})))]
    {
        shop.checkout(order, cart).await.ok();
    }
    shop.set_clock("2090-07-03T12:00:00Z");
    shop.revert("reverted").await;
    let returned = json!({"orderId": "half back", "returnId": "1", "items": [{"lineIndex": 0, "quantity": 1}]});
    shop.post("/api/cart/return-items", returned).await.ok();

    let report = shop.get("/api/ledger/report?days=3").await.ok();
    let expected = json!([
        {"date": "2090-07-01", "orders": 1, "discount": "3.00", "revenue": "27.00"},
        {"date": "2090-07-02", "orders": 1, "discount": "5.00", "revenue": "45.00"},
        {"date": "2090-07-03", "orders": 0, "discount": "0.00", "revenue": "0.00"},
    ]);
    assert_eq!((&report["days"], &report["currencies"]), (&expected, &json!(["EUR", "GBP"])));
    assert_eq!(
        (&report["top_promotions"][0]["orders"], &report["top_promotions"][0]["discount"]),
        (&json!(2), &json!("8.00"))
    );
    assert_eq!(
        shop.get("/api/ledger/report?currency=EUR").await.ok()["totals"],
        json!({"orders": 1, "discount": "7.00", "revenue": "63.00"})
    );
    assert_eq!(shop.neighbour().await.get("/api/ledger/report").await.ok()["totals"]["orders"], 0);
    shop.get("/api/ledger/report?days=0").await.invalid("days", "from 1 to 366");
}

#[tokio::test]
async fn a_report_leaves_out_quotes_and_keeps_the_sign_of_a_sum() {
    let shop = Shop::open().await;
    shop.promote(off_cart("10%")).await;
    shop.checkout(1, spend("50").with(json!({"orderType": "pos_cart"}))).await.ok();
    shop.checkout(2, spend("900").with(json!({"orderType": "quote"}))).await.ok();
    shop.checkout(3, spend("900").with(json!({"orderType": "quote", "currency": "EUR"}))).await.ok();
    let report = shop.get("/api/ledger/report").await.ok();
    assert_eq!(report["totals"], json!({"orders": 1, "discount": "5.00", "revenue": "45.00"}));
    assert_eq!((&report["top_promotions"][0]["orders"], &report["currencies"]), (&json!(1), &json!(["GBP"])));

    shop.database.execute("update daily_sums set discount_rest = -discount_rest, uses = -uses").await;
    let report = shop.get("/api/ledger/report").await.ok();
    let top = &report["top_promotions"][0];
    assert_eq!(json!([report["totals"]["discount"], top["discount"], top["orders"]]), json!(["-5.00", "-5.00", 0]));
}

async fn news(shop: &Caller) -> Value {
    column(&column(&shop.get("/api/notifications").await.ok()["items"], "news"), "kind")
}

#[tokio::test]
async fn a_budget_too_small_for_another_order_is_told_once_until_it_is_raised() {
    let shop = Shop::open().await;
    let path = shop.promote(off_cart("5").with(json!({"max_budget": "12", "budget_currency": "GBP"}))).await;
    shop.checkout(1, spend("50")).await.ok();
    assert_eq!(news(&shop).await, json!([]));
    shop.checkout(2, spend("50")).await.ok();
    let other_node = shop.second_node().await;
    let (here, there) = tokio::join!(news(&shop), news(&other_node));
    assert_eq!((here, there), (json!(["budget_spent"]), json!(["budget_spent"])));

    shop.put(&path, json!({"max_budget": "15"})).await.ok();
    shop.checkout(3, spend("50")).await.ok();
    assert_eq!(news(&shop).await, json!(["budget_spent", "budget_spent"]));
    assert_eq!(news(&shop.neighbour().await).await, json!([]));
}

#[tokio::test]
async fn a_promotion_is_told_of_once_in_its_last_48_hours() {
    let shop = Shop::open().await;
    let ends = json!({"ends_at": shop.clock.now() + TimeDelta::hours(49)});
    let path = shop.promote(off_cart("5").with(ends.clone())).await;
    shop.promote(off_cart("5").with(ends).with(json!({"active": false}))).await;
    assert_eq!(news(&shop).await, json!([]));
    shop.clock.advance(TimeDelta::hours(2));
    assert_eq!(news(&shop).await, json!(["promotion_ending"]));
    shop.put(&path, json!({"name": "Renamed"})).await.ok();
    assert_eq!(news(&shop).await, json!(["promotion_ending"]));
}

#[tokio::test]
async fn a_pool_is_exhausted_with_its_last_usable_code() {
    let shop = Shop::open().await;
    let pool = path_of(&shop.code_for(off_cart("5"), json!({"amount": 0})).await);
    shop.send(reqwest::Method::POST, &format!("{pool}/import"), "code,active\nONE,true\nTWO,true\nOFF,false")
        .await
        .ok();
    shop.checkout(1, typed("TWO")).await.ok();
    assert_eq!(news(&shop).await, json!([]));
    shop.checkout(2, typed("ONE")).await.ok();
    assert_eq!(news(&shop).await, json!(["pool_exhausted"]));
    assert_eq!(news(&shop).await, json!(["pool_exhausted"]));
}
