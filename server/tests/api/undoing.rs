//! Reverts, returns and retries, in any order.

use futures::future::join_all;
use serde_json::{Value, json};

use crate::{
    club::*,
    outside::{Behaviour, Billing},
    referrals::{programme, referred},
    shop::*,
};

impl Shop {
    async fn rewards(&self) -> Value {
        column(&self.get("/api/referrals").await.ok()["items"], "reward")
    }
}

#[tokio::test]
async fn a_friend_whose_card_failed_gets_the_discount_on_their_second_try() {
    let shop = Shop::club().await;
    let cart = referred("new@home.example", &programme(&shop, json!({})).await);
    shop.checkout("failed", cart.clone()).await.ok();
    shop.revert("failed").await;
    assert_eq!(shop.checkout("paid", cart.clone()).await.ok()["totals"]["discount"], "10.00");
    assert_eq!(shop.rewards().await, json!(["available", "withdrawn"]));
    assert_eq!(shop.price(cart).await["referral"]["reason"], "already_referred");
}

#[tokio::test]
async fn a_friend_is_worth_one_reward_however_often_they_try() {
    let shop = Shop::club().await;
    let code = programme(&shop, json!({})).await;
    shop.checkout("first", referred("new@home.example", &code)).await.ok();
    assert_eq!(shop.checkout("spends it", cart_of("a")).await.ok()["totals"]["discount"], "4.00");
    shop.revert("first").await;

    let other_code = shop.get("/api/customers/b").await.ok()["referral_code"].clone();
    shop.checkout("second", referred("new+2@home.example", &other_code)).await.ok();
    assert_eq!(shop.discount_on(cart_of("b")).await, "0.00");
    shop.revert("second").await;

    shop.checkout("third", referred("new@home.example", &code)).await.ok();
    assert_eq!(shop.discount_on(cart_of("a")).await, "0.00");
    shop.revert("spends it").await;
    assert_eq!(shop.discount_on(cart_of("a")).await, "4.00");
}

#[tokio::test]
async fn a_referral_is_withdrawn_once_all_that_had_a_price_has_come_back() {
    let shop = Shop::club().await;
    let code = programme(&shop, json!({})).await;
    let items =
        json!([{"sku": "A", "quantity": 2, "unitPrice": "25"}, {"sku": "SAMPLE", "quantity": 1, "unitPrice": "0"}]);
    shop.checkout("1", referred("new@home.example", &code).with(json!({"items": items}))).await.ok();
    shop.return_one("1", "first").await.ok();
    assert_eq!(shop.discount_on(cart_of("a")).await, "4.00");
    shop.return_one("1", "second").await.ok();
    assert_eq!((shop.discount_on(cart_of("a")).await, shop.rewards().await), (json!("0.00"), json!(["withdrawn"])));
    assert_eq!(shop.price(referred("new@home.example", &code)).await["referral"]["reason"], "already_referred");
}

#[tokio::test]
async fn a_subscribers_referral_is_withdrawn_once_no_period_is_left_paid() {
    let shop = Shop::club().await;
    let subscription = shop.subscribe("b", json!({"referral_code": programme(&shop, json!({})).await})).await;
    let renewal = id(&shop.renew(&subscription, 2).await.ok());
    shop.return_one(&shop.order_of(&subscription).await, "1").await.ok();
    assert_eq!(shop.rewards().await, json!(["available"]));
    shop.return_one(&renewal, "1").await.ok();
    assert_eq!(shop.rewards().await, json!(["withdrawn"]));
}

#[tokio::test]
async fn a_trials_discount_is_given_back_once_in_any_order_of_undoing() {
    let shop = Shop::club().await;
    shop.put("/api/plans/M", json!({"trial_days": 14, "repeat_trials": true})).await.ok();
    let promotion = shop.promote(off_cart("5").with(json!({"max_budget": "8", "budget_currency": "GBP"}))).await;
    for steps in [
        ["return", "revert order", "revert charge"],
        ["return", "revert charge", "revert order"],
        ["revert order", "return", "revert charge"],
        ["revert order", "revert charge", "revert order"],
        ["revert charge", "revert order", "revert charge"],
    ] {
        let subscription = shop.subscribe("a", json!({})).await;
        let charge = shop.renew(&subscription, 1).await.ok();
        assert_eq!(charge["amount"], "20.00");
        shop.act(&subscription, "cancel").await.ok();
        for step in steps {
            match step {
                "return" => assert_eq!(shop.return_one(&id(&charge), "1").await.ok()["refund"], "20.00"),
                "revert order" => drop(shop.revert(text(&charge["order_id"])).await),
                _ => drop(shop.revert(&id(&charge)).await),
            }
            assert_eq!(shop.get(&promotion).await.ok()["total_discount_granted"], "0.00", "{step} in {steps:?}");
            assert_eq!(shop.service.check().await.unwrap(), [], "{step} in {steps:?}");
        }
    }
}

