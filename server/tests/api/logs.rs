//! What the server writes about its work.

use reqwest::Method;
use serde_json::json;

use crate::{commands::*, receiver::Receiver, shop::*};

#[tokio::test]
async fn requests_can_be_logged_by_themselves() {
    let database = Database::new().await;
    let mut server = ServerProcess::start(&database, &["--log", "perkline::http=info"], "running at");
    let log = server.follow_log();
    server.caller("perk_unknown").get("/api/promotions").await.expect(401);
    drop(server);
    assert!(log.join().unwrap().contains("/api/promotions"));
}

#[tokio::test]
async fn no_secret_and_no_address_is_logged_however_much_is_asked_for() {
    let database = Database::new().await;
    let receiver = Receiver::answering(500).await;
    let founded: serde_json::Value =
        serde_json::from_slice(&create_organization(&database, "shop", "UTC").stdout).unwrap();
    let key = text(&founded["api_key"]);
    let password = text(&founded["admin_password"]);
    let flags = ["--log", "trace", "--allow-private-targets", "--metrics-token", "hush-metrics"];
    let mut server = ServerProcess::start(&database, &flags, "running at");
    let owner = server.caller(key);
    let log = server.follow_log();
    let visitor = owner.without("x-module-key");

    let cookie =
        visitor.sign_in("a@shop.example", password).await.header("set-cookie").split(';').next().unwrap().to_owned();
    visitor.sign_in("a@shop.example", "hush-wrong-password").await;
    visitor.with("cookie", &cookie).get("/admin/promotions?search=hush-search").await.expect(200);
    visitor.with("x-module-key", "perk_hush").get("/api/promotions").await.expect(401);
    visitor.with("authorization", "Bearer hush-metrics").get("/metrics").await.expect(200);
    let hook = owner
        .create("/api/webhooks", json!({"url": format!("{}?token=hush-hook", receiver.url), "events": ["*"]}))
        .await;
    owner.create("/api/customers", json!({"id": "c", "email": "hush@home.example"})).await;
    let link = owner.create("/api/customers/c/portal-link", json!({})).await;
    let (_, token) = text(&link["url"]).split_once("token=").unwrap();
    visitor.get(&format!("/portal/shop/enter?token={token}")).await.expect(303);
    owner.code_for(off_cart("1"), json!({"code": "HUSH-CODE"})).await;
    owner.checkout(1, typed("HUSH-CODE").with(json!({"customerEmail": "hush@home.example"}))).await.ok();
    let call = json!({
        "jsonrpc": "2.0", "id": 1, "method": "tools/call",
        "params": {"name": "check_code", "arguments": {"code": "HUSH-CODE"}},
    });
    let agent = owner.with("accept", "application/json, text/event-stream").with("content-type", "application/json");
    agent.send(Method::POST, "/mcp", call.to_string()).await.expect(200);
    receiver.calls(1).await;

    drop(server);
    let log = log.join().unwrap();
    assert!(log.contains("/api/cart/checkout"), "{log}");
    for secret in ["hush", "HUSH", key, password, token, cookie.split_once('=').unwrap().1, text(&hook["secret"])] {
        assert_eq!(log.lines().find(|line| line.contains(secret)), None);
    }
}
