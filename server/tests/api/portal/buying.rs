//! Nobody is charged what the page did not show.

use chrono::TimeDelta;
use serde_json::{Value, json};

use super::browser::Browser;
use crate::{club::*, shop::*};

fn visitor() -> Value {
    json!({"name": "New", "email": "new@home.example"})
}

/// How many customers, orders and charges there are.
async fn totals(shop: &Shop) -> [u64; 3] {
    let total = async |list: &str| shop.get(list).await.ok()["total"].as_u64().unwrap();
    [total("/api/customers").await, total("/api/orders").await, total("/api/charges").await]
}

async fn charged(shop: &Shop) -> Value {
    column(&shop.get("/api/charges").await.ok()["items"], "amount")
}

async fn trial_plan(shop: &Shop, code: &str, name: &str) {
    shop.create("/api/plans", json!({"code": code, "name": name, "price": "30.00", "trial_days": 14})).await;
}

/// A friend gets 10.00 off. Gives a's code.
async fn referral_code(shop: &Shop) -> String {
    let programme = json!({"friend_promotion_id": shop.targeted(off_cart("10")).await});
    shop.patch("/api/settings", json!({"referral_programme": programme})).await.ok();
    text(&shop.get("/api/customers/a").await.ok()["referral_code"]).into()
}

#[tokio::test]
async fn a_refused_code_is_shown_with_the_price_before_anything_is_created() {
    let shop = Shop::club().await;
    for (mut browser, who, before) in
        [(Browser::new(&shop), visitor(), [3, 0, 0]), (Browser::signed_in(&shop, "a").await, json!({}), [4, 1, 1])]
    {
        browser.open("/sign-up?plan=M").await;
        browser.subscribe(who.with(json!({"offering": "L", "code": "club2o"}))).await;
        browser.shows("We do not know that code. The price is without it.Plan L costs £40.00 today.");
        browser.subscribe(json!({"code": "CLUB21"})).await;
        browser.shows("The code was not accepted");
        assert_eq!(totals(&shop).await, before);

        browser.subscribe(json!({})).await;
        browser.shows("You are subscribed to Plan L.");
    }
    assert_eq!(charged(&shop).await, json!(["40.00", "40.00"]));
}

#[tokio::test]
async fn a_code_that_is_refused_only_for_the_address_given_is_shown_first_too() {
    let shop = Shop::club().await;
    shop.code_for(off_cart("5"), json!({"code": "BOUND", "usage_per_customer": 1})).await;
    shop.checkout(1, typed("BOUND").with(json!({"customerEmail": "new@home.example"}))).await.ok();
    let mut browser = Browser::new(&shop);
    browser.open("/sign-up?plan=M&code=BOUND").await;
    browser.shows("£20.00 for the first month");
    browser.subscribe(visitor()).await;
    browser.shows("You have already used that code. The price is without it.Plan M costs £25.00 today.");
    assert_eq!(totals(&shop).await, [3, 0, 0]);
    browser.subscribe(json!({})).await;
    assert_eq!(charged(&shop).await, json!(["25.00"]));
}

#[tokio::test]
async fn a_refused_referral_is_shown_before_anything_is_charged() {
    let shop = Shop::club().await;
    let code = referral_code(&shop).await;
    let mut browser = Browser::signed_in(&shop, "a").await;
    browser.open("/sign-up?plan=M").await;
    browser.subscribe(json!({"code": code})).await;
    browser.shows("The referral is for new customers only");
    assert_eq!(totals(&shop).await, [3, 0, 0]);
    browser.subscribe(json!({})).await;
    assert_eq!(charged(&shop).await, json!(["25.00"]));
}

#[tokio::test]
async fn a_referral_link_to_any_page_lasts_through_browsing_and_signing_in() {
    let shop = Shop::club().await;
    let code = referral_code(&shop).await;
    crate::referrals::sign_up(&shop, "known@home.example").await;
    let mut visitor_of_offers = Browser::new(&shop);
    visitor_of_offers.open(&format!("/offers?ref={code}")).await;
    visitor_of_offers.follow("Plans").await;
    visitor_of_offers.follow("Choose Plan M").await;
    visitor_of_offers.shows("A friend sent you.");
    visitor_of_offers.subscribe(visitor()).await;
    visitor_of_offers.open("/sign-up").await;
    assert!(!visitor_of_offers.page.contains("That referral"));

    let mut known = Browser::new(&shop);
    known.open(&format!("?ref={code}")).await;
    known.follow("Sign in").await;
    known.send("sign-in", json!({"email": "known@home.example", "password": "a long walk by the sea"})).await;
    known.follow("See the plans").await;
    known.follow("Choose Plan M").await;
    known.subscribe(json!({})).await;
    assert_eq!(charged(&shop).await, json!(["15.00", "15.00"]));
    assert_eq!(shop.get("/api/referrals").await.ok()["total"], 2);
}