#[tokio::test]
async fn check_reports_a_sum_below_zero_and_a_revert_mends_it() {
    let shop = Shop::open().await;
    let promotion = shop.promote(off_cart("5").with(json!({"max_budget": "8", "budget_currency": "GBP"}))).await;
    shop.checkout("1", spend("50")).await.ok();
    shop.database.execute("update ledger set amount = -500").await;
    shop.database.execute("update ledger_totals set rest = -500").await;
    shop.database.execute("update daily_sums set discount_rest = -500").await;
    shop.database.execute("update promotion_counters set spent = -500, version = 9").await;
    let found = json!(shop.service.check().await.unwrap());
    assert_eq!(column(&found, "counter"), json!(["promotion.spent.below_zero", "order.spent.below_zero"]));
    assert_eq!((&found[1]["order_id"], &found[1]["stored"]), (&json!("1"), &json!(-500)));

    shop.service.catch_up().await.unwrap();
    assert_eq!(shop.discount_on(spend("50")).await, "5.00");
    assert_eq!(shop.get(&promotion).await.ok()["total_discount_granted"], "0.00");
    shop.revert("1").await;
    assert_eq!(shop.service.check().await.unwrap(), []);
}

#[tokio::test]
async fn a_reward_that_a_subscription_still_enjoys_is_not_given_back() {
    let shop = Shop::club().await;
    let reward = shop.targeted(for_periods(off_cart("4"), 3)).await;
    let code = programme(&shop, json!({"referrer_promotion_id": reward})).await;
    let subscription = shop.subscribe("a", json!({})).await;
    shop.checkout("friend", referred("new@home.example", &code)).await.ok();
    let reversal = json!({"orderId": shop.renew(&subscription, 2).await.ok()["id"]});
    shop.post("/api/cart/revert-usage", reversal.clone()).await.problem(409, "subscription_running");

    shop.renew(&subscription, 3).await.ok();
    shop.act(&subscription, "cancel").await.ok();
    shop.post("/api/cart/revert-usage", reversal).await.ok();
    shop.act(&subscription, "resume").await.problem(409, "subscription_ended");
}

#[tokio::test]
async fn a_charge_with_no_verdict_is_neither_returned_nor_reverted() {
    let shop = Shop::club().await;
    let billing = Billing::of(&shop).await;
    let subscription = shop.subscribe("a", json!({})).await;
    billing.will(Behaviour::Broken);
    let charge = id(&shop.renew(&subscription, 2).await.expect(202));
    shop.act(&subscription, "cancel").await.ok();
    shop.return_one(&charge, "1").await.problem(409, "charge_pending");
    for order_id in [charge, shop.order_of(&subscription).await] {
        shop.post("/api/cart/revert-usage", json!({"orderId": order_id})).await.problem(409, "charge_pending");
    }
}

async fn coupon(shop: &Shop) -> String {
    let coupon = json!({"code": "TEN", "discount_type": "percentage", "discount_value": "10"});
    format!("/api/coupons/{}", id(&shop.create("/api/coupons", coupon).await))
}

async fn redeem(shop: &Shop, invoice: &str) -> Reply {
    shop.post("/api/coupons/redeem", json!({"code": "TEN", "amount": "50", "invoice_id": invoice})).await
}

#[tokio::test]
async fn an_invoice_redeems_a_coupon_again_after_a_revert_unless_that_was_final() {
    let shop = Shop::open().await;
    let coupon = coupon(&shop).await;
    let first = redeem(&shop, "7").await.ok();
    let mut latest = first.clone();
    for _ in 0..2 {
        shop.revert(text(&latest["order_id"])).await;
        let tries = join_all((0..4).map(|_| redeem(&shop, "7"))).await;
        assert!(tries.iter().all(|reply| reply.status == 200 && reply.body == tries[0].body), "{tries:?}");
        assert_ne!(tries[0].body["order_id"], latest["order_id"]);
        latest = tries[0].body.clone();
    }
    shop.post("/api/cart/revert-usage", json!({"orderId": first["order_id"], "final": true})).await.ok();
    assert_eq!(redeem(&shop, "7").await.ok(), latest);
    assert_eq!(shop.get(&format!("{coupon}/redemptions")).await.ok()["total"], 3);
    shop.post("/api/cart/revert-usage", json!({"orderId": latest["order_id"], "final": true})).await.ok();
    redeem(&shop, "7").await.problem(409, "order_reverted");
}

