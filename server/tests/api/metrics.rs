use reqwest::Method;
use serde_json::json;

use crate::{commands::ServerProcess, shop::*};

#[tokio::test]
async fn metrics_are_off_without_a_token() {
    let shop = Shop::open().await;
    shop.get("/metrics").await.problem(404, "not_found");
    shop.node_with(|service| service.with_metrics(" ")).await.get("/metrics").await.problem(404, "not_found");
}

#[tokio::test]
async fn metrics_want_their_own_token_and_no_api_key_will_do() {
    let shop = Shop::open().await;
    let server = ServerProcess::start(&shop.database, &["--metrics-token", "open-sesame"], "running at");
    let owner = server.caller(&shop.founded.api_key);
    owner.get("/metrics").await.problem(401, "unauthenticated");
    for wrong in ["open-sesam", "open-sesame!", &shop.founded.api_key] {
        owner.with("authorization", &format!("Bearer {wrong}")).get("/metrics").await.problem(401, "unauthenticated");
    }
    let reply = owner.without("x-module-key").with("authorization", "Bearer open-sesame").get("/metrics").await;
    assert!(reply.header("content-type").starts_with("application/openmetrics-text"));
    assert!(reply.status == 200 && reply.text.ends_with("# EOF\n"), "{}", reply.text);
}

#[tokio::test]
async fn requests_carts_checkouts_and_jobs_are_counted_under_bounded_labels() {
    let shop = Shop::club().await;
    let node = shop.node_with(|service| service.with_metrics("token")).await;
    node.price(spend("50")).await;
    for cart in [spend("50"), spend("50"), spend("60")] {
        node.checkout(1, cart).await;
    }
    for path in ["/api/ledger/orders/secret-1", "/api/ledger/orders/secret-2", "/api/secret"] {
        assert_eq!(node.get(path).await.status, 404);
    }
    node.send(Method::from_bytes(b"SECRET").unwrap(), "/healthz", "").await;
    let order = shop.order("a", json!({})).await;
    shop.activate(&order).await.ok();
    shop.database.execute(r#"update jobs set state = 'failed' where task like '{"task":"renew"%'"#).await;

    let page = node.with("authorization", "Bearer token").get("/metrics").await.text;
    for line in [
        r#"perkline_http_requests_total{route="/api/ledger/orders/{id}",method="GET",status="404"} 2"#,
        r#"perkline_http_requests_total{route="/healthz",method="other",status="405"} 1"#,
        r#"perkline_http_request_duration_seconds_count{route="/api/cart/checkout",method="POST",status="200"} 2"#,
        "perkline_evaluations_total 4",
        "perkline_evaluation_duration_seconds_count 4",
        r#"perkline_checkouts_total{outcome="completed"} 1"#,
        r#"perkline_checkouts_total{outcome="repeated"} 1"#,
        r#"perkline_checkouts_total{outcome="refused"} 1"#,
        "perkline_jobs_failed 1",
    ] {
        assert!(page.lines().any(|found| found == line), "no {line} in\n{page}");
    }
    assert!(page.contains("\nperkline_jobs_pending ") && !page.to_lowercase().contains("secret"), "{page}");
}
