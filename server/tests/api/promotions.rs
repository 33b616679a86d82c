use futures::future::join_all;
use reqwest::Method;
use serde_json::{Value, json};

use crate::shop::*;

#[tokio::test]
async fn a_promotion_needs_only_a_name_and_can_be_sent_back_as_it_was_read() {
    let shop = Shop::open().await;
    let created = shop.create("/api/promotions", json!({"name": " Spring "})).await;
    let defaults = json!({
        "name": "Spring", "revision": 1, "status": "draft", "active": false, "cumulative": true, "audience": "public",
        "duration": {"kind": "single"}, "uses": 0, "total_discount_granted": "0.00",
        "tree": {"operator": "and", "rules": [], "benefits": [], "children": []},
    });
    assert_eq!(created.clone().with(defaults), created);

    let path = format!("/api/promotions/{}", id(&created));
    assert_eq!(shop.get(&path).await.ok(), created);
    let saved = shop.put(&path, created.with(json!({"name": "Summer"}))).await.ok();
    assert_eq!(shop.put(&path, saved).await.ok()["revision"], 3);
}

#[tokio::test]
async fn an_update_changes_only_what_it_names_and_shows_in_the_next_cart() {
    let shop = Shop::open().await;
    let created =
        shop.create("/api/promotions", off_cart("10%").with(json!({"description": "Old", "tags": ["a"]}))).await;
    let path = format!("/api/promotions/{}", id(&created));
    assert_eq!(shop.discount_on(spend("50")).await, "5.00");

    let saved = shop.put("/api/promotions", json!({"id": created["id"], "description": null})).await.ok();
    assert_eq!(
        (&saved["description"], &saved["tags"], &saved["tree"]),
        (&Value::Null, &json!(["a"]), &created["tree"])
    );
    shop.put(&format!("{path}/tree"), off_cart("20%")["tree"].clone()).await.ok();
    assert_eq!(shop.discount_on(spend("50")).await, "10.00");
    shop.put(&path, json!({"active": false})).await.ok();
    assert_eq!(shop.discount_on(spend("50")).await, "0.00");

    let history = shop.get(&format!("{path}/revisions")).await.ok();
    assert_eq!(column(&history["items"], "revision"), json!([4, 3, 2, 1]));
    assert_eq!(history["items"][3]["terms"]["description"], "Old");
    assert_eq!(history["items"][3]["author"], "First key (API key)");
}

#[tokio::test]
async fn of_saves_from_the_same_revision_only_one_lands() {
    let shop = Shop::open().await;
    let path = shop.promote(off_cart("1")).await;
    let replies =
        join_all((0..8).map(|editor| shop.put(&path, json!({"revision": 1, "name": format!("By {editor}")})))).await;
    let (won, lost): (Vec<_>, Vec<_>) = replies.into_iter().partition(|reply| reply.status == 200);
    assert_eq!((won.len(), &won[0].body["name"]), (1, &shop.get(&path).await.ok()["name"]));
    for reply in lost {
        reply.problem(409, "stale_revision");
    }
    shop.put(&format!("{path}/tree"), json!({"revision": 1})).await.problem(409, "stale_revision");
}

#[tokio::test]
async fn deleting_archives() {
    let shop = Shop::open().await;
    let created = shop.create("/api/promotions", off_cart("10%")).await;
    let path = format!("/api/promotions/{}", id(&created));
    shop.send(Method::DELETE, "/api/promotions", json!({"id": created["id"]}).to_string()).await.ok();
    assert_eq!(shop.delete(&path).await.ok(), json!({"ok": true}));

    assert_eq!(shop.discount_on(spend("50")).await, "0.00");
    assert_eq!(shop.get("/api/promotions").await.ok()["total"], 0);
    assert_eq!(shop.get("/api/promotions?archived=true").await.ok()["total"], 1);
    assert_eq!(shop.get(&path).await.ok()["status"], "archived");
    shop.put(&path, json!({"active": true})).await.problem(409, "archived");
}

#[tokio::test]
async fn reordering_moves_all_or_none() {
    let shop = Shop::open().await;
    let fixed = shop.create("/api/promotions", off_cart("10")).await;
    let half = shop.create("/api/promotions", off_cart("50%")).await;
    assert_eq!(shop.discount_on(spend("100")).await, "55.00");

    let first = json!({"id": half["id"], "order": -1});
    let unknown = json!({"id": uuid::Uuid::nil(), "order": 0});
    shop.patch("/api/promotions/order", json!({"items": [first, unknown]})).await.problem(404, "not_found");
    assert_eq!(shop.discount_on(spend("100")).await, "55.00");
    shop.patch("/api/promotions/order", json!({"items": [first]})).await.ok();
    assert_eq!(shop.discount_on(spend("100")).await, "60.00");
    assert_eq!(column(&shop.get("/api/promotions").await.ok()["items"], "id"), json!([half["id"], fixed["id"]]));
}

