use chrono::TimeDelta;
use futures::future::join_all;
use perkline_service::portal::{Choice, Member, SignUp};
use serde_json::{Value, json};

use crate::{
    club::*,
    outside::{Behaviour, Billing, Inbox},
    shop::*,
};

/// The friend gets 10.00 and the referrer 4.00. Gives a's code.
pub async fn programme(shop: &Shop, settings: Value) -> Value {
    let rewards = json!({
        "friend_promotion_id": shop.targeted(off_cart("10")).await,
        "referrer_promotion_id": shop.targeted(off_cart("4")).await,
    });
    shop.patch("/api/settings", json!({"referral_programme": rewards.with(settings)})).await.ok();
    shop.get("/api/customers/a").await.ok()["referral_code"].clone()
}

/// A customer from the portal, whose address is not confirmed.
pub async fn sign_up(shop: &Shop, email: &str) -> Member {
    let details = SignUp {
        name: "New".into(),
        email: email.into(),
        password: "a long walk by the sea".into(),
        language: "en".into(),
    };
    let choice = Choice { offering: "M".into(), code: None, referral_code: None, expected: None };
    let session = shop.service.sign_up("shop", details, &choice, [127, 0, 0, 1].into()).await.unwrap();
    shop.service.member(&session).await.unwrap()
}

pub fn referred(friend: &str, code: &Value) -> Value {
    spend("50").with(json!({"customerEmail": friend, "referralCode": code}))
}

#[tokio::test]
async fn both_sides_are_rewarded_once_and_the_referrer_is_told() {
    let (inbox, mailer) = Inbox::start().await;
    let shop = Shop::mailing(mailer).await.with_club().await;
    let code = programme(&shop, json!({})).await;
    let referrer = shop.subscribe("a", json!({})).await;
    let order = shop.order("b", json!({"referral_code": code})).await;
    assert_eq!((&order["effective"], &shop.get("/api/referrals").await.ok()["total"]), (&json!("15.00"), &json!(0)));
    shop.activate(&order).await.ok();

    let mail = inbox.next().await;
    assert!(mail.contains("To: a@home.example") && mail.contains("Your reward applies"), "{mail}");
    let referral = &shop.get("/api/referrals").await.ok()["items"][0];
    assert_eq!([&referral["referrer_id"], &referral["referee_id"], &referral["reward"]], ["a", "b", "available"]);
    assert_eq!(shop.amounts_through(&referrer, 3).await, json!(["25.00", "21.00", "25.00"]));
    assert_eq!(
        (shop.discount_on(cart_of("a")).await, shop.discount_on(cart_of("b")).await),
        (json!("0.00"), json!("0.00"))
    );
}

#[tokio::test]
async fn nobody_refers_themselves_an_old_customer_or_one_person_twice() {
    let shop = Shop::club().await;
    let code = programme(&shop, json!({})).await;
    shop.checkout("old", spend("5").with(json!({"customerId": "c"}))).await.ok();
    assert_eq!(shop.checkout("first", referred("new@home.example", &code)).await.ok()["totals"]["discount"], "10.00");
    for (cart, reason) in [
        (referred("A+second@home.example", &code), "self_referral"),
        (referred("other@home.example", &code).with(json!({"customerId": "a"})), "self_referral"),
        (referred("new+again@home.example", &code), "already_referred"),
        (referred("c@home.example", &code), "not_new_customer"),
        (referred("other@home.example", &code).with(json!({"customerOrderCount": 1})), "not_new_customer"),
        (referred("", &code), "customer_required"),
        (referred("other@home.example", &json!("NOPE")), "not_found"),
    ] {
        let pricing = shop.price(cart).await;
        assert!(
            pricing["referral"]["reason"] == reason && pricing["totals"]["discount"] != "10.00",
            "{reason}: {pricing}"
        );
    }
}

#[tokio::test]
async fn a_reward_waits_and_is_withdrawn_with_its_order() {
    let shop = Shop::club().await;
    let code = programme(&shop, json!({"waiting_days": 14})).await;
    for friend in ["stays", "leaves"] {
        shop.checkout(friend, referred(&format!("{friend}@home.example"), &code)).await.ok();
    }
    assert_eq!(shop.discount_on(cart_of("a")).await, "0.00");
    shop.revert("leaves").await;
    shop.clock.advance(TimeDelta::days(14));
    assert_eq!(column(&shop.get("/api/referrals").await.ok()["items"], "reward"), json!(["withdrawn", "available"]));
    assert_eq!(shop.price(referred("leaves@home.example", &code)).await["totals"]["discount"], "10.00");

    assert_eq!(shop.checkout("spends it", cart_of("a")).await.ok()["totals"]["discount"], "4.00");
    assert_eq!(shop.discount_on(cart_of("a")).await, "0.00");
    shop.revert("spends it").await;
    assert_eq!(shop.discount_on(cart_of("a")).await, "4.00");
    assert_eq!(
        shop.get("/api/referrals/leaderboard").await.ok()["items"],
        json!([{"customer_id": "a", "name": "Customer a", "referrals": 1}])
    );
}

