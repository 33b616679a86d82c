use base64::{Engine, prelude::BASE64_STANDARD};
use chrono::{DateTime, TimeDelta, Utc};
use hmac::{Hmac, KeyInit, Mac};
use perkline_service::outbound::Outbound;
use serde_json::json;

use crate::{
    club::*,
    commands::ServerProcess,
    outside::{Behaviour, Billing},
    shop::*,
};

#[tokio::test]
async fn a_charge_is_a_signed_call_and_a_free_one_is_no_call() {
    let shop = Shop::club().await;
    let billing = Billing::of(&shop).await;
    shop.code_for(off_cart("100%"), json!({"code": "FREE"})).await;
    let subscription = shop.subscribe("a", with_code("FREE")).await;
    assert_eq!(shop.renew(&subscription, 2).await.ok()["status"], "paid");
    assert_eq!(billing.amounts(), ["25.00"]);

    let secret = shop.get("/api/settings/billing-secret").await.ok();
    let (headers, body) = billing.calls.lock().unwrap()[0].clone();
    let header = |name: &str| headers[name].to_str().unwrap();
    let mut mac =
        Hmac::<sha2::Sha256>::new_from_slice(&BASE64_STANDARD.decode(&text(&secret["secret"])[6..]).unwrap()).unwrap();
    mac.update(format!("{}.{}.{body}", header("webhook-id"), header("webhook-timestamp")).as_bytes());
    assert_eq!(header("webhook-signature"), format!("v1,{}", BASE64_STANDARD.encode(mac.finalize().into_bytes())));
    shop.operator("manager").await.0.get("/api/settings/billing-secret").await.expect(403);
}

#[tokio::test]
async fn a_decline_gives_the_code_back() {
    let shop = Shop::club().await;
    let billing = Billing::of(&shop).await;
    let code = shop.code_for(off_cart("5"), json!({"code": "ONCE", "usage": "single"})).await;
    billing.will(Behaviour::Decline);
    let order = shop.order("a", with_code("ONCE")).await;
    shop.activate(&order).await.problem(402, "payment_declined");
    billing.will(Behaviour::Approve);
    shop.activate(&order).await.problem(402, "payment_declined");
    assert_eq!(shop.get(&promotion_of(&code)).await.ok()["total_discount_granted"], "0.00");
    assert_eq!(shop.amounts_through(&shop.subscribe("b", with_code("ONCE")).await, 1).await, json!(["20.00"]));
    assert_eq!(shop.get("/api/subscriptions").await.ok()["total"], 1);
}

#[tokio::test]
async fn no_answer_is_never_a_decline_and_is_asked_again_under_the_same_key() {
    let shop = Shop::club().await;
    let billing = Billing::of(&shop).await;
    shop.code_for(off_cart("5"), json!({"code": "ONCE", "usage": "single"})).await;
    let order = shop.order("a", with_code("ONCE")).await;
    for behaviour in [Behaviour::Silent, Behaviour::Broken, Behaviour::Redirect] {
        billing.will(behaviour);
        assert_eq!(shop.activate(&order).await.expect(202)["status"], "charging");
    }
    assert_eq!(shop.order("b", with_code("ONCE")).await["reason"], "usage_limit_reached");
    let path = format!("/api/orders/{}", id(&order));
    shop.post(&format!("{path}/cancel"), json!({})).await.problem(409, "charge_pending");

    billing.will(Behaviour::Approve);
    shop.clock.advance(TimeDelta::hours(2));
    shop.eventually(&path, |order| order["status"] == "activated").await;
    assert_eq!(billing.amounts(), ["20.00"]);
}

#[tokio::test]
async fn a_server_killed_in_mid_charge_charges_once() {
    let database = Database::new().await;
    let founded: serde_json::Value =
        serde_json::from_slice(&crate::commands::create_organization(&database, "shop", "UTC").stdout).unwrap();
    let start = || {
        let server = ServerProcess::start(&database, &["--allow-private-targets"], "running at");
        (server.caller(text(&founded["api_key"])), server)
    };
    let (shop, server) = start();
    let billing = Billing::of(&shop).await;
    shop.create("/api/plans", json!({"code": "M", "name": "M", "price": "25"})).await;
    shop.customer("a").await;
    let code = shop.code_for(off_cart("5"), json!({"code": "ONCE", "usage": "single"})).await;
    let order = shop.order("a", with_code("ONCE")).await;
    billing.will(Behaviour::Silent);
    let asked = async {
        while billing.amounts().is_empty() {
            tokio::time::sleep(std::time::Duration::from_millis(10)).await;
        }
    };
    tokio::select! {
        reply = shop.activate(&order) => panic!("{reply:?}"),
        () = asked => drop(server),
    }

    billing.will(Behaviour::Approve);
    let (shop, _server) = start();
    assert_eq!(shop.activate(&order).await.ok()["status"], "activated");
    assert_eq!((billing.amounts(), &shop.get(&path_of(&code)).await.ok()["used"]), (vec![json!("20.00")], &json!(1)));
}

/// Moves the clock to a minute past `days` after the end of the subscription's period.
async fn overdue(shop: &Shop, subscription: &str, days: i64) {
    let due_at: DateTime<Utc> = text(&shop.get(subscription).await.ok()["period_ends_at"]).parse().unwrap();
    shop.clock.advance(due_at + TimeDelta::days(days) + TimeDelta::minutes(1) - shop.clock.now());
}

/// Waits for the subscription's `count`th charge to be declined.
async fn declined(shop: &Shop, subscription: &str, count: usize) {
    let charges = format!("{subscription}/charges");
    let listed = shop.eventually(&charges, |listed| listed["items"][count - 1]["status"] == "declined").await;
    assert_eq!(listed["total"], count);
}

