mod plans;
mod rounding_steps;

use chrono::TimeDelta;
use reqwest::Method;
use serde_json::{Value, json};

use crate::shop::*;

const APPLY: &str = "/api/cart/apply-promotion";

#[tokio::test]
async fn a_cart_is_priced_whatever_else_the_shop_sends() {
    let shop = Shop::open().await;
    shop.promote(off_cart("10%")).await;
    let cart = r#"{"currency": "GBP", "basketId": 7, "code": null, "customerId": null, "consentFlags": null,
                   "items": [{"sku": "A", "quantity": 1, "unitPrice": 90071992547409.93, "colour": "red"}]}"#;
    let priced = shop.send(Method::POST, APPLY, format!("\u{feff}{cart}")).await.ok();
    let totals = json!({
        "subtotal": "90071992547409.93", "delivery": "0.00", "discount": "9007199254740.99",
        "total": "81064793292668.94",
    });
    assert_eq!((&priced["totals"], &priced["codes"]), (&totals, &json!([])));
}

#[tokio::test]
async fn a_bad_cart_gets_a_problem_that_names_the_field_or_the_limit() {
    let shop = Shop::open().await;
    shop.post(APPLY, spend("-1")).await.invalid("items[0].unitPrice", "negative");
    shop.post(APPLY, spend("79228162514264337593543950335")).await.invalid("items[0].unitPrice", "out of range");
    shop.post(APPLY, spend("1").with(json!({"currency": "ZZZ"}))).await.invalid("currency", "ISO 4217");
    shop.post(APPLY, json!({"items": []})).await.invalid("currency", "required");
    shop.post(APPLY, spend("1").with(json!({"at": "+262142-12-31T23:59:59"}))).await.invalid("at", "year");
    let large =
        shop.post(APPLY, spend("1").with(json!({"note": "x".repeat(3 << 20)}))).await.problem(413, "body_too_large");
    assert!(text(&large["detail"]).contains("2 MB"));
    shop.get(APPLY).await.problem(405, "method_not_allowed");
    shop.get("/api/cart/nothing").await.problem(404, "not_found");
}

#[tokio::test]
async fn a_window_opens_and_closes_by_itself() {
    let shop = Shop::open().await;
    let hours = |count| shop.clock.now() + TimeDelta::hours(count);
    shop.promote(off_cart("5").with(json!({"starts_at": hours(1), "ends_at": hours(3)}))).await;
    assert_eq!(shop.discount_on(spend("50").with(json!({"at": hours(2)}))).await, "5.00");
    for expected in ["0.00", "5.00", "0.00"] {
        assert_eq!(shop.discount_on(spend("50")).await, expected);
        shop.clock.advance(TimeDelta::hours(2));
    }
}

#[tokio::test]
async fn a_schedule_follows_the_organizations_clocks() {
    let shop = Shop::open().await;
    shop.promote(off_cart("5").with(json!({"schedule": {"from": "09:00", "to": "10:00"}}))).await;
    for (at, expected) in
        [("2030-07-01T08:30:00Z", "5.00"), ("2030-07-01T09:30:00Z", "0.00"), ("2030-01-01T09:30:00Z", "5.00")]
    {
        assert_eq!(shop.discount_on(spend("50").with(json!({"at": at}))).await, expected, "{at}");
    }
}

#[tokio::test]
async fn pricing_needs_no_database() {
    let shop = Shop::open().await;
    shop.promote(off_cart("5")).await;
    shop.price(spend("50")).await;
    shop.get("/readyz").await.ok();
    shop.service.close().await;

    assert_eq!(shop.discount_on(spend("50")).await, "5.00");
    shop.get("/healthz").await.ok();
    shop.get("/readyz").await.problem(503, "unavailable");
    shop.post("/api/promotions", off_cart("1")).await.problem(503, "unavailable");
}

#[tokio::test]
async fn another_node_learns_of_an_edit() {
    let shop = Shop::open().await;
    let other = shop.second_node().await;
    assert_eq!(other.discount_on(spend("50")).await, "0.00");
    shop.promote(off_cart("5")).await;
    other.service.catch_up().await.unwrap();
    assert_eq!(other.discount_on(spend("50")).await, "5.00");
}

#[tokio::test]
async fn a_storefront_learns_what_is_on_offer() {
    let shop = Shop::open().await;
    let tea = json!({"sku": "TEA", "discount_type": "percentage", "value": "20", "labels": {"en": "20% off"}});
    shop.promote(giving("product_discount", tea)).await;
    shop.promote(giving("free_product", json!({"sku": "MUG"}))).await;
    shop.promote(giving(
        "delivery_discount",
        json!({"delivery_method_code": "dpd", "discount_type": "fixed", "value": "2"}),
    ))
    .await;

    let page = shop.post("/api/product-page", json!({"skus": ["TEA", "POT"]})).await.ok();
    assert_eq!((column(&page["badges"], "label"), &page["prices"]), (json!([{"en": "20% off"}]), &json!([])));
    let page = shop.post("/api/product-page", json!({"items": [{"sku": "TEA", "unitPrice": "10"}]})).await.ok();
    assert_eq!(column(&page["prices"], "promotionalPrice"), json!(["8.00"]));

    let gifts = shop.post("/api/free-products", spend("5")).await.ok();
    assert_eq!(column(&gifts["freeProducts"], "sku"), json!(["MUG"]));

    let methods = json!({"deliveryMethods": [{"code": "dpd", "cost": "5"}, {"code": "ups", "cost": "5"}]});
    let offers = shop.post("/api/delivery-methods", spend("5").with(methods)).await.ok();
    assert_eq!(column(&offers["deliveryMethods"], "discount"), json!(["2.00", "0.00"]));

    let labels: Value = shop.get("/api/dynamic-labels?pageSize=2").await.ok();
    assert_eq!((column(&labels["items"], "skus"), &labels["total"]), (json!([["TEA"], []]), &json!(3)));
}

#[tokio::test]
async fn delivery_and_gifts_for_tea_are_not_given_with_socks() {
    let shop = Shop::open().await;
    let for_tea = json!({"applies_to": {"categories": ["tea"]}});
    let delivery = giving("delivery_discount", json!({"discount_type": "percentage", "value": "100", "scope": "any"}));
    shop.code_for(delivery.with(for_tea.clone()), json!({"code": "SHIP"})).await;
    shop.promote(giving("free_product", json!({"sku": "MUG"})).with(for_tea)).await;

    for (category, reason, discount, gifts) in
        [("socks", json!("conditions_not_met"), "0.00", json!([])), ("tea", json!(null), "4.00", json!(["MUG"]))]
    {
        let mut cart =
            typed("SHIP").with(json!({"deliveryCost": "4", "deliveryMethods": [{"code": "dpd", "cost": 4}]}));
        cart["items"][0]["categorySlug"] = category.into();
        assert_eq!(shop.reason_on(cart.clone()).await, reason);
        assert_eq!(shop.discount_on(cart.clone()).await, discount);
        let offers = shop.post("/api/delivery-methods", cart.clone()).await.ok();
        assert_eq!(offers["deliveryMethods"][0]["discount"], discount);
        assert_eq!(column(&shop.post("/api/free-products", cart).await.ok()["freeProducts"], "sku"), gifts);
    }
}