#[tokio::test]
async fn the_list_is_filtered_and_paged() {
    let shop = Shop::open().await;
    shop.promote(json!({"name": "Żółta 100%", "active": true, "tags": ["Summer"], "starts_at": "2030-06-01"})).await;
    let mugs = json!({
        "name": "B", "description": "1000 mugs", "cumulative": false, "tags": ["summer-2"],
        "starts_at": "2030-06-02",
    });
    shop.promote(mugs).await;
    shop.promote(json!({"name": "C"})).await;
    let cases = [
        ("search=żÓŁta", json!(["Żółta 100%"])),
        ("search=100%25", json!(["Żółta 100%"])),
        ("search=MUGS+summer", json!(["B"])),
        ("search=_", json!([])),
        ("search='+or+1=1--", json!([])),
        ("active=false&search=", json!(["B", "C"])),
        ("cumulative=false", json!(["B"])),
        ("tags=SUMMER,other", json!(["Żółta 100%"])),
        ("startsFrom=2030-06-02", json!(["B"])),
        ("startsTo=2030-06-01", json!(["Żółta 100%"])),
        ("startsTo=2030-06-01T23:00:00Z", json!(["Żółta 100%", "B"])),
    ];
    for (query, names) in cases {
        assert_eq!(
            column(&shop.get(&format!("/api/promotions?{query}")).await.ok()["items"], "name"),
            names,
            "{query}"
        );
    }
    let mut second = shop.get("/api/promotions?page=2&pageSize=2").await.ok();
    second["items"] = column(&second["items"], "name");
    assert_eq!(second, json!({"items": ["C"], "total": 3, "page": 2, "pageSize": 2}));
    shop.get("/api/promotions?pageSize=101").await.invalid("pageSize", "100");
    shop.get("/api/promotions?active=maybe").await.invalid("active", "true");
    shop.get("/api/promotions?search=%00").await.invalid("", "NUL");
}

#[tokio::test]
async fn dates_are_read_in_the_organizations_time_zone() {
    let shop = Shop::open().await;
    let window = async |starts_at: &str, ends_at: &str| {
        let created =
            shop.create("/api/promotions", json!({"name": "Sale", "starts_at": starts_at, "ends_at": ends_at})).await;
        json!([created["starts_at"], created["ends_at"]])
    };
    assert_eq!(window("2030-03-31", "2030-03-31").await, json!(["2030-03-31T00:00:00Z", "2030-03-31T23:00:00Z"]));
    // The clocks skip the first of these, and show the second twice.
    assert_eq!(
        window("2030-03-31T01:30", "2030-10-27 01:30").await,
        json!(["2030-03-31T01:00:00Z", "2030-10-27T00:30:00Z"])
    );
}