#[tokio::test]
async fn the_cap_and_each_reward_hold_when_orders_race_on_two_nodes() {
    let shop = Shop::club().await;
    let code = programme(&shop, json!({"max_rewards_per_referrer": 2})).await;
    let other_node = shop.second_node().await;
    let discounts = async |name: &str, cart: &dyn Fn(usize) -> Value| {
        let node = |turn: usize| if turn.is_multiple_of(2) { &shop } else { &other_node };
        let replies = join_all((0..8).map(|turn| node(turn).checkout(format!("{name}{turn}"), cart(turn)))).await;
        replies
            .into_iter()
            .filter_map(|reply| Some(reply.ok()["totals"]["discount"].clone()).filter(|discount| discount != "0.00"))
            .count()
    };
    // Four friends, each twice.
    assert_eq!(discounts("friend", &|turn| referred(&format!("f{}+{turn}@home.example", turn / 2), &code)).await, 4);
    assert_eq!(shop.get("/api/referrals").await.ok()["total"], 4);
    assert_eq!(discounts("referrer", &|_| cart_of("a")).await, 2);
}

#[tokio::test]
async fn a_friend_whose_payment_is_declined_can_try_again() {
    let shop = Shop::club().await;
    let code = programme(&shop, json!({})).await;
    let billing = Billing::of(&shop).await;
    billing.will(Behaviour::Decline);
    shop.activate(&shop.order("b", json!({"referral_code": code})).await).await.expect(402);
    assert_eq!(
        (shop.discount_on(cart_of("a")).await, shop.discount_on(cart_of("b")).await),
        (json!("0.00"), json!("0.00"))
    );
    billing.will(Behaviour::Approve);
    shop.subscribe("b", json!({"referral_code": code})).await;
    assert_eq!((billing.amounts(), shop.discount_on(cart_of("a")).await), (vec![json!("15.00"); 2], json!("4.00")));

    let public = shop.create("/api/promotions", off_cart("1")).await;
    let reply = shop.patch("/api/settings", json!({"referral_programme": {"friend_promotion_id": public["id"]}})).await;
    reply.invalid("referral_programme.friend_promotion_id", "targeted");
}

#[tokio::test]
async fn a_reward_is_used_up_even_if_its_promotion_is_assigned_too() {
    let shop = Shop::club().await;
    let promotion = shop.targeted(off_cart("4")).await;
    shop.patch("/api/settings", json!({"referral_programme": {"referrer_promotion_id": promotion}})).await.ok();
    let referrer = shop.subscribe("a", json!({})).await;
    shop.post(&format!("/api/promotions/{promotion}/assign"), json!({"customers": ["a"]})).await.ok();
    shop.subscribe("b", json!({"referral_code": shop.get("/api/customers/a").await.ok()["referral_code"]})).await;
    assert_eq!(shop.amounts_through(&referrer, 3).await, json!(["25.00", "21.00", "25.00"]));
    assert_eq!(shop.checkout(1, cart_of("a")).await.ok()["totals"]["discount"], "4.00");
}

#[tokio::test]
async fn a_guests_reward_is_not_for_whoever_signs_up_with_their_address() {
    let shop = Shop::club().await;
    let mut second_order = off_cart("10");
    second_order["tree"]["rules"] =
        json!([{"rule_type": "customer_order_history", "config": {"operator": "eq", "value": 1}}]);
    let programme = json!({"friend_promotion_id": shop.targeted(second_order).await});
    shop.patch("/api/settings", json!({"referral_programme": programme})).await.ok();
    let code = shop.get("/api/customers/a").await.ok()["referral_code"].clone();

    let before = sign_up(&shop, "before@home.example").await;
    for guest in ["before@home.example", "after@home.example"] {
        shop.checkout(guest, referred(guest, &code).with(json!({"customerOrderCount": 0}))).await.ok();
    }
    for member in [before, sign_up(&shop, "after@home.example").await] {
        assert_eq!(shop.order(&member.customer.id, json!({})).await["effective"], "25.00");
    }
    for guest in ["before@home.example", "after@home.example"] {
        let cart = spend("50").with(json!({"customerEmail": guest, "customerOrderCount": 1}));
        assert_eq!(shop.checkout(format!("{guest} again"), cart).await.ok()["totals"]["discount"], "10.00");
    }
}

#[tokio::test]
async fn a_cancelled_trial_withdraws_its_referral_and_keeps_its_code_spent() {
    let shop = Shop::club().await;
    let referral = json!({"referral_code": programme(&shop, json!({})).await});
    shop.put("/api/plans/M", json!({"trial_days": 14})).await.ok();
    shop.code_for(off_cart("5"), json!({"code": "ONCE", "usage": "single"})).await;
    let subscription = shop.subscribe("b", with_code("ONCE").with(referral)).await;
    assert_eq!(shop.discount_on(cart_of("a")).await, "4.00");
    shop.post(&format!("{subscription}/cancel"), json!({})).await.ok();
    assert_eq!(shop.discount_on(cart_of("a")).await, "0.00");
    assert_eq!(shop.order("c", with_code("ONCE")).await["reason"], "usage_limit_reached");
}

#[tokio::test]
async fn a_friends_code_works_in_the_box_for_a_discount_code() {
    let shop = Shop::club().await;
    let code = programme(&shop, json!({})).await;
    let subscription = shop.subscribe("b", with_code(&text(&code).to_lowercase())).await;
    assert_eq!(shop.amounts_through(&subscription, 1).await, json!(["15.00"]));
    assert_eq!(shop.get("/api/referrals?referrer_id=a").await.ok()["total"], 1);
}
