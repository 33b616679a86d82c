//! Which changes write which events.

use chrono::TimeDelta;
use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    club::*,
    outside::{Behaviour, Billing},
    shop::*,
};

struct Reader<'a> {
    shop: &'a Shop,
    cursor: Value,
}

impl<'a> Reader<'a> {
    async fn from_now(shop: &'a Shop) -> Self {
        Self { shop, cursor: shop.get("/api/events").await.ok()["latestCursor"].clone() }
    }

    /// Checks that just these have happened since the last look, named without their first part. Gives their data,
    /// less the fields that all have.
    async fn expect(&mut self, wanted: &[&str]) -> Vec<Value> {
        let page = self.shop.get(&format!("/api/events?cursor={}", self.cursor)).await.ok();
        self.cursor = page["nextCursor"].clone();
        let events = page["items"].as_array().unwrap();
        let names: Vec<&str> = events.iter().map(|event| text(&event["type"]).split_once('.').unwrap().1).collect();
        assert_eq!(names, wanted);
        let own_fields = |event: &Value| {
            let mut data = event["data"].as_object().unwrap().clone();
            assert_eq!(data.remove("organizationId"), Some(json!(self.shop.founded.organization_id)));
            assert_eq!(data.remove("tenantId"), Some(json!(self.shop.founded.tenant_id)));
            Value::from(data)
        };
        events.iter().map(own_fields).collect()
    }
}

#[tokio::test]
async fn every_save_of_a_promotion_is_told_and_a_refused_one_is_not() {
    let shop = Shop::open().await;
    let mut reader = Reader::from_now(&shop).await;
    let promotion = shop.create("/api/promotions", off_cart("5")).await;
    let path = format!("/api/promotions/{}", id(&promotion));
    assert_eq!(
        reader.expect(&["promotion.created"]).await,
        [json!({
            "promotionId": promotion["id"], "name": "Sale", "active": true, "status": "live", "revision": 1,
            "action": "created",
        })]
    );
    shop.put(&path, json!({"name": "Stale", "revision": 7})).await.problem(409, "stale_revision");
    shop.put(&path, json!({"name": "Renamed"})).await.ok();
    shop.post(&format!("{path}/undo"), json!({"revision": 2})).await.ok();
    shop.delete(&path).await.ok();
    shop.delete(&path).await.ok();
    shop.post(&format!("{path}/undo"), json!({"revision": 4})).await.ok();
    let told =
        reader.expect(&["promotion.updated", "promotion.updated", "promotion.deleted", "promotion.created"]).await;
    assert_eq!(column(&json!(told), "action"), json!(["updated", "undone", "archived", "restored"]));
}

#[tokio::test]
async fn a_reorder_tells_only_of_the_promotions_that_moved() {
    let shop = Shop::open().await;
    let first = shop.create("/api/promotions", off_cart("1")).await;
    let second = shop.create("/api/promotions", off_cart("2")).await;
    let mut reader = Reader::from_now(&shop).await;
    let items = json!([{"id": first["id"], "order": 9}, {"id": second["id"], "order": second["order"]}]);
    shop.patch("/api/promotions/order", json!({"items": items})).await.ok();
    let told = reader.expect(&["promotion.updated"]).await;
    assert_eq!(json!([told[0]["promotionId"], told[0]["action"]]), json!([first["id"], "reordered"]));
}

#[tokio::test]
async fn a_coupon_is_told_as_its_code_and_its_promotion() {
    let shop = Shop::open().await;
    let mut reader = Reader::from_now(&shop).await;
    let fields = json!({"code": "TEN", "name": "Ten", "discount_type": "percentage", "discount_value": "10"});
    let path = format!("/api/coupons/{}", id(&shop.create("/api/coupons", fields.clone()).await));
    shop.post("/api/coupons", fields).await.invalid("code", "already");
    reader.expect(&["code.created", "promotion.created"]).await;
    shop.put(&path, json!({"discount_value": "15"})).await.ok();
    reader.expect(&["code.updated", "promotion.updated"]).await;
    shop.delete(&path).await.ok();
    reader.expect(&["code.deleted", "promotion.deleted"]).await;
}

#[tokio::test]
async fn a_pool_counts_its_new_codes_without_giving_them_away() {
    let shop = Shop::open().await;
    let mut reader = Reader::from_now(&shop).await;
    let pool = shop.create("/api/codes", json!({"name": "Flyers", "amount": 3})).await;
    shop.eventually(&path_of(&pool), |pool| pool["generated"] == 3).await;
    for path in ["import?dry_run=true", "import", "import"] {
        shop.send(Method::POST, &format!("{}/{path}", path_of(&pool)), "code\nONE\nTWO").await.ok();
    }
    let told = reader.expect(&["code.created", "generated-code.created", "generated-code.created"]).await;
    let batch = |source, count, total| {
        let id = &pool["id"];
        json!({"codeId": id, "codeName": "Flyers", "source": source, "count": count, "total": total})
    };
    assert_eq!(told[1..], [batch("generated", 3, 3), batch("imported", 2, 5)]);
}

