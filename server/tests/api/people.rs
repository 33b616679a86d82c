//! One person, whichever of their names a call gives.

use futures::future::join_all;
use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    club::*,
    referrals::{programme, referred, sign_up},
    shop::*,
};

fn by_id(id: &str) -> Value {
    typed("ONCE").with(json!({"customerId": id}))
}

fn by_email(email: &str) -> Value {
    typed("ONCE").with(json!({"customerEmail": email}))
}

/// It has the code ONCE, for 5.00 off once each.
async fn shop_with_code() -> Shop {
    let shop = Shop::club().await;
    shop.code_for(off_cart("5"), json!({"code": "ONCE", "usage_per_customer": 1})).await;
    shop
}

impl Shop {
    async fn fold_aliases(&self) {
        self.patch("/api/settings", json!({"fold_email_aliases": true})).await.ok();
    }

    async fn bind_codes(&self, rows: &str) {
        let pool = self.code_for(off_cart("5"), json!({"name": "Pool", "amount": 0})).await;
        self.send(Method::POST, &format!("{}/import", path_of(&pool)), format!("code,customer_id\n{rows}")).await.ok();
    }
}

#[tokio::test]
async fn a_limit_holds_whether_a_cart_has_the_id_or_the_address() {
    let shop = shop_with_code().await;
    shop.checkout(1, by_id("a")).await.ok();
    shop.checkout(2, by_email("A@home.example")).await.problem(422, "customer_limit_reached");
    shop.checkout(3, by_email("b@home.example")).await.ok();
    shop.checkout(4, by_id("b")).await.problem(422, "customer_limit_reached");
    shop.step("use-code", "ONCE", "b").await.problem(422, "customer_limit_reached");
    assert_eq!(shop.order("b", with_code("ONCE")).await["reason"], "customer_limit_reached");

    shop.promote(off_cart("2").with(json!({"max_uses_per_customer": 1}))).await;
    assert_eq!(shop.checkout(5, cart_of("c")).await.ok()["totals"]["discount"], "2.00");
    assert_eq!(shop.discount_on(spend("50").with(json!({"customerEmail": "c@home.example"}))).await, "0.00");
}

#[tokio::test]
async fn names_that_race_on_two_nodes_get_one_use_between_them() {
    let shop = shop_with_code().await;
    shop.fold_aliases().await;
    let other_node = shop.second_node().await;
    let cart = |turn: usize| if turn < 2 { by_id("a") } else { by_email(&format!("a+{turn}@home.example")) };
    let node = |turn: usize| if turn.is_multiple_of(2) { &shop } else { &other_node };
    let replies = join_all((0..10).map(|turn| node(turn).checkout(turn, cart(turn)))).await;
    let mut statuses: Vec<u16> = replies.iter().map(|reply| reply.status).collect();
    statuses.sort_unstable();
    assert_eq!(statuses, [200, 422, 422, 422, 422, 422, 422, 422, 422, 422]);
}

#[tokio::test]
async fn a_hold_and_a_bound_code_are_theirs_under_either_name_in_any_case() {
    let shop = Shop::club().await;
    shop.create("/api/customers", json!({"id": "lucja", "email": "łucja@dom.example"})).await;
    shop.bind_codes("BYID,lucja\nBYMAIL,ŁUCJA@dom.example\nLAST,\n").await;
    shop.step("add-code", "LAST", "lucja").await.ok();
    for code in ["BYID", "BYMAIL", "LAST"] {
        for name in [json!({"customerId": "lucja"}), json!({"customerEmail": "Łucja@DOM.example"})] {
            assert_eq!(shop.reason_on(typed(code).with(name.clone())).await, Value::Null, "{code} {name}");
        }
        assert_ne!(shop.reason_on(typed(code).with(json!({"customerId": "a"}))).await, Value::Null, "{code}");
    }
    shop.delete("/api/customers/lucja").await.ok();
    let left = shop.everything().await;
    assert!(!left.contains("ucja"));
}

#[tokio::test]
async fn a_new_address_frees_no_limit() {
    let shop = shop_with_code().await;
    shop.checkout(1, by_email("a@home.example")).await.ok();
    shop.put("/api/customers/a", json!({"email": "moved@home.example"})).await.ok();
    for cart in [by_id("a"), by_email("moved@home.example")] {
        assert_eq!(shop.reason_on(cart).await, "customer_limit_reached");
    }
    shop.delete("/api/customers/a").await.ok();
    assert!(!shop.everything().await.contains("a@home.example"));
}

#[tokio::test]
async fn a_stranger_who_types_an_address_takes_nothing_from_its_owner() {
    let shop = shop_with_code().await;
    let referral = programme(&shop, json!({})).await;
    shop.bind_codes("HERS,owner@home.example\n").await;
    let stranger = sign_up(&shop, "owner@home.example").await.customer.id;
    assert_eq!(shop.order(&stranger, with_code("HERS")).await["reason"], "not_eligible");
    let subscription = shop.subscribe(&stranger, with_code("ONCE").with(json!({"referral_code": referral}))).await;

    assert_eq!(shop.reason_on(by_email("owner@home.example")).await, Value::Null);
    assert_eq!(shop.price(referred("owner@home.example", &referral)).await["referral"]["accepted"], true);
    shop.create("/api/customers", json!({"id": "owner", "email": "owner@home.example"})).await;
    shop.renew(&subscription, 2).await.ok();
    shop.checkout(1, by_id("owner")).await.ok();
    assert_eq!(shop.get("/api/subscriptions?customer_id=owner").await.ok()["total"], 0);

    // They may have been the owner all along, so they can still reach what they pay for.
    let password = "a long walk by the sea".into();
    let session = shop.service.portal_sign_in("shop", "owner@home.example", password, [127, 0, 0, 1].into()).await;
    let member = shop.service.member(&session.unwrap()).await.unwrap().customer;
    assert_eq!((member.id, member.details.email.as_str()), (stranger.clone(), "owner@home.example"));
    shop.put(&format!("/api/customers/{stranger}"), json!({"name": "Renamed"})).await.ok();
    shop.post("/api/customers", json!({"email": "owner@home.example"})).await.invalid("email", "already belongs");
}

