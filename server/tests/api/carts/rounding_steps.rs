//! The setting `rounding_steps`, wherever a price is worked out.

use serde_json::{Value, json};

use crate::{club::*, shop::*};

async fn round_to(shop: &Shop, steps: Value) -> Reply {
    shop.patch("/api/settings", json!({"rounding_steps": steps})).await
}

fn forints(quantity: u32) -> Value {
    json!({"currency": "HUF", "items": [{"sku": "A", "quantity": quantity, "unitPrice": "4990"}]})
}

#[tokio::test]
async fn a_step_is_a_modest_whole_number_of_a_known_currencys_minor_units() {
    let shop = Shop::open().await;
    assert_eq!(shop.get("/api/settings").await.ok()["rounding_steps"], json!({}));
    for (currency, step, words) in [
        ("ZZZ", "1", "ISO 4217"),
        ("HUF", "0", "above 0"),
        ("HUF", "-1", "negative"),
        ("HUF", "10001", "at most"),
        ("CHF", "0.005", "2 decimal places"),
        ("JPY", "0.5", "0 decimal places"),
    ] {
        round_to(&shop, json!({currency: step})).await.invalid(&format!("rounding_steps.{currency}"), words);
    }
    round_to(&shop, json!({"HUF": "1", "huf": "5"})).await.invalid("rounding_steps.huf", "ISO 4217");
    let saved = round_to(&shop, json!({"huf": 1, "CHF": "0.05"})).await.ok();
    assert_eq!(saved["rounding_steps"], json!({"HUF": "1", "CHF": "0.05"}));
    assert_eq!(round_to(&shop, json!(null)).await.ok()["rounding_steps"], json!({}));
}

#[tokio::test]
async fn a_cart_and_a_product_page_are_rounded_alike() {
    let shop = Shop::open().await;
    shop.promote(giving("product_discount", json!({"discount_type": "percentage", "value": "15"}))).await;
    let plain = shop.price(forints(1)).await;
    assert_eq!((&plain["totals"]["total"], plain.get("roundingStep")), (&json!("4241.50"), None));

    round_to(&shop, json!({"HUF": "1"})).await.ok();
    assert_eq!(shop.price(forints(1)).await["totals"]["total"], "4241.00");
    let page = shop.post("/api/product-page", forints(1)).await.ok();
    assert_eq!(page["prices"][0]["promotionalPrice"], "4241.00");
}

#[tokio::test]
async fn an_order_is_refunded_by_the_step_that_it_was_priced_with() {
    let shop = Shop::open().await;
    shop.promote(off_cart("15%")).await;
    shop.checkout("plain", forints(2)).await.ok();
    round_to(&shop, json!({"HUF": "1"})).await.ok();
    shop.checkout("stepped", forints(2)).await.ok();
    round_to(&shop, json!({"HUF": "5"})).await.ok();

    for (order, refunds) in [("plain", ["4241.50", "4241.50"]), ("stepped", ["4242.00", "4241.00"])] {
        for (number, expected) in refunds.into_iter().enumerate() {
            let items = json!([{"lineIndex": 0, "quantity": 1}]);
            let returned = json!({"orderId": order, "returnId": number.to_string(), "items": items});
            assert_eq!(shop.post("/api/cart/return-items", returned).await.ok()["refund"], expected);
        }
    }
}

#[tokio::test]
async fn a_subscription_keeps_the_step_that_it_was_sold_with() {
    let shop = Shop::club().await;
    shop.promote(for_periods(off_cart("15%"), 2)).await;
    let plain = shop.subscribe("a", json!({})).await;
    round_to(&shop, json!({"GBP": "1"})).await.ok();
    let stepped = shop.subscribe("b", json!({})).await;
    round_to(&shop, json!({"GBP": "5"})).await.ok();
    assert_eq!(shop.amounts_through(&plain, 2).await, json!(["21.25", "21.25"]));
    assert_eq!(shop.amounts_through(&stepped, 2).await, json!(["21.00", "21.00"]));
}
