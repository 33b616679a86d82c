//! Trials, cancellations that are taken back, and orders that have waited.

use chrono::TimeDelta;
use futures::future::join_all;
use perkline_service::{Error, portal::Choice};
use serde_json::json;

use crate::{
    club::*,
    outside::{Behaviour, Billing},
    referrals::{programme, sign_up},
    shop::*,
};

async fn shop_with_trial() -> Shop {
    let shop = Shop::club().await;
    shop.put("/api/plans/M", json!({"trial_days": 14})).await.ok();
    shop
}

#[tokio::test]
async fn a_customer_gets_a_plans_trial_once_unless_it_repeats() {
    let shop = shop_with_trial().await;
    shop.put("/api/plans/L", json!({"trial_days": 7})).await.ok();
    let status = async |fields| shop.get(&shop.subscribe("a", fields).await).await.ok()["status"].clone();
    let first = shop.subscribe("a", json!({})).await;
    shop.act(&first, "cancel").await.ok();
    shop.revert(&shop.order_of(&first).await).await;
    assert_eq!(shop.get("/api/promo/preview?offering=M&customer_id=a").await.ok()["deal"]["trial_days"], 0);
    assert_eq!(status(json!({})).await, "active");
    assert_eq!(status(json!({"offering": "L"})).await, "trialing");
    assert_eq!(shop.order("b", json!({})).await["deal"]["trial_days"], 14);
    shop.put("/api/plans/M", json!({"repeat_trials": true})).await.ok();
    assert_eq!(status(json!({})).await, "trialing");
}

#[tokio::test]
async fn of_orders_placed_together_under_aliases_only_one_gets_the_trial() {
    let shop = shop_with_trial().await;
    shop.patch("/api/settings", json!({"fold_email_aliases": true})).await.ok();
    shop.create("/api/customers", json!({"id": "again", "email": "a+2@home.example"})).await;
    let orders = join_all(["a", "a", "again"].map(|customer| shop.order(customer, json!({})))).await;
    for lost in join_all(orders.iter().map(|order| shop.activate(order))).await {
        if lost.status != 200 {
            lost.problem(409, "trial_used");
        }
    }
    assert_eq!(shop.get("/api/subscriptions").await.ok()["total"], 1);
    assert_eq!(shop.get("/api/charges").await.ok()["total"], 0);
}

#[tokio::test]
async fn a_cancelled_year_is_resumed_and_not_paid_for_twice() {
    let shop = Shop::club().await;
    shop.create("/api/plans", json!({"code": "Y", "name": "Year", "price": "120", "interval": "year"})).await;
    let member = sign_up(&shop, "new@home.example").await;
    let subscription = shop.subscribe(&member.customer.id, json!({"offering": "Y"})).await;
    let running = shop.get(&subscription).await.ok();
    assert_eq!(shop.act(&subscription, "cancel").await.ok()["resumable_until"], running["period_ends_at"]);

    let choice = Choice { offering: "Y".into(), code: None, referral_code: None, expected: None };
    let rejoined = shop.service.subscribe(&member, &choice, [127, 0, 0, 1].into()).await;
    assert_refused(rejoined, "resume_instead");
    for _ in 0..2 {
        assert_eq!(shop.act(&subscription, "resume").await.ok(), running);
    }
    assert_eq!(
        shop.get("/api/events?type=subscriptions.subscription.resumed").await.ok()["items"][0]["data"]["status"],
        "active"
    );
    assert_eq!(shop.get("/api/charges").await.ok()["total"], 1);

    shop.clock.advance(TimeDelta::days(367));
    shop.eventually(&subscription, |read| read["period"] == 2).await;
    shop.service.run_due_jobs().await.unwrap();
    assert_eq!(column(&shop.get("/api/charges").await.ok()["items"], "period"), json!([2, 1]));
}

