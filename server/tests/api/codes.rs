use std::collections::BTreeSet;

use chrono::TimeDelta;
use reqwest::Method;
use serde_json::{Value, json};

use crate::shop::*;

#[tokio::test]
async fn each_code_on_a_cart_is_told_its_reason() {
    let shop = Shop::open().await;
    let tomorrow = shop.clock.now() + TimeDelta::days(1);
    shop.code_for(off_cart("5"), json!({"code": "good"})).await;
    shop.code_for(off_cart("5"), json!({"code": "OFF", "active": false})).await;
    shop.code_for(off_cart("5"), json!({"code": "SOON", "starts_at": tomorrow})).await;
    shop.code_for(off_cart("5"), json!({"code": "OLD", "ends_at": "2020-01-01"})).await;
    shop.code_for(off_cart("5").with(json!({"max_budget": "4", "budget_currency": "GBP"})), json!({"code": "POOR"}))
        .await;
    shop.delete(&path_of(&shop.code_for(off_cart("5"), json!({"code": "GONE"})).await)).await.ok();
    assert_eq!(shop.discount_on(spend("50")).await, "0.00");

    let priced = shop
        .price(
            spend("50").with(json!({"codes": ["ｇｏｏｄ", "GOOD", "", "off", "soon", "old", "poor", "gone", "a\0b"]})),
        )
        .await;
    let reasons = json!([null, "inactive", "not_started", "expired", "budget_exhausted", "inactive", "not_found"]);
    assert_eq!((column(&priced["codes"], "reason"), &priced["totals"]["discount"]), (reasons, &json!("5.00")));
    assert_eq!(shop.neighbour().await.reason_on(typed("GOOD")).await, "not_found");
}

#[tokio::test]
async fn a_promotion_takes_any_of_its_codes_and_keeps_its_other_conditions() {
    let shop = Shop::open().await;
    let mut either = off_cart("5");
    let rule = |operator: &str, value: &str| {
        let config = json!({"operator": operator, "value": value});
        json!({"rule_type": "order_value", "config": config})
    };
    either["tree"] =
        either["tree"].clone().with(json!({"operator": "or", "rules": [rule("gte", "50"), rule("lt", "10")]}));
    let promotion = shop.create("/api/promotions", either).await;
    for number in 0..30 {
        shop.create("/api/codes", json!({"code": format!("C{number}"), "promotion_id": promotion["id"]})).await;
    }
    for code in ["C0", "C1", "C29"] {
        assert_eq!(shop.discount_on(typed(code)).await, "5.00");
        assert_eq!(shop.reason_on(spend("20").with(json!({"codes": [code]}))).await, "conditions_not_met");
    }
    assert_eq!(shop.discount_on(spend("50")).await, "0.00");

    let foreign = shop.neighbour().await.create("/api/codes", json!({"code": "C0"})).await;
    let tree = json!({"rules": [{"rule_type": "code", "config": {"code_id": foreign["id"]}}]});
    shop.post("/api/promotions", json!({"name": "Theirs", "tree": tree})).await.invalid("tree", "not a code");
    shop.get(&path_of(&foreign)).await.problem(404, "not_found");
}

#[tokio::test]
async fn a_string_belongs_to_one_code_and_a_rename_keeps_its_count() {
    let shop = Shop::open().await;
    let code = shop.code_for(off_cart("5"), json!({"code": "OLD", "usage": "single"})).await;
    shop.post("/api/codes", json!({"code": " old"})).await.invalid("code", "already");
    shop.checkout(1, typed("OLD")).await.ok();
    let renamed = shop.put("/api/codes", code.clone().with(json!({"code": "new"}))).await.ok();
    shop.put(&path_of(&code), code.clone()).await.problem(409, "stale_revision");
    assert_eq!(
        (shop.reason_on(typed("NEW")).await, shop.reason_on(typed("OLD")).await),
        (json!("usage_limit_reached"), json!("not_found"))
    );
    shop.revert("1").await;
    assert_eq!(shop.reason_on(typed("NEW")).await, Value::Null);

    shop.send(Method::DELETE, "/api/codes", json!({"id": renamed["id"]}).to_string()).await.ok();
    shop.create("/api/codes", json!({"code": "NEW"})).await;
    assert_eq!(shop.get("/api/codes").await.ok()["total"], 1);
}