#[tokio::test]
async fn a_trial_that_has_gone_since_it_was_shown_is_not_replaced_by_a_charge() {
    let shop = Shop::club().await;
    trial_plan(&shop, "T", "Taster").await;
    let mut member = Browser::signed_in(&shop, "a").await;
    let mut stranger = Browser::new(&shop);
    member.open("/sign-up?plan=T").await;
    stranger.open("/sign-up?plan=M").await;

    let had = shop.subscribe("a", json!({"offering": "T"})).await;
    shop.post(&format!("{had}/cancel"), json!({})).await.ok();
    shop.clock.advance(TimeDelta::days(15));
    let before = totals(&shop).await;
    member.subscribe(json!({})).await;
    member.shows("Taster costs £30.00 today.");

    shop.put("/api/plans/T", json!({"trial_days": 0})).await.ok();
    stranger.subscribe(visitor().with(json!({"offering": "T"}))).await;
    stranger.shows("The free trial that was shown");
    assert_eq!(totals(&shop).await, before);
    for mut browser in [member, stranger] {
        browser.subscribe(json!({})).await;
        browser.shows("You are subscribed to Taster.");
    }
}

#[tokio::test]
async fn a_visitor_whose_address_has_had_the_trial_is_told_before_any_charge() {
    let shop = Shop::club().await;
    trial_plan(&shop, "T", "Taster").await;
    shop.patch("/api/settings", json!({"fold_email_aliases": true})).await.ok();
    shop.subscribe("a", json!({"offering": "T"})).await;
    let before = totals(&shop).await;
    let mut browser = Browser::new(&shop);
    browser.open("/sign-up?plan=T").await;
    browser.shows("Free for 14 days");
    browser.subscribe(json!({"name": "Again", "email": "a+2@home.example"})).await;
    browser.shows("Taster costs £30.00 today.");
    assert!(!browser.page.contains("Free for 14 days"));
    assert_eq!(totals(&shop).await, before);
    browser.subscribe(json!({})).await;
    assert_eq!(charged(&shop).await[0], "30.00");
}

#[tokio::test]
async fn a_trial_whose_discount_has_gone_cannot_be_resumed_but_can_be_ordered_anew() {
    let shop = Shop::club().await;
    trial_plan(&shop, "T", "Taster").await;
    shop.promote(off_cart("5").with(json!({"max_budget": "5", "budget_currency": "GBP"}))).await;
    let subscription = shop.subscribe("a", json!({"offering": "T"})).await;
    shop.post(&format!("{subscription}/cancel"), json!({})).await.ok();
    shop.subscribe("b", json!({})).await;
    let mut browser = Browser::signed_in(&shop, "a").await;
    browser.send("resume", json!({})).await;
    browser.shows("It cannot be resumed, because its discount is no longer available.");
    browser.follow("Start a new subscription").await;
    browser.subscribe(json!({})).await;
    browser.shows("You are subscribed to Taster.");
}

#[tokio::test]
async fn a_later_charge_that_has_risen_since_it_was_shown_stops_the_order() {
    let shop = Shop::club().await;
    let promotion = shop.create("/api/promotions", for_periods(off_cart("5"), 6)).await;
    let mut browser = Browser::new(&shop);
    browser.open("/sign-up?plan=M").await;
    browser.shows("£20.00 for each of the first 6 months, then £25.00 a month");
    let shorter = json!({"revision": promotion["revision"], "duration": {"kind": "single"}});
    shop.put(&format!("/api/promotions/{}", id(&promotion)), shorter).await.ok();
    browser.subscribe(visitor()).await;
    browser.shows("The price has changed");
    browser.shows("£20.00 for the first month, then £25.00 a month");
    assert_eq!(totals(&shop).await, [3, 0, 0]);

    browser.subscribe(json!({"shown": "{"})).await;
    assert_eq!(totals(&shop).await, [3, 0, 0]);
}

