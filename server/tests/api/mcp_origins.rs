//! Which pages may call `/mcp`.

use perkline::Network;
use serde_json::json;

use crate::{commands::ServerProcess, connections::Server, shop::*};

async fn list_tools(agent: &Caller) -> Reply {
    let agent = agent.with("content-type", "application/json").with("accept", "application/json, text/event-stream");
    agent.post("/mcp", json!({"jsonrpc": "2.0", "id": 1, "method": "tools/list"})).await
}

#[tokio::test]
async fn another_sites_page_is_refused_even_with_a_key() {
    let shop = Shop::open().await;
    list_tools(&shop).await.ok();
    list_tools(&shop.with("origin", &shop.url)).await.ok();
    list_tools(&shop.with("origin", "http://localhost:3000").with("host", "localhost:3000")).await.ok();
    for origin in ["https://other.example", "http://localhost:1", "null", "", "not an origin"] {
        list_tools(&shop.with("origin", origin)).await.problem(403, "cross_origin");
    }
    shop.anonymous().with("origin", "https://other.example").get("/mcp").await.problem(403, "cross_origin");
}

#[tokio::test]
async fn a_name_is_perklines_own_only_if_it_is_the_public_url() {
    let shop = Shop::open().await;
    let network = Network { public_url: "https://Promotions.example:443".parse().ok(), ..Network::default() };
    let server = Server::start(&shop, network, |_| {}).await;
    let agent = Caller::new(format!("http://{}", server.address)).with("x-module-key", &shop.founded.api_key);
    list_tools(&agent.with("origin", "https://promotions.example")).await.ok();
    list_tools(&agent.with("origin", "http://promotions.example")).await.problem(403, "cross_origin");
    for agent in [&agent, &*shop] {
        let rebound = agent.with("origin", "http://other.example:3000").with("host", "other.example:3000");
        list_tools(&rebound).await.problem(403, "cross_origin");
    }
}

#[tokio::test]
async fn an_operator_can_list_other_origins() {
    let shop = Shop::open().await;
    let flags = ["--mcp-origins", "https://chat.example/, desk://agent"];
    let server = ServerProcess::start(&shop.database, &flags, "running at");
    let agent = server.caller(&shop.founded.api_key);
    for origin in ["https://chat.example", "desk://agent"] {
        list_tools(&agent.with("origin", origin)).await.ok();
    }
    list_tools(&agent.with("origin", "https://chat.example.net")).await.problem(403, "cross_origin");
}
