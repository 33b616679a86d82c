use reqwest::Method;
use serde_json::{Value, json};

use crate::shop::*;

const CUSTOMER_FACING: &[&str] = &["offers:quote", "carts:price"];

impl Caller {
    async fn tool(&self, name: &str, arguments: Value) -> Reply {
        self.post(&format!("/api/agent/tools/{name}"), arguments).await
    }

    async fn over_mcp(&self, method: &str, params: Value) -> Reply {
        let client =
            self.with("content-type", "application/json").with("accept", "application/json, text/event-stream");
        client.post("/mcp", json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params})).await
    }
}

#[tokio::test]
async fn a_key_sees_and_calls_only_its_own_tools() {
    let shop = Shop::open().await;
    let all = [
        "get_active_offers",
        "get_offer_details",
        "check_code",
        "price_cart",
        "promo_create",
        "promo_assign",
        "promo_show",
    ];
    for (scopes, own) in [
        (&["*"][..], &all[..]),
        (CUSTOMER_FACING, &all[..4]),
        (&["offers:read"], &all[..2]),
        (&["promotions:read"], &all[6..]),
        (&["ledger:read"], &[]),
    ] {
        let key = shop.key_with(scopes).await;
        assert_eq!(column(&key.get("/api/agent/tools").await.ok()["tools"], "name"), json!(own));
        assert_eq!(column(&key.over_mcp("tools/list", json!({})).await.ok()["result"]["tools"], "name"), json!(own));
        for name in all {
            let status = key.tool(name, json!({})).await.status;
            assert!(
                if own.contains(&name) { [200, 422].contains(&status) } else { status == 403 },
                "{scopes:?} {name}: {status}"
            );
        }
    }
    shop.tool("promo_delete", json!({})).await.problem(404, "not_found");
    shop.anonymous().over_mcp("tools/list", json!({})).await.problem(401, "unauthenticated");
    shop.operator("admin").await.0.over_mcp("tools/list", json!({})).await.problem(401, "unauthenticated");
}

#[tokio::test]
async fn each_tools_schema_stands_by_itself() {
    let shop = Shop::open().await;
    let listed = shop.get("/api/agent/tools").await;
    assert!(!listed.text.contains("$ref") && !listed.text.contains("\"null\""), "{}", listed.text);
    let schemas = column(&listed.body["tools"], "input_schema");
    assert_eq!(column(&schemas, "type"), json!(["object"; 7].to_vec()));
    assert_eq!(schemas[3]["properties"]["items"]["items"]["properties"]["unitPrice"]["type"], "string");
    assert_eq!(schemas[4]["properties"]["tree"]["properties"]["children"]["items"]["type"], "object");
    assert_eq!(listed.text.matches("The same fields as").count(), 1, "only a group holds its own kind");
}

#[tokio::test]
async fn only_a_current_offer_is_found_by_id_or_exact_name() {
    let shop = Shop::open().await;
    let current = shop.advertise("Spring", json!({"terms_conditions": "One each."})).await;
    let draft = shop.advertise("Secret", json!({"status": "draft"})).await;
    let [current, draft] = [current, draft].map(|path| path.replace("/api/offers/", ""));
    let listed = shop.send(Method::POST, "/api/agent/tools/get_active_offers", "").await.ok();
    assert_eq!(column(&listed["offers"], "id"), json!([current]));
    for found in [json!({"id": current, "name": null}), json!({"name": "Spring"}), json!({"id": "Spring"})] {
        assert_eq!(shop.tool("get_offer_details", found).await.ok()["terms_conditions"], "One each.");
    }
    for missing in [json!({"id": draft}), json!({"name": "Secret"}), json!({"name": "Spr"})] {
        shop.tool("get_offer_details", missing).await.problem(404, "not_found");
    }
    shop.neighbour().await.tool("get_offer_details", json!({"id": current})).await.problem(404, "not_found");
}