#[tokio::test]
async fn a_declined_early_renewal_spends_no_period_and_waits_until_it_is_due() {
    let shop = Shop::club().await;
    let billing = Billing::of(&shop).await;
    let code = shop.code_for(for_periods(off_cart("5"), 2), json!({"code": "TWO"})).await;
    let subscription = shop.subscribe("a", with_code("TWO")).await;
    billing.will(Behaviour::Decline);
    for _ in 0..5 {
        shop.renew(&subscription, 2).await.problem(402, "payment_declined");
    }
    assert_eq!(shop.get(&promotion_of(&code)).await.ok()["total_discount_granted"], "5.00");
    billing.will(Behaviour::Approve);
    shop.clock.advance(TimeDelta::days(10));
    shop.service.run_due_jobs().await.unwrap();
    let waiting = shop.get(&subscription).await.ok();
    assert_eq!((&waiting["status"], &waiting["period"]), (&json!("active"), &json!(1)));

    overdue(&shop, &subscription, 0).await;
    shop.eventually(&subscription, |read| read["period"] == 2).await;
    assert_eq!(billing.amounts().last().unwrap(), "20.00");
}

#[tokio::test]
async fn a_declined_renewal_is_tried_for_a_week_however_often_it_is_asked_for() {
    let shop = Shop::club().await;
    let billing = Billing::of(&shop).await;
    let subscription = shop.subscribe("a", json!({})).await;
    billing.will(Behaviour::Decline);
    overdue(&shop, &subscription, 0).await;
    declined(&shop, &subscription, 2).await;
    for _ in 0..4 {
        shop.renew(&subscription, 2).await.problem(402, "payment_declined");
    }
    for (days, charges) in [(1, 7), (3, 8), (7, 9)] {
        assert_eq!(shop.get(&subscription).await.ok()["status"], "past_due");
        overdue(&shop, &subscription, days).await;
        declined(&shop, &subscription, charges).await;
    }
    assert_eq!(shop.get(&subscription).await.ok()["status"], "cancelled");
}

#[tokio::test]
async fn a_trial_that_is_never_paid_for_gives_back_its_code_and_its_referral() {
    let shop = Shop::club().await;
    let billing = Billing::of(&shop).await;
    shop.put("/api/plans/M", json!({"trial_days": 14})).await.ok();
    let programme = json!({"referrer_promotion_id": shop.targeted(off_cart("4")).await});
    shop.patch("/api/settings", json!({"referral_programme": programme})).await.ok();
    let code = shop.code_for(off_cart("5"), json!({"code": "ONCE", "usage": "single"})).await;
    let referral = json!({"referral_code": shop.get("/api/customers/a").await.ok()["referral_code"]});
    let subscription = shop.subscribe("b", with_code("ONCE").with(referral)).await;
    assert_eq!(shop.discount_on(cart_of("a")).await, "4.00");

    billing.will(Behaviour::Decline);
    overdue(&shop, &subscription, 7).await;
    shop.eventually(&subscription, |read| read["status"] == "cancelled").await;
    assert_eq!(shop.get(&promotion_of(&code)).await.ok()["total_discount_granted"], "0.00");
    assert_eq!(shop.order("c", with_code("ONCE")).await["effective"], "20.00");
    assert_eq!(shop.discount_on(cart_of("a")).await, "0.00");
}

#[tokio::test]
async fn a_charge_with_no_verdict_is_neither_reverted_nor_invoiced_when_the_url_is_cleared() {
    let shop = Shop::club().await;
    Billing::of(&shop).await.will(Behaviour::Broken);
    let order = shop.order("a", json!({})).await;
    shop.activate(&order).await.expect(202);
    shop.post("/api/cart/revert-usage", json!({"orderId": order["id"]})).await.problem(409, "charge_pending");
    shop.patch("/api/settings", json!({"billing_url": null})).await.ok();
    shop.activate(&order).await.expect(202);

    let charge = shop.get("/api/charges").await.ok()["items"][0].clone();
    assert_eq!(charge["status"], "pending");
    shop.post(&format!("/api/charges/{}/pay", id(&charge)), json!({})).await.ok();
    assert_eq!(shop.activate(&order).await.ok()["status"], "activated");
}

#[tokio::test]
async fn jobs_leave_an_endpoint_alone_for_a_minute_after_it_times_out() {
    let shop = Shop::club().await;
    let billing = Billing::of(&shop).await;
    billing.will(Behaviour::Silent);
    let order = shop.order("a", json!({})).await;
    shop.activate(&order).await.expect(202);
    billing.will(Behaviour::Approve);
    shop.clock.advance(TimeDelta::seconds(20));
    shop.service.run_due_jobs().await.unwrap();
    assert_eq!(billing.calls.lock().unwrap().len(), 1);
    shop.clock.advance(TimeDelta::minutes(2));
    shop.eventually(&format!("/api/orders/{}", id(&order)), |order| order["status"] == "activated").await;
}

#[tokio::test]
async fn the_servers_own_network_is_not_called_unless_that_is_allowed() {
    let shop = Shop::with_outbound(Outbound::default()).await.with_club().await;
    let billing = Billing::start().await;
    let set = async |host: &str| {
        shop.patch("/api/settings", json!({"billing_url": format!("http://{host}:{}/charge", billing.port)})).await
    };
    set("127.0.0.1").await.invalid("billing_url", "private address");
    set("localhost").await.ok();
    shop.activate(&shop.order("a", json!({})).await).await.expect(202);
    assert!(billing.amounts().is_empty());
}
