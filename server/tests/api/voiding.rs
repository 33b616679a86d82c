//! Calling off a charge.

use chrono::TimeDelta;
use serde_json::{Value, json};

use crate::{
    club::*,
    outside::{Behaviour, Billing},
    referrals::programme,
    shop::*,
};

fn path_of_charge(charge: &Value) -> String {
    format!("/api/charges/{}", id(charge))
}

async fn latest_charge(shop: &Shop) -> String {
    path_of_charge(&shop.get("/api/charges").await.ok()["items"][0])
}

#[tokio::test]
async fn voiding_a_first_charge_that_is_stuck_frees_its_code_and_its_customer() {
    let shop = Shop::club().await;
    let billing = Billing::of(&shop).await;
    let code = shop.code_for(off_cart("5"), json!({"code": "ONE", "usage": "single"})).await;
    billing.will(Behaviour::Broken);
    let order = shop.order("a", with_code("ONE")).await;
    shop.activate(&order).await.expect(202);
    shop.delete("/api/customers/a").await.problem(409, "charge_pending");

    let charge = latest_charge(&shop).await;
    for _ in 0..2 {
        assert_eq!(shop.act(&charge, "void").await.ok()["status"], "void");
    }
    shop.act(&charge, "pay").await.problem(409, "charge_void");
    shop.activate(&order).await.problem(409, "order_cancelled");
    assert_eq!(shop.get(&path_of(&code)).await.ok()["used"], 0);
    assert_eq!(
        column(&shop.get("/api/events?type=subscriptions.charge.voided").await.ok()["items"], "type")
            .as_array()
            .unwrap()
            .len(),
        1
    );
    shop.delete("/api/customers/a").await.ok();

    let asked = billing.calls.lock().unwrap().len();
    shop.clock.advance(TimeDelta::hours(2));
    shop.service.run_due_jobs().await.unwrap();
    assert_eq!(billing.calls.lock().unwrap().len(), asked);
}

#[tokio::test]
async fn a_voided_renewal_is_tried_again_and_never_ends_the_subscription() {
    let shop = Shop::club().await;
    let billing = Billing::of(&shop).await;
    let subscription = shop.subscribe("a", json!({})).await;
    billing.will(Behaviour::Broken);
    shop.clock.advance(TimeDelta::days(45));
    shop.eventually("/api/charges?status=pending", |pending| pending["total"] == 1).await;
    shop.act(&latest_charge(&shop).await, "void").await.ok();
    assert_eq!(shop.get(&subscription).await.ok()["status"], "past_due");

    billing.will(Behaviour::Approve);
    shop.clock.advance(TimeDelta::days(1));
    shop.eventually(&subscription, |read| read["status"] == "active").await;
    let charges = shop.get(&format!("{subscription}/charges")).await.ok();
    assert_eq!(column(&charges["items"], "status"), json!(["paid", "void", "paid"]));
    shop.act(&path_of_charge(&charges["items"][2]), "void").await.problem(409, "charge_paid");
}

#[tokio::test]
async fn a_voided_invoice_gives_back_its_discount_and_is_not_raised_again() {
    let shop = Shop::club().await;
    let referral = json!({"referral_code": programme(&shop, json!({"friend_promotion_id": null})).await});
    let code = shop.code_for(for_periods(off_cart("5"), 3), json!({"code": "FIVE"})).await;
    let spent = async || shop.get(&promotion_of(&code)).await.ok()["total_discount_granted"].clone();
    let subscription = shop.subscribe("b", with_code("FIVE").with(referral)).await;
    let first = latest_charge(&shop).await;
    shop.act(&path_of_charge(&shop.renew(&subscription, 2).await.ok()), "void").await.ok();
    assert_eq!((spent().await, shop.discount_on(cart_of("a")).await), (json!("5.00"), json!("4.00")));
    shop.act(&first, "void").await.ok();
    assert_eq!((spent().await, shop.discount_on(cart_of("a")).await), (json!("0.00"), json!("0.00")));

    shop.return_one(&shop.order_of(&subscription).await, "1").await.problem(409, "charge_void");
    shop.renew(&subscription, 2).await.problem(409, "period_out_of_order");
    assert_eq!(shop.renew(&subscription, 3).await.ok()["amount"], "20.00");
    assert_eq!(shop.get(&path_of(&code)).await.ok()["used"], 1);
    assert_eq!(shop.service.check().await.unwrap(), []);
}

#[tokio::test]
async fn a_void_does_not_overtake_an_approval_that_is_on_its_way() {
    let shop = Shop::club().await;
    let billing = Billing::of(&shop).await;
    billing.will(Behaviour::ApproveSlowly);
    let order = shop.order("a", json!({})).await;
    let void = async {
        shop.eventually("/api/charges", |_| !billing.calls.lock().unwrap().is_empty()).await;
        shop.act(&latest_charge(&shop).await, "void").await
    };
    let (activated, voided) = tokio::join!(shop.activate(&order), void);
    activated.ok();
    voided.problem(409, "charge_paid");
}