#[tokio::test]
async fn an_import_and_an_edit_can_give_an_owner_their_address_too() {
    let shop = Shop::club().await;
    for email in ["filed@home.example", "edited@home.example"] {
        sign_up(&shop, email).await;
    }
    for (created, updated) in [(1, 0), (0, 1)] {
        let report = shop.send(Method::POST, "/api/customers/import", "email\nfiled@home.example\n").await.ok();
        assert_eq!((&report["created"], &report["updated"]), (&json!(created), &json!(updated)));
    }
    let edited = shop.put("/api/customers/a", json!({"email": "edited@home.example"})).await.ok();
    assert_eq!(edited["email_confirmed"], true);
    shop.delete("/api/customers/filed@home.example").await.ok();
    assert!(!shop.everything().await.contains("filed@"));
}

#[tokio::test]
async fn a_sign_up_is_held_to_what_was_done_under_their_address() {
    let shop = shop_with_code().await;
    shop.fold_aliases().await;
    shop.checkout(1, by_email("guest@home.example")).await.ok();
    shop.subscribe(&sign_up(&shop, "jo+1@home.example").await.customer.id, with_code("ONCE")).await;
    for email in ["guest@home.example", "jo+2@home.example"] {
        let member = sign_up(&shop, email).await.customer.id;
        assert_eq!(shop.order(&member, with_code("ONCE")).await["reason"], "customer_limit_reached", "{email}");
    }
}

#[tokio::test]
async fn aliases_are_one_person_only_with_the_setting_and_then_for_the_past_too() {
    let shop = shop_with_code().await;
    for (order, email) in ["jo+1@home.example", "j.o@gmail.com", "j.o@work.example"].into_iter().enumerate() {
        shop.checkout(order, by_email(email)).await.ok();
    }
    shop.checkout("a", by_id("a")).await.ok();
    let aliases = ["jo@home.example", "jo+2@home.example", "jo+x@googlemail.com", "a+2@home.example"];
    for email in aliases {
        assert_eq!(shop.reason_on(by_email(email)).await, Value::Null, "{email}");
    }
    shop.fold_aliases().await;
    for email in aliases {
        assert_eq!(shop.reason_on(by_email(email)).await, "customer_limit_reached", "{email}");
    }
    assert_eq!(shop.reason_on(by_email("jo@work.example")).await, Value::Null);

    shop.delete("/api/customers/jo@home.example").await.ok();
    let left = shop.everything().await;
    assert!(!left.contains("jo+1@") && !left.contains("jo@home") && left.contains("j.o@gmail.com"));
}

#[tokio::test]
async fn nobody_refers_their_own_gmail_with_other_dots() {
    let shop = Shop::club().await;
    let code = shop.create("/api/customers", json!({"email": "jo.bloggs@gmail.com"})).await["referral_code"].clone();
    assert_eq!(shop.price(referred("j.obloggs+2@gmail.com", &code)).await["referral"]["reason"], "self_referral");
}

#[tokio::test]
async fn erasing_one_person_takes_only_their_address_off_anothers_order() {
    let shop = shop_with_code().await;
    let delivery = json!({"customerEmail": "a@home.example", "shippingAddress": {"postcode": "B1 1BB"}});
    shop.checkout("on file", by_id("b").with(delivery.clone())).await.ok();
    shop.checkout("not on file", cart_of("bob").with(delivery)).await.ok();
    shop.delete("/api/customers/a").await.ok();

    for (order_id, customer) in [("on file", "b"), ("not on file", "bob")] {
        let order = shop.get(&format!("/api/ledger/orders/{order_id}")).await.ok();
        assert_eq!([&order["customer_id"], &order["cart"]["customerId"]], [customer; 2]);
        assert_eq!(order["cart"]["shippingAddress"]["postcode"], "B1 1BB");
    }
    let events = shop.get("/api/events?type=orders.checkout.completed").await.ok();
    assert_eq!(column(&column(&events["items"], "data"), "customerId"), json!(["b", "bob"]));
    assert_eq!(shop.reason_on(by_id("b")).await, "customer_limit_reached");
    assert!(!shop.everything().await.contains("a@home.example"));
}

#[tokio::test]
async fn an_id_that_only_ever_had_one_address_is_erased_with_it() {
    let shop = Shop::open().await;
    shop.checkout(1, cart_of("zelda-7").with(json!({"customerEmail": "zelda@home.example"}))).await.ok();
    shop.delete("/api/customers/zelda@home.example").await.ok();
    assert!(!shop.everything().await.contains("zelda"));
}
