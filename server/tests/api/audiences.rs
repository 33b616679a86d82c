//! Customers, and the promotions that are assigned to them.

use reqwest::Method;
use serde_json::{Value, json};

use crate::{club::*, shop::*};

async fn assign(shop: &Caller, promotion: &str, selection: Value) -> Value {
    shop.post(&format!("/api/promotions/{promotion}/assign"), selection).await.ok()
}

async fn offers(shop: &Caller, customer: &str) -> Value {
    column(&shop.get(&format!("/api/promo/customer-offers?customer_id={customer}")).await.ok()["items"], "label")
}

#[tokio::test]
async fn a_customer_has_a_referral_code_that_no_other_code_can_take() {
    let shop = Shop::club().await;
    let customer = shop.get("/api/customers/a").await.ok();
    assert!(
        text(&customer["referral_link"]).ends_with(&format!("/portal/shop?ref={}", text(&customer["referral_code"])))
    );
    shop.post("/api/codes", json!({"code": customer["referral_code"]})).await.invalid("code", "already");
    shop.post("/api/customers", json!({"id": "a", "email": "new@home.example"})).await.invalid("id", "already");
    shop.post("/api/customers", json!({"email": " A@Home.example"})).await.invalid("email", "already");
    shop.put("/api/customers/b", json!({"email": "a@home.example"})).await.invalid("email", "already");
    shop.neighbour().await.get("/api/customers/a").await.expect(404);
}

#[tokio::test]
async fn a_file_adds_and_updates_customers_and_names_each_row_that_it_cannot_take() {
    let shop = Shop::club().await;
    let file = "Customer ID;First Name;Last Name;E-mail;Tags;Spent\na;;;a@home.example;VIP, early;1\n\
                d;Dee;Null;D@home.example;;2\n\
                e;;;d@home.example;;3\nf;;;b@home.example;;4\ng;;;not an address;;5\n";
    let import = async |query: &str| shop.send(Method::POST, &format!("/api/customers/import{query}"), file).await.ok();
    let preview = import("?dry_run=true").await;
    let report = import("").await;
    assert_eq!(preview.with(json!({"dry_run": false})), report);
    assert_eq!(
        [&report["created"], &report["updated"], &report["ignored_columns"]],
        [&json!(1), &json!(1), &json!(["Spent"])]
    );
    assert_eq!(
        column(&report["refused"], "reason"),
        json!(["repeats line 3", "already belongs to a customer", "must be an e-mail address"])
    );
    assert_eq!(shop.get("/api/customers/d").await.ok()["name"], "Dee Null");
    assert_eq!(column(&shop.get("/api/customers?tag=vip").await.ok()["items"], "name"), json!(["Customer a"]));
    assert_eq!(import("").await["created"], 0);
}

#[tokio::test]
async fn a_promotion_is_assigned_by_name_by_tag_and_by_file_and_taken_away() {
    let shop = Shop::club().await;
    let promotion = shop.targeted(off_cart("5")).await;
    shop.put("/api/customers/b", json!({"tags": ["VIP"]})).await.ok();
    let expected = json!({"assigned": ["a"], "already": [], "unknown": ["nobody"]});
    assert_eq!(assign(&shop, &promotion, json!({"customers": ["a", "A@home.example", "nobody"]})).await, expected);
    assert_eq!(
        assign(&shop, &promotion, json!({"customers": ["a"], "tag": "vip"})).await,
        json!({"assigned": ["b"], "already": ["a"], "unknown": []})
    );
    let file = shop
        .send(Method::POST, &format!("/api/promotions/{promotion}/assign/import"), "Name,Email\r\nC,c@home.example\r\n")
        .await;
    assert_eq!(file.ok()["assigned"], json!(["c"]));

    assert_eq!(shop.discount_on(spend("50").with(json!({"customerEmail": "c@home.example"}))).await, "5.00");
    let unassigned =
        shop.post(&format!("/api/promotions/{promotion}/unassign"), json!({"customers": ["a"]})).await.ok();
    assert_eq!((unassigned, shop.discount_on(cart_of("a")).await), (json!({"unassigned": ["a"]}), json!("0.00")));
    shop.post(&format!("{}/assign", shop.promote(off_cart("1")).await), json!({"tag": "vip"}))
        .await
        .problem(409, "not_targeted");
}

#[tokio::test]
async fn the_best_offer_applies_by_itself_and_disappears_once_it_is_used() {
    let shop = Shop::club().await;
    let once = |amount: &str| off_cart(amount).with(json!({"name": amount, "max_uses_per_customer": 1}));
    for amount in ["3", "20%"] {
        assign(&shop, &shop.targeted(once(amount)).await, json!({"customers": ["a"]})).await;
    }
    assert_eq!((offers(&shop, "a").await, offers(&shop, "b").await), (json!(["3", "20%"]), json!([])));
    assert_eq!(shop.discount_on(spend("10").with(json!({"customerId": "a"}))).await, "3.00");
    assert_eq!(shop.order("a", json!({"skip_assigned_offer": true})).await["effective"], "25.00");

    assert_eq!(shop.amounts_through(&shop.subscribe("a", json!({})).await, 2).await, json!(["20.00", "25.00"]));
    assert_eq!(offers(&shop, "a").await, json!(["3"]));
    assert_eq!(shop.checkout(1, cart_of("a")).await.ok()["totals"]["discount"], "3.00");
    assert_eq!((offers(&shop, "a").await, shop.discount_on(cart_of("a")).await), (json!([]), json!("0.00")));
}

#[tokio::test]
async fn its_code_is_spent_without_being_typed_and_works_for_nobody_else() {
    let shop = Shop::club().await;
    let code = shop
        .code_for(off_cart("5").with(json!({"audience": "targeted"})), json!({"code": "VIP", "usage_per_customer": 1}))
        .await;
    assign(&shop, text(&code["promotion_ids"][0]), json!({"customers": ["a", "c"]})).await;
    assert_eq!(shop.reason_on(typed("VIP").with(json!({"customerId": "b"}))).await, "not_eligible");
    assert_eq!(shop.order("b", with_code("VIP")).await["reason"], "not_eligible");
    assert_eq!(shop.order("c", with_code("VIP")).await["effective"], "20.00");

    let checkout = shop.checkout(1, cart_of("a")).await.ok();
    assert_eq!((&checkout["totals"]["discount"], &checkout["codes"]), (&json!("5.00"), &json!([])));
    shop.subscribe("c", json!({})).await;
    assert_eq!((&shop.get(&path_of(&code)).await.ok()["used"], offers(&shop, "a").await), (&json!(2), json!([])));
}

#[tokio::test]
async fn an_offer_never_shuts_out_a_typed_code_and_gives_way_to_one_on_a_plan() {
    let shop = Shop::club().await;
    assign(&shop, &shop.targeted(off_cart("9").with(json!({"cumulative": false}))).await, json!({"customers": ["a"]}))
        .await;
    shop.code_for(off_cart("2"), json!({"code": "TWO"})).await;
    assert_eq!(
        shop.checkout(1, typed("TWO").with(json!({"customerId": "a"}))).await.ok()["totals"]["discount"],
        "2.00"
    );
    assert_eq!(shop.order("a", with_code("TWO")).await["effective"], "23.00");
    assert_eq!(shop.order("a", with_code("TYPO")).await["effective"], "16.00");
}