#[tokio::test]
async fn a_retried_redemption_gets_its_first_answer_whatever_was_edited() {
    let shop = Shop::open().await;
    let coupon = coupon(&shop).await;
    let first = redeem(&shop, "7").await.ok();
    shop.patch("/api/settings", json!({"currency": "EUR"})).await.ok();
    for edit in [json!({"discount_value": "20"}), json!({"active": false}), json!({"code": "RENAMED"})] {
        shop.put(&coupon, edit.clone()).await.ok();
        assert_eq!(redeem(&shop, "7").await.ok(), first, "{edit}");
    }
}

#[tokio::test]
async fn a_retried_registration_is_refused_what_it_was_refused_at_first() {
    let shop = Shop::open().await;
    let promotion = shop.promote(off_cart("5").with(json!({"max_uses": 1}))).await;
    let applied = shop.price(spend("50")).await["appliedPromotions"].clone();
    shop.checkout("takes it", spend("50")).await.ok();
    let registration = json!({"orderId": "late", "currency": "GBP", "appliedPromotions": applied});
    let first = shop.post("/api/cart/register-usage", registration.clone()).await.expect(207);
    shop.put(&promotion, json!({"max_uses": 2})).await.ok();
    assert_eq!(shop.post("/api/cart/register-usage", registration).await.expect(207), first);
}

#[tokio::test]
async fn a_final_revert_refuses_the_checkout_that_it_overtook() {
    let shop = Shop::club().await;
    let code = shop.code_for(off_cart("5"), json!({"code": "ONE", "usage": "single"})).await;
    let finally = async |order_id: &str| {
        shop.post("/api/cart/revert-usage", json!({"orderId": order_id, "final": true})).await.ok()
    };
    for _ in 0..2 {
        assert_eq!(finally("late").await["releasedCodes"], 0);
    }
    shop.checkout("late", typed("ONE")).await.problem(409, "order_reverted");
    let step = json!({"codeString": "ONE", "orderId": "late"});
    shop.post("/api/cart/use-code", step).await.problem(409, "order_reverted");

    let plan_order = shop.order("a", with_code("ONE")).await;
    finally(&id(&plan_order)).await;
    shop.activate(&plan_order).await.problem(409, "order_cancelled");

    for turn in 0..10 {
        let order_id = turn.to_string();
        tokio::join!(shop.checkout(turn, typed("ONE")), finally(&order_id));
        assert_eq!(shop.get(&path_of(&code)).await.ok()["used"], 0);
    }
    shop.revert("not final").await;
    shop.checkout("not final", typed("ONE")).await.ok();
}

#[tokio::test]
async fn a_checkout_that_has_lost_its_gift_is_refused_if_it_expected_it() {
    let shop = Shop::open().await;
    let gift = giving("free_product", json!({"sku": "MUG", "quantity": 1}));
    shop.promote(gift.with(json!({"max_uses": 1}))).await;
    let expecting = |gifts: Value| spend("50").with(json!({"expectedGifts": gifts}));
    let mug = json!([{"sku": "MUG", "quantity": 1}]);
    for wrong in [json!([]), json!([{"sku": "MUG", "quantity": 2}])] {
        shop.checkout("wrong", expecting(wrong)).await.problem(409, "price_changed");
    }
    let replies = join_all((0..2).map(|turn| shop.checkout(turn, expecting(mug.clone())))).await;
    let winner = replies.iter().position(|reply| reply.status == 200).unwrap();
    assert_eq!((replies[1 - winner].status, &replies[1 - winner].body["code"]), (409, &json!("price_changed")));
    assert_eq!(shop.checkout(winner, expecting(mug)).await.ok(), replies[winner].body);
    shop.checkout(1 - winner, expecting(json!([]))).await.ok();
    shop.checkout("bad", expecting(json!([{"sku": "MUG"}]))).await.invalid("expectedGifts[0].quantity", "required");
}
