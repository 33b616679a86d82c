use serde_json::{Value, json};

use crate::shop::*;

fn spring() -> Value {
    json!({
        "code": "spring", "name": "Spring", "description": "For flyers",
        "discount_type": "percentage", "discount_value": "20",
        "minimum_purchase": "50", "maximum_discount": "30", "total_usage_limit": 2, "per_customer_limit": 1,
        "valid_from": "2020-01-01", "valid_until": "2099-12-31", "excludes": {"skus": ["GIFT-CARD"], "categories": []},
    })
}

fn purchase(customer: &str, amount: &str) -> Value {
    json!({"code": "Spring", "customer_id": customer, "amount": amount})
}

#[tokio::test]
async fn a_coupon_alone_decides_its_discount() {
    let shop = Shop::open().await;
    shop.promote(off_cart("50%")).await;
    let coupon = shop.create("/api/coupons", spring()).await;
    let stored = json!({
        "code": "SPRING", "currency": "GBP", "minimum_purchase": "50.00", "valid_until": "2100-01-01T00:00:00Z",
        "active": true,
    });
    assert_eq!(coupon.clone().with(stored), coupon);
    let quote = async |purchase: Value| {
        let quote = shop.post("/api/coupons/validate", purchase).await.ok();
        json!([quote["reason"], quote["discount"], quote["total"]])
    };
    assert_eq!(quote(purchase("ada", "100")).await, json!([null, "20.00", "80.00"]));
    assert_eq!(quote(purchase("ada", "500")).await, json!([null, "30.00", "470.00"]));
    assert_eq!(quote(purchase("ada", "49.99")).await, json!(["conditions_not_met", "0.00", "49.99"]));
    assert_eq!(quote(purchase("ada", "100").with(json!({"sku": "GIFT-CARD"}))).await[0], "conditions_not_met");
    assert_eq!(quote(purchase("ada", "100").with(json!({"currency": "EUR"}))).await[0], "not_eligible");

    let path = format!("/api/coupons/{}", id(&coupon));
    let fixed = json!({"discount_type": "fixed_amount", "discount_value": "25", "minimum_purchase": null});
    shop.put(&path, coupon.with(fixed)).await.ok();
    assert_eq!(quote(purchase("ada", "10")).await, json!([null, "10.00", "0.00"]));
    shop.post(&format!("{path}/deactivate"), json!({})).await.ok();
    assert_eq!(quote(purchase("ada", "10")).await[0], "inactive");
    shop.post(&format!("{path}/activate"), json!({})).await.ok();
    assert_eq!(quote(purchase("ada", "10")).await[0], Value::Null);
}

#[tokio::test]
async fn redemptions_count_once_an_invoice_and_keep_the_coupon_from_deletion() {
    let shop = Shop::open().await;
    let path = format!("/api/coupons/{}", id(&shop.create("/api/coupons", spring()).await));
    let redeem = async |purchase: Value| shop.post("/api/coupons/redeem", purchase).await;
    let first = redeem(purchase("ada", "100").with(json!({"invoice_id": "INV-1"}))).await.ok();
    assert_eq!(redeem(purchase("ada", "100").with(json!({"invoice_id": "INV-1"}))).await.ok(), first);
    redeem(purchase("ada", "100")).await.problem(422, "customer_limit_reached");
    shop.checkout(1, typed("SPRING").with(json!({"customerId": "bob"}))).await.ok();
    redeem(purchase("cy", "100")).await.problem(422, "usage_limit_reached");

    let report = shop.get(&format!("{path}/redemptions")).await.ok();
    let columns = ["customer_id", "discount", "invoice_id"].map(|field| column(&report["items"], field));
    assert_eq!(json!(columns), json!([["bob", "ada"], ["10.00", "20.00"], [null, "INV-1"]]));
    assert_eq!(shop.get(&path).await.ok()["total_discount_granted"], "30.00");
    shop.revert(text(&first["order_id"])).await;
    redeem(purchase("cy", "100")).await.ok();
    shop.delete(&path).await.problem(409, "coupon_used");
}

#[tokio::test]
async fn a_coupon_is_written_and_deleted_whole() {
    let shop = Shop::open().await;
    let totals =
        async || json!([shop.get("/api/codes").await.ok()["total"], shop.get("/api/promotions").await.ok()["total"]]);
    shop.post("/api/coupons", spring().with(json!({"discount_value": "150"}))).await.invalid("discount_value", "100");
    shop.post("/api/coupons", spring().with(json!({"total_usage_limit": 0})))
        .await
        .invalid("total_usage_limit", "1 or more");
    assert_eq!(totals().await, json!([0, 0]));

    let coupon = shop.create("/api/coupons", spring()).await;
    let promotion = format!("/api/promotions/{}", text(&coupon["promotion_id"]));
    shop.post("/api/coupons", spring()).await.invalid("code", "already");
    shop.put(&promotion, off_cart("1")).await.problem(409, "belongs_to_coupon");
    shop.delete(&path_of(&coupon)).await.problem(409, "belongs_to_coupon");
    shop.put(&promotion, json!({"name": "Renamed", "cumulative": false})).await.ok();
    assert_eq!(column(&shop.get("/api/coupons").await.ok()["items"], "name"), json!(["Renamed"]));

    shop.delete(&format!("/api/coupons/{}", id(&coupon))).await.ok();
    assert_eq!(totals().await, json!([0, 0]));
    shop.create("/api/coupons", spring()).await;
}