#[tokio::test]
async fn what_has_ended_been_refunded_or_been_replaced_is_not_resumed() {
    let shop = Shop::club().await;
    let cancelled = async |customer| {
        let subscription = shop.subscribe(customer, json!({})).await;
        shop.act(&subscription, "cancel").await.ok();
        subscription
    };
    let [refunded, reverted, erased] = [cancelled("a").await, cancelled("b").await, cancelled("c").await];
    shop.return_one(&shop.order_of(&refunded).await, "1").await.ok();
    shop.revert(&shop.order_of(&reverted).await).await;
    shop.delete("/api/customers/c").await.ok();
    for subscription in [refunded, reverted, erased] {
        shop.act(&subscription, "resume").await.problem(409, "subscription_ended");
    }
    let [refunded_first, paid_since] = [shop.subscribe("b", json!({})).await, shop.subscribe("b", json!({})).await];
    for subscription in [&refunded_first, &paid_since] {
        shop.return_one(&shop.order_of(subscription).await, "1").await.ok();
    }
    shop.renew(&paid_since, 2).await.ok();
    assert!(shop.act(&refunded_first, "cancel").await.ok()["resumable_until"].is_null());
    assert!(shop.act(&paid_since, "cancel").await.ok()["resumable_until"].is_string());

    let replaced = cancelled("a").await;
    let ended = cancelled("b").await;
    shop.subscribe("a", json!({})).await;
    shop.act(&replaced, "resume").await.problem(409, "already_subscribed");
    shop.clock.advance(TimeDelta::days(32));
    shop.act(&ended, "resume").await.problem(409, "subscription_ended");
}

#[tokio::test]
async fn a_resumed_trial_takes_its_budget_and_its_referral_again_if_there_is_room() {
    let shop = shop_with_trial().await;
    let code = programme(&shop, json!({"friend_promotion_id": null})).await;
    let budgeted = off_cart("5").with(json!({"max_budget": "8", "budget_currency": "GBP"}));
    let promotion = promotion_of(&shop.code_for(budgeted, json!({"code": "FIVE"})).await);
    let subscription = shop.subscribe("b", with_code("FIVE").with(json!({"referral_code": code}))).await;
    shop.act(&subscription, "cancel").await.ok();
    shop.checkout("takes the budget", typed("FIVE")).await.ok();
    shop.act(&subscription, "resume").await.problem(409, "promo.claimed_elsewhere");
    assert_eq!(shop.discount_on(cart_of("a")).await, "0.00");

    shop.revert("takes the budget").await;
    assert_eq!(shop.act(&subscription, "resume").await.ok()["status"], "trialing");
    assert_eq!(shop.discount_on(cart_of("a")).await, "4.00");
    assert_eq!(shop.amounts_through(&subscription, 1).await, json!(["20.00"]));
    assert_eq!(shop.get(&promotion).await.ok()["total_discount_granted"], "5.00");
}

#[tokio::test]
async fn a_pending_order_is_refused_once_its_plan_or_its_discount_is_no_longer_offered() {
    let shop = Shop::club().await;
    let promotion = shop.promote(off_cart("90%")).await;
    let [corrected, renamed] = [shop.order("a", json!({})).await, shop.order("b", json!({})).await];
    shop.put(&promotion, json!({"name": "Renamed", "max_uses": 5})).await.ok();
    assert_eq!(shop.activate(&renamed).await.ok()["effective"], "2.50");
    shop.put(&promotion, off_cart("9%")).await.ok();
    shop.activate(&corrected).await.problem(409, "price_changed");

    shop.put(&promotion, json!({"duration": {"kind": "perpetual"}})).await.ok();
    let shortened = shop.order("a", json!({})).await;
    shop.put(&promotion, json!({"duration": {"kind": "single"}})).await.ok();
    shop.activate(&shortened).await.problem(409, "price_changed");

    let off_sale = shop.order("a", json!({})).await;
    shop.delete("/api/plans/M").await.ok();
    shop.activate(&off_sale).await.problem(409, "plan_unavailable");
    shop.activate(&renamed).await.ok();
    assert_eq!(shop.get("/api/charges").await.ok()["total"], 1);
}

