use serde_json::json;

use crate::shop::*;

#[tokio::test]
async fn another_organization_sees_nothing_and_changes_nothing() {
    let shop = Shop::open().await;
    let neighbour = shop.neighbour().await;
    let promotion = shop.create("/api/promotions", off_cart("10%")).await;
    let path = format!("/api/promotions/{}", id(&promotion));
    let key = id(&shop.get("/api/api-keys").await.ok()["items"][0]);
    let owner = id(&shop.get("/api/operators").await.ok()["items"][0]);

    for reply in [
        neighbour.get(&path).await,
        neighbour.get(&format!("{path}/revisions")).await,
        neighbour.put(&path, json!({"name": "Mine"})).await,
        neighbour.put(&format!("{path}/tree"), json!({})).await,
        neighbour.patch("/api/promotions/order", json!({"items": [{"id": promotion["id"], "order": 9}]})).await,
        neighbour.delete(&path).await,
        neighbour.delete(&format!("/api/api-keys/{key}")).await,
        neighbour.delete(&format!("/api/operators/{owner}")).await,
        neighbour.delete(&format!("/api/operators/{owner}/sessions")).await,
    ] {
        reply.problem(404, "not_found");
    }
    assert_eq!(neighbour.get("/api/promotions").await.ok()["total"], 0);
    assert_eq!(neighbour.discount_on(spend("50")).await, "0.00");
    assert_eq!(shop.get(&path).await.ok(), promotion);
}

#[tokio::test]
async fn a_body_may_name_only_the_callers_own_organization() {
    let shop = Shop::open().await;
    let neighbour = shop.neighbour().await;
    for ids in [json!({"organizationId": shop.founded.organization_id}), json!({"tenantId": shop.founded.tenant_id})] {
        for (path, body) in [
            ("/api/cart/apply-promotion", spend("5")),
            ("/api/product-page", json!({})),
            ("/api/promotions", off_cart("1")),
        ] {
            assert!(shop.post(path, body.clone().with(ids.clone())).await.status < 300);
            neighbour.post(path, body.with(ids.clone())).await.problem(403, "forbidden");
        }
    }
}

#[tokio::test]
async fn a_key_does_only_what_its_scopes_say_and_cannot_make_a_stronger_one() {
    let shop = Shop::open().await;
    let key = shop.key_with(&["carts:price", "api_keys:manage", "operators:manage"]).await;
    key.price(spend("5")).await;
    key.create("/api/api-keys", json!({"name": "Till", "scopes": ["carts:price"]})).await;
    let owners_key = id(&shop.get("/api/api-keys").await.ok()["items"][0]);
    for reply in [
        key.get("/api/promotions").await,
        key.post("/api/api-keys", json!({"name": "Root", "scopes": ["*"]})).await,
        key.post("/api/operators", json!({"email": "new@team.example", "role": "admin"})).await,
        key.delete(&format!("/api/api-keys/{owners_key}")).await,
    ] {
        reply.problem(403, "forbidden");
    }
    shop.post("/api/api-keys", json!({"name": "Odd", "scopes": ["carts"]})).await.invalid("scopes[0]", "carts:price");
}

#[tokio::test]
async fn a_key_is_shown_once_and_stops_working_when_revoked() {
    let shop = Shop::open().await;
    let other_node = shop.second_node().await;
    let created = shop.create("/api/api-keys", json!({"name": "Till", "scopes": ["carts:price"]})).await;
    assert!(!shop.get("/api/api-keys").await.text.contains(text(&created["key"])));
    let tills = [&shop, &other_node].map(|node| node.with("x-module-key", text(&created["key"])));
    for till in &tills {
        till.price(spend("5")).await;
    }
    shop.delete(&format!("/api/api-keys/{}", id(&created))).await.ok();
    other_node.service.catch_up().await.unwrap();
    for till in &tills {
        till.post("/api/cart/apply-promotion", spend("5")).await.problem(401, "unauthenticated");
    }
}

#[tokio::test]
async fn a_role_decides_what_an_operator_may_do_from_the_next_request() {
    let shop = Shop::open().await;
    let (viewer, viewer_id) = shop.operator("viewer").await;
    viewer.get("/api/promotions").await.ok();
    viewer.post("/api/promotions", off_cart("1")).await.problem(403, "forbidden");

    shop.put(&format!("/api/operators/{viewer_id}"), json!({"role": "manager"})).await.ok();
    viewer.promote(off_cart("1")).await;
    viewer.patch("/api/settings", json!({"rounding": "down"})).await.problem(403, "forbidden");
    viewer.get("/api/api-keys").await.problem(403, "forbidden");

    shop.delete(&format!("/api/operators/{viewer_id}")).await.ok();
    viewer.get("/api/promotions").await.problem(401, "unauthenticated");
}

#[tokio::test]
async fn an_organization_keeps_an_admin() {
    let shop = Shop::open().await;
    let owner = format!("/api/operators/{}", id(&shop.get("/api/operators").await.ok()["items"][0]));
    shop.put(&owner, json!({"role": "viewer"})).await.problem(409, "last_admin");
    shop.delete(&owner).await.problem(409, "last_admin");
    shop.post("/api/operators", json!({"email": "OWNER@shop.example", "role": "admin"}))
        .await
        .invalid("email", "already");
    shop.post("/api/operators", json!({"email": "a@b.example", "role": "admin", "password": "short"}))
        .await
        .invalid("password", "12");
    shop.operator("admin").await;
    shop.delete(&owner).await.ok();
}
