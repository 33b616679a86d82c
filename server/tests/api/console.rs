use chrono::TimeDelta;
use futures::future::join_all;
use perkline::Network;
use reqwest::Method;
use serde_json::json;

use crate::shop::*;

const OWNER: &str = "owner@shop.example";

#[tokio::test]
async fn a_session_ends_when_signed_out_revoked_or_old() {
    let shop = Shop::open().await;
    let (admin, _) = shop.operator("admin").await;
    let (manager, manager_id) = shop.operator("manager").await;
    let (viewer, _) = shop.operator("viewer").await;
    admin.send(Method::POST, "/rpc/sign-out", "").await.ok();
    shop.delete(&format!("/api/operators/{manager_id}/sessions")).await.ok();
    let statuses = async || {
        join_all([&admin, &manager, &viewer].map(async |browser| browser.get("/api/settings").await.status)).await
    };
    assert_eq!(statuses().await, [401, 401, 200]);
    shop.clock.advance(TimeDelta::days(14));
    assert_eq!(statuses().await, [401, 401, 401]);
}

#[tokio::test]
async fn the_cookie_is_hidden_from_scripts_and_secure_behind_tls() {
    let shop = Shop::behind(Network { public_url: "https://shop.example".parse().ok(), ..Network::default() }).await;
    let browser = shop.anonymous().with("origin", "https://shop.example");
    let reply = browser.sign_in(" Owner@Shop.example", &shop.founded.admin_password).await;
    assert!(
        ["HttpOnly", "SameSite=Lax", "Secure"].iter().all(|attribute| reply.header("set-cookie").contains(attribute))
    );
}

#[tokio::test]
async fn guessing_is_throttled_even_at_once_and_from_a_made_up_address() {
    let shop = Shop::open().await;
    let guess = async |number: usize| {
        shop.anonymous().with("x-forwarded-for", &format!("192.0.2.{number}")).sign_in(OWNER, "guess").await.status
    };
    let mut statuses = join_all((0..12).map(guess)).await;
    for number in 0..5 {
        statuses.push(guess(number).await);
    }
    assert!(statuses.iter().all(|status| [401, 429].contains(status)), "{statuses:?}");
    assert!(statuses.iter().filter(|status| **status == 401).count() <= 5, "{statuses:?}");
    shop.anonymous().sign_in(OWNER, &shop.founded.admin_password).await.expect(429);
    shop.clock.advance(TimeDelta::minutes(16));
    shop.anonymous().sign_in(OWNER, &shop.founded.admin_password).await.ok();
}

#[tokio::test]
async fn behind_a_proxy_a_stranger_cannot_lock_the_owner_out() {
    let shop =
        Shop::behind(Network { trusted_proxies: vec!["127.0.0.1/32".parse().unwrap()], ..Network::default() }).await;
    let from = |hops: &str| shop.anonymous().with("x-forwarded-for", hops);
    for number in 0..5 {
        from(&format!("192.0.2.{number}, 198.51.100.7")).sign_in(OWNER, "guess").await.expect(401);
    }
    from("198.51.100.7").sign_in(OWNER, "guess").await.expect(429);
    from("198.51.100.8").sign_in(OWNER, &shop.founded.admin_password).await.ok();
}

#[tokio::test]
async fn a_write_with_a_cookie_must_come_from_our_own_pages() {
    let shop = Shop::open().await;
    let (browser, _) = shop.operator("manager").await;
    for forged in
        [browser.with("origin", "https://elsewhere.example"), browser.with("origin", "null"), browser.without("origin")]
    {
        forged.post("/api/promotions", off_cart("100%")).await.problem(403, "cross_origin");
        forged.send(Method::POST, "/rpc/sign-out", "").await.problem(403, "cross_origin");
    }
    let elsewhere = shop.anonymous().with("origin", "https://elsewhere.example");
    elsewhere.sign_in(OWNER, &shop.founded.admin_password).await.problem(403, "cross_origin");
    assert_eq!(browser.get("/api/promotions").await.ok()["total"], 0);
    shop.with("origin", "https://elsewhere.example").promote(off_cart("1")).await;
}

