use serde_json::{Value, json};

use crate::{club::*, receiver::Receiver, shop::*};

impl Shop {
    /// All that is stored, in lower case. A backup has no free pages, so nothing in it is merely left over.
    pub async fn everything(&self) -> String {
        let file = self.database.folder.path().join(uuid::Uuid::now_v7().to_string());
        self.service.back_up(&file, &|_| {}).await.unwrap();
        String::from_utf8_lossy(&std::fs::read(file).unwrap()).to_lowercase()
    }

    async fn sums(&self) -> [Value; 3] {
        let promotions = self.get("/api/promotions").await.ok();
        let charges = self.get("/api/charges").await.ok();
        [
            promotions,
            column(&charges["items"], "amount"),
            column(&self.get("/api/ledger").await.ok()["items"], "amount"),
        ]
    }
}

#[tokio::test]
async fn nothing_of_an_erased_customer_is_left_and_every_sum_is() {
    let shop = Shop::club().await;
    let receiver = Receiver::answering(200).await;
    let hook = receiver.subscribe(&shop, &["*"]).await;
    let person =
        json!({"id": "zelda-7", "name": "Zelda Quux", "email": "zelda@private.example", "tags": ["zelda-tag"]});
    let own_code = shop.create("/api/customers", person).await["referral_code"].clone();
    let reward = shop.targeted(off_cart("1")).await;
    let programme = json!({"friend_promotion_id": reward, "referrer_promotion_id": reward});
    shop.patch("/api/settings", json!({"referral_programme": programme})).await.ok();
    shop.post(&format!("/api/promotions/{reward}/assign"), json!({"customers": ["zelda-7"]})).await.ok();
    let pool = shop.code_for(off_cart("10%"), json!({"name": "Pool", "amount": 0})).await;
    let codes = "code,customer_id\nHERS,zelda-7\nHELD,\n";
    shop.send(reqwest::Method::POST, &format!("{}/import", path_of(&pool)), codes).await.ok();

    let referrer = shop.get("/api/customers/a").await.ok()["referral_code"].clone();
    let cart = typed("HERS").with(json!({
        "customerId": "zelda-7", "customerEmail": "Zelda@private.example", "referralCode": referrer,
        "shippingAddress": {"postcode": "ZELDA 1"}, "extensions": {"card": "zelda-card"},
    }));
    let paid = shop.checkout("hers", cart).await.ok()["totals"]["total"].clone();
    shop.checkout("as-guest", spend("9").with(json!({"customerEmail": "zelda@private.example"}))).await.ok();
    shop.checkout("friend", cart_of("b").with(json!({"referralCode": own_code}))).await.ok();
    shop.step("add-code", "HELD", "zelda-7").await.ok();
    shop.create("/api/customers/zelda-7/portal-link", json!({})).await;
    let subscription = shop.subscribe("zelda-7", json!({})).await;
    let waiting = shop.order("zelda-7", json!({"offering": "L"})).await;
    let backtest = shop.create("/api/backtests", json!({"promotion": off_cart("5")})).await;
    shop.eventually(&format!("/api/backtests/{}", id(&backtest)), |read| read["state"] == "done").await;

    shop.delete("/api/customers/zelda-7").await.problem(409, "still_subscribed");
    shop.post(&format!("{subscription}/cancel"), json!({})).await.ok();
    shop.eventually(&format!("{hook}/deliveries?pageSize=1"), |log| log.to_string().contains("subscription.cancelled"))
        .await;
    let before = shop.sums().await;
    assert!(shop.everything().await.contains("zelda"));

    for _ in 0..2 {
        shop.delete("/api/customers/zelda-7").await.ok();
    }
    let left = shop.everything().await;
    let traces: Vec<&str> = left.match_indices("zelda").filter_map(|(at, _)| left.get(at - 60..at + 40)).collect();
    assert!(!left.contains("zelda") && !left.contains("quux"), "{traces:#?}");
    assert_eq!(shop.sums().await, before);
    assert_eq!(shop.service.check().await.unwrap(), []);
    assert_eq!(column(&shop.get("/api/customers").await.ok()["items"], "id"), json!(["c", "b", "a"]));
    assert_eq!(shop.get("/api/referrals").await.ok()["total"], 2);
    shop.activate(&waiting).await.problem(409, "order_cancelled");
    let returned = json!({"orderId": "hers", "returnId": "1", "items": [{"lineIndex": 0, "quantity": 1}]});
    assert_eq!(shop.post("/api/cart/return-items", returned).await.ok()["refund"], paid);
}

#[tokio::test]
async fn a_guest_is_erased_by_address_and_nobody_else_is() {
    let shop = Shop::open().await;
    shop.promote(off_cart("1")).await;
    let neighbour = shop.neighbour().await;
    for (caller, email) in
        [(&*shop, "guest@home.example"), (&*shop, "other.guest@home.example"), (&neighbour, "guest@home.example")]
    {
        caller.checkout(email.len(), spend("9").with(json!({"customerEmail": email}))).await.ok();
    }
    shop.operator("manager").await.0.delete("/api/customers/guest@home.example").await.problem(403, "forbidden");
    shop.delete("/api/customers/GUEST@home.example").await.ok();
    let emails = column(&shop.get("/api/ledger").await.ok()["items"], "customer_email");
    assert_eq!(emails, json!(["other.guest@home.example", null]));
    assert!(neighbour.get("/api/ledger/orders/18").await.text.contains("guest@home.example"));
}

#[tokio::test]
async fn events_and_deliveries_forget_a_person_whatever_their_name_is_made_of() {
    let shop = Shop::open().await;
    let hook = Receiver::answering(200).await.subscribe(&shop, &["orders.checkout.completed"]).await;
    let people =
        [(r#""zelda""#, "ZÉLDA@home.example"), (r"Zelda\7", "Zelda@home.example"), (r#""other""#, "o@home.example")];
    for (order, (id, email)) in people.into_iter().enumerate() {
        shop.checkout(order, spend("9").with(json!({"customerId": id, "customerEmail": email}))).await.ok();
    }
    let pool = shop.code_for(off_cart("10%"), json!({"name": "Pool", "amount": 0})).await;
    let codes = "code,customer_id\nONE,ZÉLDA@home.example\nTWO,ZELDA@HOME.example\nTHREE,İZELDA@home.example\n";
    shop.send(reqwest::Method::POST, &format!("{}/import", path_of(&pool)), codes).await.ok();
    shop.eventually(&format!("{hook}/deliveries"), |log| log["total"] == 3).await;

    for address in ["z%C3%A9lda@home.example", "zelda@home.example", "%C4%B0zelda@home.example"] {
        shop.delete(&format!("/api/customers/{address}")).await.ok();
    }
    let left = shop.everything().await;
    assert!(!left.contains("zelda") && !left.contains("zélda"));
    for log in ["/api/events".into(), format!("{hook}/deliveries")] {
        assert!(shop.get(&log).await.text.contains("o@home.example"));
    }
}

#[tokio::test]
async fn an_event_that_has_no_cursor_yet_is_erased_too() {
    let shop = Shop::open().await;
    shop.checkout("hers", spend("9").with(json!({"customerId": "zelda"}))).await.ok();
    shop.delete("/api/customers/zelda").await.ok();
    let events = shop.get("/api/events").await.text;
    assert!(events.contains("hers") && !events.contains("zelda"), "{events}");
}