#[tokio::test]
async fn a_bad_code_is_refused_by_name() {
    let shop = Shop::open().await;
    let cases = [
        (json!({"type": "dynamic", "amount": 100, "length": 1}), "length", "at least 6"),
        (json!({"amount": 1_000_000, "length": 7}), "length", "at least 8"),
        (json!({"amount": 10_000_001}), "amount", "10000000"),
        (json!({"code": "TWO WORDS"}), "code", "spaces"),
        (json!({"code": "A", "usage": "multiple"}), "usage_amount", "1 or more"),
        (json!({"code": "A", "usage": "unlimited", "usage_amount": 5}), "usage_amount", "multiple"),
        (json!({"code": "A", "usage_amont": 5}), "usage_amont", "unknown field"),
        (json!({"type": "static"}), "code", "required"),
    ];
    for (body, field, words) in cases {
        shop.post("/api/codes", body).await.invalid(field, words);
    }
    shop.post("/api/codes", json!({"code": "A", "promotion_id": uuid::Uuid::nil()})).await.problem(404, "not_found");
    assert_eq!(shop.get("/api/codes").await.ok()["total"], 0);
}

#[tokio::test]
async fn a_pool_gets_exactly_its_amount_of_distinct_readable_single_use_codes() {
    let shop = Shop::open().await;
    let pool = shop
        .code_for(
            off_cart("5"),
            json!({"name": "Flyers", "amount": 7_000, "prefix": "go-", "suffix": "-1", "length": 14}),
        )
        .await;
    shop.put(&path_of(&pool), json!({"amount": 11_111})).await.ok();
    let job = shop.post(&format!("{}/generate", path_of(&pool)), json!({})).await.ok();
    shop.eventually(&format!("/api/jobs/{}", text(&job["jobId"])), |job| job["state"] == "done").await;

    let export = shop.get(&format!("{}/export", path_of(&pool))).await.text;
    let codes: BTreeSet<&str> = export.lines().skip(1).map(|row| row.split(',').next().unwrap()).collect();
    assert_eq!(
        (codes.len(), export.lines().count(), &shop.get(&path_of(&pool)).await.ok()["generated"]),
        (11_111, 11_112, &json!(11_111))
    );
    let bodies = codes.iter().map(|code| code.strip_prefix("GO-").unwrap().strip_suffix("-1").unwrap());
    assert!(bodies.clone().all(|body| body.len() == 14));
    for place in [0, 7, 13] {
        let used: String = bodies
            .clone()
            .map(|body| char::from(body.as_bytes()[place]))
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect();
        assert_eq!(used, "23456789ABCDEFGHJKMNPQRSTUVWXYZ");
    }

    let code = codes.first().unwrap();
    shop.checkout(1, typed(code)).await.ok();
    shop.checkout(2, typed(code)).await.problem(422, "usage_limit_reached");
    assert_eq!(
        column(&shop.get(&format!("/api/codes?type=dynamic&search={code}")).await.ok()["items"], "name"),
        json!(["Flyers"])
    );
    shop.put(&path_of(&pool), json!({"prefix": "NEW"})).await.invalid("prefix", "cannot change");
    shop.put(&path_of(&pool), json!({"amount": 5})).await.invalid("amount", "11111");
}

#[tokio::test]
async fn anyone_may_check_a_promo_code_but_not_use_it_up_or_keep_guessing() {
    let shop = Shop::open().await;
    let promotion = shop.create("/api/promotions", off_cart("5")).await;
    let fields = json!({"code": "HELLO", "promotion_id": promotion["id"], "max_uses": 1, "max_uses_per_customer": 1});
    let created = shop.create("/api/promo-codes", fields.clone()).await;
    assert_eq!(created.clone().with(fields), created);
    shop.post("/api/promo-codes", json!({"code": "B", "valid_until": "soon"})).await.invalid("valid_until", "date");

    let check = async |number: usize, org: &str| {
        let stranger = shop
            .anonymous()
            .with("origin", "https://shop.example")
            .with("x-forwarded-for", &format!("192.0.2.{number}"));
        stranger.post("/api/promo-codes/validate", json!({"org": org, "code": "hello"})).await
    };
    for number in 0..2 {
        let reply = check(number, "shop").await;
        assert_eq!((reply.header("access-control-allow-origin"), &reply.body["valid"]), ("*", &json!(true)));
    }
    assert_eq!(check(2, "nobody").await.ok()["reason"], "not_found");
    let path = format!("/api/promo-codes/{}", id(&created));
    shop.delete(&path).await.ok();
    assert_eq!(shop.get(&path).await.ok(), created.with(json!({"active": false})));
    assert_eq!(check(3, "shop").await.ok()["reason"], "inactive");

    let guesses = futures::future::join_all((4..60).map(|number| check(number, "shop"))).await;
    assert!(!guesses.iter().find(|reply| reply.status == 429).unwrap().header("retry-after").is_empty());
}