#[tokio::test]
async fn a_bad_save_names_its_cause_and_changes_nothing() {
    let shop = Shop::open().await;
    let path = shop.promote(off_cart("10%")).await;
    let before = shop.get(&path).await.ok();
    let tree = format!("{path}/tree");
    let nested = |depth: usize| format!("{}{{}}{}", r#"{"children":["#.repeat(depth), "]}".repeat(depth));

    shop.post("/api/promotions", off_cart("150%")).await.invalid("tree.benefits[0].config.value", "100");
    shop.post("/api/promotions", json!({})).await.invalid("name", "required");
    shop.put(&path, json!({"name": "New", "max_bugdet": "5"})).await.invalid("max_bugdet", "unknown field");
    shop.put(&path, json!({"name": "a\0b"})).await.invalid("name", "NUL");
    shop.put(&path, json!({"id": uuid::Uuid::nil()})).await.invalid("id", "path");
    shop.put(&path, json!([])).await.invalid("", "object");
    shop.put(&tree, off_cart("150%")["tree"].clone()).await.invalid("benefits[0].config.value", "100");
    shop.send(Method::PUT, &tree, nested(10)).await.invalid(&["children[0]"; 10].join("."), "max_tree_depth");
    shop.send(Method::PUT, &tree, nested(100_000)).await.invalid("", "max_tree_depth");
    shop.send(Method::PUT, &path, "{\"name\": ").await.problem(400, "malformed_json");
    shop.get("/api/promotions/not-an-id").await.problem(404, "not_found");

    assert_eq!(shop.get("/api/promotions").await.ok()["items"], json!([before]));
}

#[tokio::test]
async fn settings_govern_rounding_trees_and_flags() {
    let shop = Shop::open().await;
    shop.promote(off_cart("50%")).await;
    assert_eq!(shop.discount_on(spend("0.25")).await, "0.13");
    let flags = json!([{"key": "exclude_books", "label": "Books"}]);
    let settings = shop
        .patch("/api/settings", json!({"rounding": "down", "max_tree_depth": 1, "exclusion_flags": flags}))
        .await
        .ok();
    assert_eq!(shop.discount_on(spend("0.25")).await, "0.12");
    shop.post("/api/promotions", json!({"name": "Deep", "tree": {"children": [{}]}}))
        .await
        .invalid("tree.children[0]", "of 1");
    shop.promote(json!({"name": "No books", "exclude_flags": {"exclude_books": true}})).await;

    shop.patch("/api/settings", json!({"time_zone": "Mars/Olympus"})).await.invalid("time_zone", "IANA");
    shop.patch("/api/settings", json!({"max_tree_depth": 0})).await.invalid("max_tree_depth", "from 1");
    shop.patch("/api/settings", json!({"roundng": "down"})).await.invalid("roundng", "unknown field");
    assert_eq!(shop.get("/api/settings").await.ok(), settings);
}

#[tokio::test]
async fn two_bad_dates_are_each_told_how_a_date_is_written() {
    let shop = Shop::open().await;
    for field in ["starts_at", "ends_at"] {
        let dates = json!({"name": "Sale", "starts_at": "soon", "ends_at": "later"});
        shop.post("/api/promotions", dates).await.invalid(field, "such as 2026-12-05");
    }
}

#[tokio::test]
async fn a_trees_nodes_are_put_in_their_sort_order() {
    let rule = |value, order| json!({"rule_type": "product_count", "config": {"value": value}, "sort_order": order});
    let tree = json!({"rules": [rule(1, json!(null)), rule(2, json!(7)), rule(3, json!(0))], "sort_order": 0});
    let saved = Shop::open().await.create("/api/promotions", json!({"name": "Sale", "tree": tree})).await;
    assert_eq!(column(&column(&saved["tree"]["rules"], "config"), "value"), json!([3, 2, 1]));
}

#[tokio::test]
async fn every_save_answers_the_consoles_warnings() {
    let shop = Shop::open().await;
    let codes = |answer: &Value| column(&answer["warnings"], "code");
    let created = shop.create("/api/promotions", off_cart("500").with(json!({"cumulative": false}))).await;
    let path = format!("/api/promotions/{}", id(&created));
    assert_eq!(codes(&created), json!(["unconditional", "fixed_without_currency"]));
    assert!(text(&created["warnings"][1]["message"]).contains("names no currency"));

    let saved = shop.put("/api/promotions", created.with(json!({"eligible_currencies": ["JPY"]}))).await.ok();
    assert_eq!(codes(&saved), json!(["unconditional"]));
    let undone = shop.post(&format!("{path}/undo"), json!({"revision": 2})).await.ok();
    assert_eq!(codes(&undone), json!(["unconditional", "fixed_without_currency"]));
    let replaced = shop.put(&format!("{path}/tree"), off_cart("100%")["tree"].clone()).await.ok();
    assert_eq!(codes(&replaced), json!(["unconditional", "uncapped_free"]));

    let free = json!({"code": "FREE", "discount_type": "percentage", "discount_value": "100"});
    assert_eq!(codes(&shop.create("/api/coupons", free).await), json!(["uncapped_free", "always_blocked"]));
    let drafted = shop.post("/api/agent/tools/promo_create", off_cart("5")).await.ok();
    assert_eq!(codes(&drafted), json!(["unconditional", "fixed_without_currency", "always_blocked"]));
    let writer = shop.key_with(&["promotions:write"]).await;
    assert_eq!(codes(&writer.create("/api/promotions", off_cart("5%")).await), json!(["unconditional"]));

    shop.put(&path, json!({"cumulative": true, "tags": ["house"]})).await.ok();
    let shy = shop.create("/api/promotions", off_cart("5%").with(json!({"excluded_tags": ["House"]}))).await;
    assert_eq!(codes(&shy), json!(["unconditional", "always_blocked"]));
}

#[tokio::test]
async fn what_was_granted_is_never_below_zero_nor_in_a_currency_that_the_shop_has_left() {
    let shop = Shop::open().await;
    let path = shop.promote(off_cart("5").with(json!({"max_budget": "8", "budget_currency": "GBP"}))).await;
    shop.checkout(1, spend("50")).await.ok();
    shop.database.execute("update ledger_totals set uses = -1, rest = -900").await;
    let read = shop.get(&path).await.ok();
    assert_eq!(json!([read["uses"], read["total_discount_granted"], read["status"]]), json!([0, "0.00", "live"]));

    let path = shop.promote(off_cart("10%")).await;
    shop.patch("/api/settings", json!({"currency": "JPY"})).await.ok();
    shop.checkout(2, spend("3000").with(json!({"currency": "JPY"}))).await.ok();
    assert_eq!(shop.get(&path).await.ok()["total_discount_granted"], "300");
}
