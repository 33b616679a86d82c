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
        assert_eq!(counters().await, json!([1, 1, "4.00"]));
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

#[tokio::test]
async fn a_budget_stops_sign_ups_to_a_discount_that_starts_later() {
    let shop = Shop::club().await;
    shop.promote(off_cart("100%")).await;
    let budgeted = for_periods(off_cart("20%"), 2).with(json!({"max_budget": "8", "budget_currency": "GBP"}));
    let promotion = promotion_of(&shop.code_for(budgeted, json!({"code": "LATER"})).await);
    let spent = async || shop.get(&promotion).await.ok()["total_discount_granted"].clone();
    let cancelled = shop.subscribe("a", with_code("LATER")).await;
    assert_eq!(shop.order("b", with_code("LATER")).await["reason"], "budget_exhausted");
    shop.act(&cancelled, "cancel").await.ok();

    let changed = shop.subscribe("b", with_code("LATER")).await;
    shop.act(&cancelled, "resume").await.problem(409, "promo.claimed_elsewhere");
    shop.post(&format!("{changed}/change-plan"), json!({"offering": "L"})).await.ok();
    assert_eq!((shop.amounts_through(&changed, 2).await, spent().await), (json!(["0.00", "40.00"]), json!("0.00")));

    shop.act(&cancelled, "resume").await.ok();
    assert_eq!(spent().await, "5.00");
    assert_eq!(shop.amounts_through(&cancelled, 2).await, json!(["0.00", "20.00"]));
    for action in ["cancel", "resume"] {
        shop.act(&cancelled, action).await.ok();
        assert_eq!(spent().await, "5.00");
    }
    assert_eq!(shop.service.check().await.unwrap(), []);
}

#[tokio::test]
async fn an_assigned_offer_is_left_out_if_later_periods_would_cost_more_by_it() {
    let shop = Shop::club().await;
    shop.promote(off_cart("100%")).await;
    let offer = shop.targeted(for_periods(off_cart("5%"), 2).with(json!({"cumulative": false}))).await;
    shop.post(&format!("/api/promotions/{offer}/assign"), json!({"customers": ["a"]})).await.ok();
    shop.promote(for_ever("20%")).await;
    let subscription = shop.subscribe("a", json!({})).await;
    assert_eq!(shop.amounts_through(&subscription, 3).await, json!(["0.00", "20.00", "20.00"]));
}
