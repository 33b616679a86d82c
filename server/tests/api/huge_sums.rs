//! Sums that pass 64 bits. Each order here is about the largest that a cart may be.

use serde_json::{Value, json};

use crate::{commands::perkline, shop::*};

const HUGE: &str = "999999999999999.99";

impl Shop {
    async fn huge_orders(&self, currency: &str, count: u32) {
        for number in 0..count {
            self.checkout(format!("{currency}-{number}"), spend(HUGE).with(json!({"currency": currency}))).await.ok();
        }
    }

    fn assert_counters_agree(&self) {
        let checked = perkline(&self.database).arg("check").output().unwrap();
        assert!(checked.status.success(), "{checked:?}");
    }
}

fn figures(figures: &Value) -> Value {
    json!([figures["orders"], figures["discount"], figures["revenue"]])
}

#[tokio::test]
async fn a_day_of_huge_orders_is_reported_to_the_penny() {
    let shop = Shop::open().await;
    shop.set_clock("2030-06-01T12:00:00Z");
    shop.promote(off_cart("0.01")).await;
    shop.huge_orders("GBP", 200).await;
    shop.return_one("GBP-0", "back").await.ok();
    let report = shop.get("/api/ledger/report?days=1").await.ok();
    let expected = json!([200, "1.99", "198999999999999996.02"]);
    assert_eq!([figures(&report["totals"]), figures(&report["days"][0])], [expected.clone(), expected]);
}

#[tokio::test]
async fn huge_discounts_in_another_currency_add_up_exactly_once_it_is_the_shops_own() {
    let shop = Shop::open().await;
    let promotion = shop.promote(off_cart("100%")).await;
    shop.huge_orders("EUR", 200).await;
    let given = "199999999999999998.00";
    let report = shop.get("/api/ledger/report?currency=EUR").await.ok();
    assert_eq!(figures(&report["totals"]), json!([200, given, "0.00"]));
    assert_eq!(report["top_promotions"][0]["discount"], given);

    shop.patch("/api/settings", json!({"currency": "EUR"})).await.ok();
    assert_eq!(shop.get(&promotion).await.ok()["total_discount_granted"], given);
    assert_eq!(shop.put(&promotion, json!({"active": false})).await.ok()["total_discount_granted"], given);
    shop.assert_counters_agree();
}

#[tokio::test]
async fn checkouts_and_reverts_go_on_after_they_have_filled_a_promotions_counter() {
    let shop = Shop::open().await;
    let promotion = shop.promote(off_cart("100%")).await;
    shop.huge_orders("GBP", 110).await;
    for number in 0..10 {
        shop.revert(&format!("GBP-{number}")).await;
    }
    assert_eq!(shop.get(&promotion).await.ok()["total_discount_granted"], "99999999999999999.00");
    shop.assert_counters_agree();
}

#[tokio::test]
async fn renewals_go_on_after_they_have_filled_a_promotions_counter() {
    let shop = Shop::club().await;
    let plan = json!({"code": "XL", "name": "Huge", "price": HUGE, "currency": "GBP", "interval": "day"});
    shop.create("/api/plans", plan).await;
    let promotion = shop.promote(off_cart("100%").with(json!({"duration": {"kind": "perpetual"}}))).await;
    let subscription = shop.subscribe("a", json!({"offering": "XL"})).await;
    shop.amounts_through(&subscription, 100).await;
    assert_eq!(shop.get(&promotion).await.ok()["total_discount_granted"], "99999999999999999.00");
    shop.assert_counters_agree();
}

#[tokio::test]
async fn a_backtest_of_huge_orders_adds_up_exactly() {
    let shop = Shop::open().await;
    shop.huge_orders("GBP", 200).await;
    let started = shop.create("/api/backtests", json!({"promotion": off_cart("100%")})).await;
    let run = shop.eventually(&format!("/api/backtests/{}", id(&started)), |run| !run["outcome"].is_null()).await;
    let outcome = &run["outcome"];
    assert_eq!(outcome["discount"], "199999999999999998.00");
    assert_eq!(outcome["change"]["revenue"], "-199999999999999998.00");
    assert_eq!(outcome["average_discount"], HUGE);
}