#[tokio::test]
async fn pending_orders_expire_only_with_the_setting() {
    let shop = Shop::club().await;
    let [patient, late] = [shop.order("a", json!({})).await, shop.order("b", json!({})).await];
    shop.clock.advance(TimeDelta::days(400));
    shop.activate(&patient).await.ok();
    shop.patch("/api/settings", json!({"pending_order_ttl_seconds": 0}))
        .await
        .invalid("pending_order_ttl_seconds", "1");
    shop.patch("/api/settings", json!({"pending_order_ttl_seconds": 3600})).await.ok();
    shop.activate(&late).await.problem(409, "order_expired");
    shop.subscribe("c", json!({})).await;
    shop.clock.advance(TimeDelta::days(1));
    shop.eventually(&format!("/api/orders/{}", id(&late)), |order| order["status"] == "cancelled").await;
    shop.activate(&late).await.problem(409, "order_expired");
}

#[tokio::test]
async fn a_plan_is_not_changed_for_one_in_another_currency() {
    let shop = Shop::club().await;
    shop.create("/api/plans", json!({"code": "YEN", "name": "Yen", "price": "25", "currency": "JPY"})).await;
    let subscription = shop.subscribe("a", json!({})).await;
    shop.post(&format!("{subscription}/change-plan"), json!({"offering": "YEN"})).await.invalid("offering", "GBP");
}

#[tokio::test]
async fn a_subscription_resumed_after_an_early_decline_still_renews() {
    let shop = Shop::club().await;
    let billing = Billing::of(&shop).await;
    let subscription = shop.subscribe("a", json!({})).await;
    billing.will(Behaviour::Broken);
    let charge = id(&shop.renew(&subscription, 2).await.expect(202));
    shop.act(&subscription, "cancel").await.ok();
    shop.act(&format!("/api/charges/{charge}"), "void").await.ok();
    shop.act(&subscription, "resume").await.ok();
    billing.will(Behaviour::Approve);
    shop.clock.advance(TimeDelta::days(32));
    shop.eventually(&subscription, |read| read["period"] == 2).await;
}

#[tokio::test]
async fn a_pending_order_does_not_spend_another_code_that_has_taken_its_string() {
    let shop = Shop::club().await;
    let mistake = shop.code_for(off_cart("90%"), json!({"code": "FLYER"})).await;
    let order = shop.order("a", with_code("FLYER")).await;
    shop.delete(&path_of(&mistake)).await.ok();
    shop.code_for(off_cart("9%"), json!({"code": "FLYER"})).await;
    shop.activate(&order).await.problem(409, "promo.unavailable");
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: Result<T, Error>, wanted: &str) {
    assert!(matches!(&outcome, Err(Error::Conflict { code, .. }) if *code == wanted), "{outcome:?}");
}

#[tokio::test]
async fn the_portal_gives_nobody_a_plan_twice_or_at_a_price_that_it_did_not_show() {
    let shop = Shop::club().await;
    let service = &shop.service;
    let member = sign_up(&shop, "new@home.example").await;
    let subscribe = async |offering| {
        let path = shop.subscribe(&member.customer.id, json!({"offering": offering})).await;
        id(&shop.get(&path).await.ok()).parse().unwrap()
    };
    let first = subscribe("M").await;
    let shown = serde_json::from_value(shop.get("/api/promo/preview?offering=L").await.ok()["deal"].clone()).unwrap();
    shop.put("/api/plans/L", json!({"price": "41"})).await.ok();
    assert_refused(service.change_own_plan_as_shown(&member, first, &shown).await, "price_changed");
    shop.put("/api/plans/L", json!({"price": "39"})).await.ok();
    service.change_own_plan_as_shown(&member, first, &shown).await.unwrap();

    let choice = Choice { offering: "L".into(), code: None, referral_code: None, expected: None };
    assert_refused(service.subscribe(&member, &choice, [127, 0, 0, 1].into()).await, "already_subscribed");
    let second = subscribe("M").await;
    assert_refused(service.change_own_plan(&member, second, "L").await, "already_subscribed");
    service.cancel_own_subscription(&member, second).await.unwrap();
    assert_refused(service.resume_own_subscription(&member, second).await, "already_subscribed");
}
