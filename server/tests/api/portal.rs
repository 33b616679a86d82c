mod browser;
mod buying;
mod lists;

use chrono::TimeDelta;
use reqwest::Method;
use serde_json::{Value, json};

use crate::{club::*, outside::Inbox, shop::*};

const PASSWORD: &str = "a long enough password";

/// Sends a form as a browser without scripts would.
async fn submit(browser: &Caller, name: &str, fields: Value) -> Reply {
    let form = serde_urlencoded::to_string(json!({"slug": "shop"}).with(fields)).unwrap();
    browser
        .with("content-type", "application/x-www-form-urlencoded")
        .send(Method::POST, &format!("/rpc/portal-{name}"), form)
        .await
}

async fn sign_up(shop: &Shop, email: &str, fields: Value) -> Reply {
    submit(
        &shop.anonymous(),
        "sign-up",
        json!({"offering": "M", "name": "New", "email": email, "password": PASSWORD}).with(fields),
    )
    .await
}

fn browser_after(shop: &Shop, reply: &Reply) -> Caller {
    shop.anonymous().with("cookie", reply.header("set-cookie").split(';').next().unwrap()).with("origin", &shop.url)
}

async fn link_for(shop: &Shop, customer: &str) -> String {
    text(&shop.create(&format!("/api/customers/{customer}/portal-link"), json!({})).await["url"]).replace(&shop.url, "")
}

async fn signed_in_as(shop: &Shop, customer: &str) -> Caller {
    browser_after(shop, &shop.anonymous().get(&link_for(shop, customer).await).await)
}

#[tokio::test]
async fn a_visitor_signs_up_with_a_code_and_is_never_charged_more_than_they_saw() {
    let shop = Shop::club().await;
    shop.code_for(off_cart("5"), json!({"code": "ONCE", "usage": "single"})).await;
    let discounted = json!({"code": "once", "expected": "20.00 M"});
    let browser = browser_after(&shop, &sign_up(&shop, "new@home.example", discounted.clone()).await);
    assert!(browser.get("/portal/shop/account").await.text.contains("£20.00"));
    assert!(submit(&browser, "sign-up", json!({"offering": "M"})).await.text.contains("already_subscribed"));

    assert!(sign_up(&shop, "late@home.example", discounted).await.text.contains("price_changed"));
    assert_eq!(
        (&shop.get("/api/customers").await.ok()["total"], &shop.get("/api/charges").await.ok()["total"]),
        (&json!(4), &json!(1))
    );
    submit(&shop.anonymous(), "sign-in", json!({"email": "New@home.example", "password": PASSWORD})).await.ok();
    submit(&shop.anonymous(), "sign-in", json!({"email": "a@home.example", "password": ""})).await.expect(401);
}

#[tokio::test]
async fn a_known_address_gives_nothing_until_it_is_proved_by_mail() {
    let (inbox, mailer) = Inbox::start().await;
    let shop = Shop::mailing(mailer).await.with_club().await;
    let refused = sign_up(&shop, "A@home.example", json!({})).await;
    assert!(refused.status == 422 && !refused.headers.contains_key("set-cookie"));

    // Nor does taking an address before the shop knows it.
    let squatter = browser_after(&shop, &sign_up(&shop, "future@home.example", json!({})).await);
    let assign = format!("/api/promotions/{}/assign", shop.targeted(off_cart("5")).await);
    let by_address = json!({"customers": ["future@home.example"]});
    assert_eq!(shop.post(&assign, by_address.clone()).await.ok()["assigned"], json!([]));

    submit(&shop.anonymous().with("host", "elsewhere.example"), "forgot", json!({"email": "future@home.example"}))
        .await
        .ok();
    let mail = inbox.next().await;
    let token =
        mail.split(&format!("{}/portal/shop/password?token=", shop.url)).nth(1).unwrap().lines().next().unwrap();
    let set = async || {
        submit(&shop.anonymous(), "password", json!({"token": token, "password": "the real owner's own"})).await
    };
    browser_after(&shop, &set().await).get("/api/users/me/referral-code").await.ok();
    set().await.expect(401);
    squatter.get("/api/users/me/referral-code").await.expect(401);
    assert_eq!(shop.post(&assign, by_address).await.ok()["unknown"], json!([]));
}

