//! A plan, priced as a cart of one line.

use serde_json::{Value, json};

use crate::{club::*, shop::*};

fn for_ever(amount: &str) -> Value {
    off_cart(amount).with(json!({"duration": {"kind": "perpetual"}}))
}

#[tokio::test]
async fn a_shops_gift_is_not_spent_on_a_plan() {
    let shop = Shop::club().await;
    let mug = giving("free_product", json!({"sku": "MUG"}));
    let gift = shop.promote(mug.clone().with(json!({"max_uses": 1, "cumulative": false}))).await;
    shop.promote(off_cart("5")).await;
    let code = shop.code_for(mug.with(json!({"order": -1})), json!({"code": "MUG"})).await;

    let order = shop.order("a", with_code("MUG")).await;
    assert_eq!([&order["reason"], &order["effective"]], ["conditions_not_met", "20.00"]);
    shop.activate(&order).await.ok();
    assert_eq!(shop.get(&gift).await.ok()["uses"], 0);
    assert_eq!(shop.get(&path_of(&code)).await.ok()["used"], 0);
}

#[tokio::test]
async fn a_code_for_ever_is_taken_beside_a_free_first_month() {
    for trial_days in [0, 14] {
        let shop = Shop::club().await;
        shop.put("/api/plans/M", json!({"price": "20", "trial_days": trial_days})).await.ok();
        shop.promote(off_cart("100%")).await;
        let budget = json!({"max_budget": "100", "budget_currency": "GBP"});
        let code = shop.code_for(for_ever("20%").with(budget), json!({"code": "EVER"})).await;
        let counters = async || {
            let promotion = shop.get(&promotion_of(&code)).await.ok();
            let used = shop.get(&path_of(&code)).await.ok()["used"].clone();
            json!([used, promotion["uses"], promotion["total_discount_granted"]])
        };

        let subscription = shop.subscribe("a", with_code("EVER")).await;
        assert_eq!(counters().await, json!([1, 1, "0.00"]));
        assert_eq!(shop.amounts_through(&subscription, 3).await, json!(["0.00", "16.00", "16.00"]));
        assert_eq!(counters().await, json!([1, 1, "8.00"]));
    }
}

#[tokio::test]
async fn only_the_best_assigned_offer_follows_a_free_first_month() {
    let shop = Shop::club().await;
    shop.promote(off_cart("100%")).await;
    for amount in ["10%", "20%"] {
        let offer = shop.targeted(for_ever(amount)).await;
        shop.post(&format!("/api/promotions/{offer}/assign"), json!({"customers": ["a"]})).await.ok();
    }
    let subscription = shop.subscribe("a", json!({})).await;
    assert_eq!(shop.amounts_through(&subscription, 2).await, json!(["0.00", "20.00"]));
}