#[tokio::test]
async fn a_checkout_its_return_and_its_reversal_are_each_told_once() {
    let shop = Shop::open().await;
    let code = shop.code_for(off_cart("5"), json!({"code": "FIVE", "usage_amount": 1})).await;
    let promotion = &code["promotion_ids"][0];
    let mut reader = Reader::from_now(&shop).await;
    let cart = typed("FIVE").with(json!({"customerId": "ada", "orderType": "pos_cart"}));
    shop.price(cart.clone()).await;
    for _ in 0..2 {
        shop.checkout(1, cart.clone()).await.ok();
    }
    shop.checkout(2, cart).await.problem(422, "usage_limit_reached");
    let totals = json!({"subtotal": "50.00", "delivery": "0.00", "discount": "5.00", "total": "45.00"});
    assert_eq!(
        reader.expect(&["checkout.completed", "code.used", "usage.registered"]).await,
        [
            json!({
                "orderId": "1", "orderType": "pos_cart", "customerId": "ada", "customerEmail": null,
                "currency": "GBP", "totals": totals, "promotionIds": [promotion],
            }),
            json!({"codeId": code["id"], "code": "FIVE", "orderId": "1", "customerId": "ada", "customerEmail": null}),
            json!({
                "promotionId": promotion, "orderId": "1", "orderType": "pos_cart", "totalDiscountAmount": "5.00",
                "currency": "GBP",
            }),
        ]
    );
    let returned = json!({"orderId": "1", "returnId": "R", "items": [{"lineIndex": 0, "quantity": 1}]});
    for _ in 0..2 {
        shop.post("/api/cart/return-items", returned.clone()).await.ok();
    }
    for _ in 0..2 {
        shop.revert("1").await;
    }
    assert_eq!(
        reader.expect(&["checkout.returned", "usage.reverted", "checkout.reverted"]).await,
        [
            returned.with(json!({"currency": "GBP", "refund": "45.00", "discountReturned": "5.00"})),
            json!({"orderId": "1", "promotionIds": [promotion], "codeIds": [code["id"]]}),
            json!({"orderId": "1", "orderType": "pos_cart"}),
        ]
    );
}

#[tokio::test]
async fn a_change_whose_event_cannot_be_written_does_not_happen() {
    let shop = Shop::open().await;
    let path = shop.promote(off_cart("5")).await;
    shop.database.execute("alter table events rename to out_of_reach").await;
    shop.checkout(1, spend("50")).await.problem(500, "internal");
    shop.put(&path, json!({"name": "Renamed"})).await.problem(500, "internal");
    let promotion = shop.get(&path).await.ok();
    assert_eq!(json!([promotion["name"], promotion["uses"]]), json!(["Sale", 0]));
}

#[tokio::test]
async fn the_step_that_finishes_a_pool_or_a_budget_tells_of_it_once() {
    let shop = Shop::open().await;
    let budgeted = off_cart("5").with(json!({"max_budget": "10", "budget_currency": "GBP"}));
    let pool = shop.code_for(budgeted, json!({"name": "Flyers", "amount": 0})).await;
    shop.send(Method::POST, &format!("{}/import", path_of(&pool)), "code\nONE\nTWO").await.ok();
    let mut reader = Reader::from_now(&shop).await;
    shop.checkout(1, typed("ONE")).await.ok();
    reader.expect(&["checkout.completed", "code.used", "usage.registered"]).await;

    let applied = shop.price(typed("TWO")).await["appliedPromotions"].clone();
    for _ in 0..2 {
        shop.post("/api/cart/use-code", json!({"codeString": "TWO", "orderId": "2"})).await.ok();
        let registration = json!({"orderId": "2", "currency": "GBP", "appliedPromotions": applied});
        shop.post("/api/cart/register-usage", registration).await.ok();
    }
    let told = reader.expect(&["code.used", "code.exhausted", "usage.registered", "promotion.budget-exhausted"]).await;
    assert_eq!(told[1], json!({"codeId": pool["id"], "codeName": "Flyers"}));
    assert_eq!(
        told[3],
        json!({
            "promotionId": pool["promotion_ids"][0], "maxBudget": "10.00", "totalDiscountGranted": "10.00",
            "budgetCurrency": "GBP",
        })
    );
    assert_eq!(shop.get("/api/notifications").await.ok()["total"], 2);
    reader.expect(&[]).await;
}

#[tokio::test]
async fn a_checkout_tells_of_the_pool_and_the_budget_that_it_finishes() {
    let shop = Shop::open().await;
    let budgeted = off_cart("5").with(json!({"max_budget": "7", "budget_currency": "GBP"}));
    let pool = shop.code_for(budgeted, json!({"amount": 0})).await;
    shop.send(Method::POST, &format!("{}/import", path_of(&pool)), "code\nONE").await.ok();
    let mut reader = Reader::from_now(&shop).await;
    shop.checkout(1, typed("ONE")).await.ok();
    let wanted =
        ["checkout.completed", "code.used", "usage.registered", "code.exhausted", "promotion.budget-exhausted"];
    reader.expect(&wanted).await;
}