#[tokio::test]
async fn an_agent_is_given_the_engines_own_price() {
    let shop = Shop::open().await;
    shop.code_for(off_cart("15%"), json!({"code": "FIFTEEN"})).await;
    let agent = shop.key_with(CUSTOMER_FACING).await;
    let cart: Value =
        serde_json::from_str(r#"{"items": [{"sku": "A", "quantity": 3, "unitPrice": 19.99}], "codes": ["fifteen"]}"#)
            .unwrap();
    let engine = shop.price(cart.clone().with(json!({"currency": "GBP"}))).await.with(json!({"currency": "GBP"}));
    assert_eq!(engine["totals"]["total"], "50.97");
    assert_eq!(agent.tool("price_cart", cart.clone()).await.ok(), engine);
    let called = agent.over_mcp("tools/call", json!({"name": "price_cart", "arguments": cart})).await.ok();
    assert_eq!(called["result"]["structuredContent"], engine);

    let slip =
        agent.over_mcp("tools/call", json!({"name": "price_cart", "arguments": {"coupon": "FIFTEEN"}})).await.ok();
    assert_eq!(
        [&slip["result"]["isError"], &slip["result"]["structuredContent"]["errors"][0]["field"]],
        [&json!(true), &json!("coupon")]
    );
}

#[tokio::test]
async fn a_customer_facing_key_learns_of_no_draft_and_no_hidden_code() {
    let shop = Shop::club().await;
    let secret = |fields| off_cart("5").with(json!({"name": "Secret"})).with(fields);
    let hidden = shop.code_for(secret(json!({})), json!({"code": "HIDDEN"})).await;
    shop.code_for(secret(json!({"active": false})), json!({"code": "DRAFT"})).await;
    let theirs = shop.code_for(secret(json!({"audience": "targeted"})), json!({"code": "THEIRS"})).await;
    shop.post(&format!("/api/promotions/{}/assign", text(&theirs["promotion_ids"][0])), json!({"customers": ["a"]}))
        .await
        .ok();
    shop.promote(secret(json!({"starts_at": "2999-01-01"}))).await;
    let mut near = off_cart("5");
    near["tree"]["rules"] = json!([{"rule_type": "order_value", "config": {"operator": "gte", "value": "62"}}]);
    shop.promote(near).await;

    let agent = shop.key_with(CUSTOMER_FACING).await;
    let explained = agent.tool("price_cart", spend("50").with(json!({"explain": true}))).await;
    assert_eq!(column(&explained.body["notApplied"], "promotionName"), json!(["Sale"]));
    assert!(explained.text.contains("12.00"), "{}", explained.text);
    agent.tool("price_cart", spend("50").with(json!({"at": "2999-01-02"}))).await.invalid("at", "not an argument");
    for (field, slip) in [
        ("items[0].category", json!({"items": [{"sku": "A", "quantity": 1, "unitPrice": 20, "category": "tea"}]})),
        ("shippingAddress.zip", json!({"shippingAddress": {"zip": "N1"}})),
    ] {
        agent.tool("price_cart", spend("50").with(slip)).await.invalid(field, "not an argument");
    }
    agent
        .tool("price_cart", spend("50").with(json!({"code": {"id": hidden["id"]}})))
        .await
        .invalid("code", "not an argument");
    for (code, customer, reason) in [
        ("hidden", None, None),
        ("THEIRS", Some("a"), None),
        ("THEIRS", Some("b"), Some("not_eligible")),
        ("THEIRS", None, Some("not_eligible")),
        ("DRAFT", None, Some("inactive")),
        ("NOPE", None, Some("not_found")),
    ] {
        let checked = agent.tool("check_code", json!({"code": code, "customer_id": customer})).await;
        assert_eq!(
            [&checked.body["valid"], &checked.body["reason"]],
            [&json!(reason.is_none()), &json!(reason)],
            "{code}"
        );
        assert_eq!(checked.text.contains("Secret"), reason.is_none(), "{}", checked.text);
    }
}

#[tokio::test]
async fn an_operators_agent_makes_only_drafts_and_assigns_them_by_name() {
    let shop = Shop::club().await;
    let wanted = off_cart("20%").with(json!({"name": "VIP", "audience": "targeted", "code": "vip20"}));
    let created = shop.tool("promo_create", wanted.clone()).await.ok();
    assert_eq!([&created["status"], &shop.reason_on(typed("VIP20")).await], ["draft", "inactive"]);
    shop.tool("promo_create", wanted).await.invalid("code", "already a code");
    let assigned = shop.tool("promo_assign", json!({"promotion": "VIP", "customers": ["a", "zed"]})).await.ok();
    assert_eq!(assigned, json!({"assigned": ["a"], "already": [], "unknown": ["zed"]}));
    assert_eq!(shop.tool("promo_show", json!({"promotion": "VIP"})).await.ok(), created);
    shop.tool("promo_create", json!({"name": "VIP"})).await.ok();
    shop.tool("promo_show", json!({"promotion": "VIP"})).await.problem(409, "ambiguous");
    assert_eq!(shop.tool("promo_show", json!({"promotion": created["id"]})).await.ok(), created);
}