#[tokio::test]
async fn signing_in_leads_only_into_the_console() {
    let shop = Shop::open().await;
    for (next, expected) in
        [("/admin/simulator", "/admin/simulator"), ("//elsewhere.example", "/admin"), ("/admin/%0d%0aa:b", "/admin")]
    {
        let form = format!("email={OWNER}&password={}&next={next}", shop.founded.admin_password);
        assert_eq!(shop.anonymous().send(Method::POST, "/rpc/sign-in", form).await.header("location"), expected);
    }
}

#[tokio::test]
async fn a_page_shows_nothing_to_someone_who_is_signed_out() {
    let shop = Shop::open().await;
    shop.promote(off_cart("5").with(json!({"name": "Secret sale"}))).await;
    let (browser, _) = shop.operator("viewer").await;
    for page in ["/admin/promotions", "/admin/simulator"] {
        let reply = shop.anonymous().get(page).await;
        assert!(reply.status == 302 && reply.header("location").starts_with("/admin/sign-in"), "{reply:?}");
        assert!(!reply.text.contains("Secret sale"));
        assert!(browser.get(page).await.text.contains("Secret sale"));
    }
    shop.anonymous().call("catalogue", json!({})).await.expect(401);
}

#[tokio::test]
async fn stored_text_cannot_close_its_textarea_or_the_title() {
    let shop = Shop::open().await;
    let path = shop.promote(json!({"name": "</title><b>", "description": "\n</textarea><b>&amp;"})).await;
    let page = shop.operator("manager").await.0.get(&path.replace("/api", "/admin")).await.text;
    assert!(page.contains(">\n\n&lt;/textarea>&lt;b>&amp;amp;</textarea>") && !page.contains("<b>"));
}

#[tokio::test]
async fn a_page_is_in_the_chosen_language_or_else_the_browsers() {
    let shop = Shop::open().await;
    let language = async |browser: Caller| {
        browser.get("/admin/sign-in").await.text.split("lang=\"").nth(1).unwrap()[..2].to_owned()
    };
    let polish = shop.anonymous().with("accept-language", "de-DE, pl-PL;q=0.9, en;q=0.8");
    assert_eq!(language(polish.clone()).await, "pl");
    assert_eq!(language(polish.with("cookie", "perkline_language=en")).await, "en");
    assert_eq!(language(shop.anonymous().with("accept-language", "fr")).await, "en");
}

#[tokio::test]
async fn the_page_of_another_organizations_record_is_not_found() {
    let shop = Shop::open().await;
    let theirs = shop.neighbour().await.promote(json!({"name": "Their secret"})).await.replace("/api", "/admin");
    let (browser, _) = shop.operator("admin").await;
    for page in [theirs.clone(), format!("{theirs}/history"), "/admin/codes/not-an-id".into()] {
        let reply = browser.get(&page).await;
        assert!(reply.status == 404 && !reply.text.contains("Their secret"), "{page}: {}", reply.status);
    }
}

#[tokio::test]
async fn every_script_on_every_page_needs_that_pages_nonce() {
    let shop = Shop::open().await;
    let (browser, _) = shop.operator("viewer").await;
    let mut nonces = std::collections::BTreeSet::new();
    for (page, status) in [("/admin/sign-in", 200), ("/admin/simulator", 200), ("/no/such/page", 404)] {
        let reply = browser.get(page).await;
        let policy = reply.header("content-security-policy");
        let nonce = policy.split("'nonce-").nth(1).unwrap().split('\'').next().unwrap();
        assert_eq!(reply.status, status);
        assert!(!policy.contains("unsafe-inline") && nonces.insert(nonce.to_owned()));
        let html = reply.text.replace("<script></script>", "");
        assert_eq!(html.matches("<script").count(), html.matches(&format!("nonce=\"{nonce}\"")).count());
    }
}