#[tokio::test]
async fn a_promotion_that_is_about_to_end_is_told_once_by_two_nodes() {
    let shop = Shop::open().await;
    let ends = json!({"ends_at": shop.clock.now() + TimeDelta::hours(49)});
    let promotion = shop.create("/api/promotions", off_cart("5").with(ends)).await;
    let other = shop.second_node().await;
    let mut reader = Reader::from_now(&shop).await;
    shop.clock.advance(TimeDelta::hours(2));
    tokio::join!(shop.get("/api/notifications"), other.get("/api/notifications"));
    let told = reader.expect(&["promotion.expiring-soon"]).await;
    assert_eq!(told, [json!({"promotionId": promotion["id"], "endsAt": promotion["ends_at"]})]);
}

#[tokio::test]
async fn a_subscription_is_told_from_its_order_to_its_end() {
    let shop = Shop::club().await;
    shop.code_for(off_cart("5"), json!({"code": "FIVE"})).await;
    let mut reader = Reader::from_now(&shop).await;
    let order = shop.order("a", with_code("FIVE")).await;
    shop.activate(&order).await.ok();
    let path = format!("/api/subscriptions/{}", text(&shop.activate(&order).await.ok()["subscription_id"]));
    let signed_up = [
        "order.created",
        "code.used",
        "usage.registered",
        "charge.created",
        "charge.invoiced",
        "order.activated",
        "subscription.created",
    ];
    let told = reader.expect(&signed_up).await;
    assert_eq!([&told[0]["effective"], &told[4]["amount"], &told[6]["status"]], ["20.00", "20.00", "active"]);

    for _ in 0..2 {
        shop.post(&format!("/api/charges/{}/pay", text(&told[4]["chargeId"])), json!({})).await.ok();
        shop.renew(&path, 2).await.ok();
        shop.post(&format!("{path}/change-plan"), json!({"offering": "L"})).await.ok();
    }
    for _ in 0..2 {
        shop.post(&format!("{path}/cancel"), json!({})).await.ok();
    }
    let later = [
        "charge.paid",
        "charge.created",
        "charge.invoiced",
        "subscription.renewed",
        "subscription.plan-changed",
        "subscription.cancelled",
    ];
    let told = reader.expect(&later).await;
    assert_eq!(json!([told[3]["period"], told[4]["nextOffering"]]), json!([2, "L"]));
}

#[tokio::test]
async fn declines_and_cancelled_orders_are_told() {
    let shop = Shop::club().await;
    let billing = Billing::of(&shop).await;
    let path = shop.subscribe("a", json!({})).await;
    shop.code_for(off_cart("5"), json!({"code": "FIVE"})).await;
    let mut reader = Reader::from_now(&shop).await;
    billing.will(Behaviour::Decline);
    shop.activate(&shop.order("b", with_code("FIVE")).await).await.problem(402, "payment_declined");
    let claimed = ["order.created", "code.used", "usage.registered", "charge.created"];
    reader.expect(&[&claimed[..], &["charge.declined", "usage.reverted", "order.declined"]].concat()).await;

    let order = shop.order("c", json!({})).await;
    for _ in 0..2 {
        shop.post(&format!("/api/orders/{}/cancel", id(&order)), json!({})).await.ok();
    }
    reader.expect(&["order.created", "order.cancelled"]).await;

    shop.set_clock(text(&shop.get(&path).await.ok()["period_ends_at"]));
    shop.clock.advance(TimeDelta::minutes(1));
    shop.eventually(&path, |subscription| subscription["status"] == "past_due").await;
    shop.renew(&path, 2).await.problem(402, "payment_declined");
    reader
        .expect(&["charge.created", "charge.declined", "subscription.past-due", "charge.created", "charge.declined"])
        .await;
    shop.clock.advance(TimeDelta::days(8));
    shop.eventually(&path, |subscription| subscription["status"] == "cancelled").await;
    reader.expect(&["charge.created", "charge.declined", "subscription.cancelled"]).await;
}

#[tokio::test]
async fn a_referral_is_told_with_its_reward_and_when_it_is_withdrawn() {
    let shop = Shop::club().await;
    let reward = shop.targeted(off_cart("4")).await;
    shop.patch("/api/settings", json!({"referral_programme": {"referrer_promotion_id": reward}})).await.ok();
    let code = shop.get("/api/customers/a").await.ok()["referral_code"].clone();
    let mut reader = Reader::from_now(&shop).await;
    shop.checkout(1, cart_of("b").with(json!({"referralCode": code}))).await.ok();
    shop.revert("1").await;
    let told = reader
        .expect(&["checkout.completed", "referral.created", "reward.earned", "checkout.reverted", "referral.withdrawn"])
        .await;
    assert_eq!([&told[1]["referrerId"], &told[1]["refereeId"], &told[2]["promotionId"]], ["a", "b", reward.as_str()]);
    assert_eq!(told[1], told[4]);
}

#[test]
fn every_type_is_in_the_manual() {
    for kind in perkline_domain::event::EventType::ALL {
        assert!(include_str!("../../../docs/events.md").contains(&format!("`{}`", kind.name())), "{kind:?}");
    }
}