#[tokio::test]
async fn a_shops_link_signs_a_customer_in_once_and_soon() {
    let shop = Shop::club().await;
    let link = link_for(&shop, "a").await;
    let late = link_for(&shop, "a").await;
    let browser = browser_after(&shop, &shop.anonymous().get(&link).await);
    let code = shop.get("/api/customers/a").await.ok()["referral_code"].clone();
    assert_eq!(browser.get("/api/users/me/referral-code").await.ok()["referral_code"], code);
    shop.subscribe("b", json!({"referral_code": code})).await;
    let own = browser.get("/api/users/me/referrals").await;
    assert!(own.body["total"] == 1 && !own.text.contains("b@home.example"));
    shop.clock.advance(TimeDelta::minutes(16));
    for link in [link, late] {
        assert_eq!(shop.anonymous().get(&link).await.header("location"), "/portal/shop/sign-in?link=used");
    }
}

#[tokio::test]
async fn a_customer_cannot_list_codes_reach_the_console_or_touch_anothers_subscription() {
    let shop = Shop::club().await;
    let subscription = shop.subscribe("b", json!({})).await;
    let browser = signed_in_as(&shop, "a").await;
    for path in ["/api/codes", "/api/customers/b", "/api/promo/customer-offers?customer_id=b", &subscription] {
        browser.get(path).await.expect(401);
    }
    assert!(browser.get("/admin/codes").await.header("location").starts_with("/admin/sign-in"));
    browser.call("find-codes", json!({"text": ""})).await.expect(401);
    let cancel = json!({"slug": "shop", "id": subscription.rsplit('/').next(), "offering": null});
    browser.call("portal-change", cancel.clone()).await.expect(404);
    shop.neighbour().await;
    browser.call("portal-account", json!({"slug": "neighbour"})).await.expect(401);
    shop.get("/api/users/me/referrals").await.expect(401);

    let owner = signed_in_as(&shop, "b").await;
    owner.with("origin", "https://elsewhere.example").call("portal-change", cancel.clone()).await.expect(403);
    owner.call("portal-change", cancel).await.ok();
}

#[tokio::test]
async fn nothing_hidden_is_in_what_the_portal_sends() {
    let shop = Shop::club().await;
    let named = |name: &str, fields: Value| off_cart("7.77").with(json!({"name": name})).with(fields);
    let coded = shop.code_for(named("HIDDEN coded", json!({})), json!({"code": "HIDDENCODE"})).await;
    shop.promote(named("HIDDEN draft", json!({"active": false}))).await;
    shop.promote(named("HIDDEN later", json!({"starts_at": "2999-01-01"}))).await;
    let theirs = shop.targeted(named("HIDDEN for b", json!({}))).await;
    shop.post(&format!("/api/promotions/{theirs}/assign"), json!({"customers": ["b"]})).await.ok();
    // What may be shown has secrets of its own: a budget, notes, and a branch for another code.
    let secrets =
        json!({"description": "HIDDEN note", "tags": ["HIDDEN tag"], "max_budget": "31337", "budget_currency": "GBP"});
    let branch = json!({
        "rules": [{"rule_type": "code", "config": {"code_id": coded["id"]}}],
        "benefits": off_cart("7.77")["tree"]["benefits"],
    });
    let mut shown = off_cart("1").with(secrets);
    shown["tree"] = json!({"operator": "or", "children": [shown["tree"], branch]});
    shop.promote(shown.clone().with(json!({"name": "Open to all"}))).await;
    let own = shop
        .code_for(shown.with(json!({"name": "Just for a", "audience": "targeted"})), json!({"code": "HIDDENAUTO"}))
        .await;
    shop.post(&format!("{}/assign", promotion_of(&own)), json!({"customers": ["a"]})).await.ok();
    shop.code_for(off_cart("2").with(json!({"name": "Typed in"})), json!({"code": "KNOWN"})).await;
    shop.subscribe("a", json!({})).await;

    let mut sent = String::new();
    for browser in [shop.anonymous(), signed_in_as(&shop, "a").await] {
        for page in ["", "/sign-up?plan=M", "/sign-up?plan=L&code=known", "/account"] {
            sent += &browser.get(&format!("/portal/shop{page}")).await.text;
        }
        sent += &browser.call("portal-shopfront", json!({"slug": "shop", "code": "KNOWN"})).await.text;
    }
    assert!(["Open to all", "Just for a", "Typed in"].iter().all(|name| sent.contains(name)));
    for secret in ["HIDDEN", "7.77", "31337", &id(&coded), &id(&own), &theirs] {
        assert!(!sent.contains(secret), "{secret}");
    }
}