#[tokio::test]
async fn a_price_says_how_long_it_lasts() {
    let shop = Shop::club().await;
    shop.code_for(off_cart("5").with(json!({"duration": {"kind": "perpetual"}})), json!({"code": "EVER"})).await;
    shop.code_for(for_periods(off_cart("2"), 3), json!({"code": "THREE"})).await;
    let mut browser = Browser::new(&shop);
    browser.open("?code=EVER").await;
    browser.shows("£20.00 a monthUsually£25.00");
    shop.promote(off_cart("5")).await;
    browser.open("?code=THREE").await;
    browser.shows("£18.00 for the first month, then 2 charges of £23.00, then £25.00 a month");
}

#[tokio::test]
async fn an_offer_leads_to_the_plan_that_gives_it_or_to_none() {
    let shop = Shop::club().await;
    trial_plan(&shop, "T", "Taster").await;
    trial_plan(&shop, "P", "Taster plus").await;
    let only = |sku: &str| off_cart("5").with(json!({"applies_to": {"skus": [sku]}}));
    shop.code_for(only("L"), json!({"code": "LARGE"})).await;
    shop.code_for(only("TEAPOT"), json!({"code": "TEAPOT"})).await;
    let mut browser = Browser::new(&shop);
    for (name, fields, plan) in [
        ("Two weeks on us", json!({"offer_type": "free_trial"}), json!("T")),
        ("Try taster plus", json!({"offer_type": "free_trial"}), json!("P")),
        ("By code", json!({"promo_code": "LARGE"}), json!("L")),
        ("By promotion", json!({"promotion_id": id(&shop.create("/api/promotions", only("P")).await)}), json!("P")),
        ("A mug with Plan L", json!({"offer_type": "bonus"}), json!("L")),
        ("For teapots", json!({"promo_code": "TEAPOT"}), json!(null)),
    ] {
        let offer = json!({"name": name, "value": "A treat", "description": "For you.", "status": "active"});
        shop.create("/api/offers", offer.with(fields)).await;
        browser.open("/offers").await;
        browser.follow(&format!("Get this offer: {name}")).await;
        assert_eq!(browser.fields()["offering"], plan, "{name}");
    }
    browser.shows("That offer is not open to you on any of these plans.");
    browser.open("/sign-up?plan=GONE").await;
    browser.shows("That plan is not on sale.");
    assert_eq!(browser.fields()["offering"], json!(null));
}

#[tokio::test]
async fn a_cancelled_subscription_is_offered_for_resuming_until_it_ends() {
    let shop = Shop::club().await;
    shop.set_clock("2031-03-10T12:00:00Z");
    let subscription = shop.subscribe("a", json!({})).await;
    let cancel = async || shop.post(&format!("{subscription}/cancel"), json!({})).await.ok();
    let mut stale = Browser::signed_in(&shop, "a").await;
    stale.open("/sign-up?plan=M").await;
    cancel().await;
    stale.subscribe(json!({})).await;
    stale.shows("Resume Plan M");

    let mut browser = Browser::signed_in(&shop, "a").await;
    for page in ["", "/sign-up?plan=M", "/account"] {
        browser.open(page).await;
        browser.shows("ends on 10 Apr");
        browser.shows("The next charge is then £25.00");
        assert!(!browser.page.contains("Choose Plan M") && !browser.page.contains("You have no subscription"));
        assert_eq!(browser.fields()["offering"], json!(null));
    }
    let theirs = browser.fields();
    let other = super::signed_in_as(&shop, "b").await;
    super::submit(&other, "resume", theirs.clone()).await.expect(404);
    browser.send("resume", json!({})).await;
    assert_eq!(shop.get(&subscription).await.ok()["status"], "active");
    assert_eq!(charged(&shop).await, json!(["25.00"]));

    cancel().await;
    shop.set_clock("2031-04-11T12:00:00Z");
    let mut late = Browser::signed_in(&shop, "a").await;
    late.send("resume", theirs).await;
    late.shows("so it cannot be resumed");
    late.shows("You have no subscription");
}

#[tokio::test]
async fn browsing_with_a_referral_is_one_guess_and_trying_codes_is_many() {
    let shop = Shop::club().await;
    let mut browser = Browser::new(&shop);
    browser.open(&format!("?ref={}", text(&shop.get("/api/customers/a").await.ok()["referral_code"]))).await;
    for _ in 0..40 {
        browser.open("").await;
        browser.shows("Plan M");
    }
    let organization = shop.service.portal("shop").await.unwrap();
    let guess = async |number: u32| {
        let codes = [Some(format!("GUESS{number}").into()), None];
        shop.service.shopfront(&organization, None, codes, [127, 0, 0, 1].into()).await
    };
    assert!(futures::future::join_all((0..40).map(guess)).await.iter().any(Result::is_err));
}
