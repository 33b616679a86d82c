use chrono::TimeDelta;
use perkline_service::{Clock, Service};
use serde_json::json;

use crate::{commands::ServerProcess, shop::*};

#[tokio::test]
async fn a_pool_that_is_killed_half_way_resumes_to_the_exact_count() {
    let database = Database::new().await;
    let server = ServerProcess::start(&database, &["--demo"], "API key");
    let key = server.word_after("API key:").to_owned();
    let owner = server.caller(&key);
    let pool = owner.create("/api/codes", json!({"amount": 100_003})).await;
    owner.eventually(&path_of(&pool), |pool| pool["generated"] != 0).await;
    drop(server);

    let clock = Clock::default();
    let service = Service::open(&database.location(), clock.clone()).await.unwrap();
    let actor = service.authenticate_key(&key).await.unwrap();
    let id = id(&pool).parse().unwrap();
    let counts = async || {
        let listed = service.pool_codes(&actor, id, None, Default::default()).await.unwrap().total;
        (u64::from(service.code(&actor, id).await.unwrap().generated), listed)
    };
    clock.advance(TimeDelta::minutes(1));
    let (first, second) = tokio::join!(service.run_due_jobs(), service.run_due_jobs());
    first.and(second).unwrap();
    assert_eq!(counts().await, (100_003, 100_003));
}

#[tokio::test]
async fn expiry_needs_no_job_and_the_job_catches_up_after_days_away() {
    let shop = Shop::open().await;
    let code =
        shop.code_for(off_cart("5"), json!({"code": "BRIEF", "ends_at": shop.clock.now() + TimeDelta::hours(1)})).await;
    shop.step("add-code", "BRIEF", "ada").await.ok();
    shop.clock.advance(TimeDelta::days(5));
    assert_eq!(shop.reason_on(typed("BRIEF")).await, "expired");

    shop.eventually(&path_of(&code), |code| code["active"] == false).await;
    shop.eventually("/api/ledger?kind=release", |entries| entries["total"] == 1).await;
    assert_eq!(shop.reason_on(typed("BRIEF")).await, "expired");
}

#[tokio::test]
async fn a_job_that_keeps_failing_is_tried_again_and_then_given_up() {
    let shop = Shop::open().await;
    let pool = shop.create("/api/codes", json!({"amount": 0})).await;
    shop.database.execute("alter table code_strings rename to out_of_reach").await;
    shop.database.execute(r#"update codes set terms = replace(terms, '"amount":0', '"amount":5')"#).await;
    let started = shop.post(&format!("{}/generate", path_of(&pool)), json!({})).await.ok();
    let path = format!("/api/jobs/{}", text(&started["jobId"]));
    for _ in 0..20 {
        shop.clock.advance(TimeDelta::hours(2));
        shop.service.run_due_jobs().await.unwrap();
    }
    let job = shop.eventually(&path, |job| job["state"] == "failed").await;
    assert!((8..=9).contains(&job["attempts"].as_u64().unwrap()), "{job}");
    shop.neighbour().await.get(&path).await.problem(404, "not_found");
}

#[tokio::test]
async fn a_code_that_is_off_only_because_it_ended_is_switched_on_by_a_later_end() {
    let shop = Shop::open().await;
    let soon = json!({"ends_at": shop.clock.now() + TimeDelta::hours(1)});
    let later = json!({"ends_at": shop.clock.now() + TimeDelta::days(30)});
    let off = json!({"active": false});
    // Each code's edits on the morning after, and whether it is then on.
    let cases = [
        (json!({"code": "PLAIN"}), vec![later.clone()], true),
        (json!({"amount": 2}), vec![later.clone()], true),
        (json!({"code": "ENDLESS"}), vec![json!({"ends_at": null})], true),
        (json!({"code": "RENAMED"}), vec![json!({"name": "Other"}), json!({}), later.clone()], true),
        (json!({"code": "STILL-OVER"}), vec![json!({"ends_at": shop.clock.now() + TimeDelta::hours(2)})], false),
        (json!({"code": "NEVER-ON", "active": false}), vec![later.clone()], false),
        (json!({"code": "OFF-AFTER"}), vec![off.clone(), later.clone()], false),
        (json!({"code": "OFF-RENAMED"}), vec![off.clone().with(json!({"name": "Other"})), later.clone()], false),
        (json!({"code": "KEPT-OFF"}), vec![later.clone().with(off), json!({"ends_at": null})], false),
    ];
    let mut codes = Vec::new();
    for (fields, ..) in &cases {
        codes.push(shop.code_for(off_cart("5"), fields.clone().with(soon.clone())).await);
    }
    let withdrawn = shop.create("/api/codes", json!({"code": "WITHDRAWN"}).with(soon.clone())).await;
    let cut_short = path_of(&shop.create("/api/codes", json!({"code": "CUT-SHORT"})).await);
    shop.put(&cut_short, soon).await.ok();
    shop.clock.advance(TimeDelta::days(2));
    shop.eventually("/api/codes?active=true", |codes| codes["total"] == 0).await;

    for (code, (fields, edits, is_on)) in codes.iter().zip(cases) {
        for edit in edits {
            shop.put(&path_of(code), edit).await.ok();
        }
        assert_eq!(shop.get(&path_of(code)).await.ok()["active"], is_on, "{fields}");
    }
    assert_eq!(shop.discount_on(typed("PLAIN")).await, "5.00");
    shop.delete(&format!("/api/promo-codes/{}", id(&withdrawn))).await.ok();
    assert_eq!(shop.put(&path_of(&withdrawn), later).await.ok()["active"], false);
    assert_eq!(shop.post(&format!("{cut_short}/undo"), json!({"revision": 2})).await.ok()["active"], true);
}

#[tokio::test]
async fn the_nightly_task_restarts_a_renewal_that_was_given_up_on_and_no_other_job() {
    let shop = Shop::club().await;
    let subscription = shop.subscribe("a", json!({})).await;
    let pool = shop.create("/api/codes", json!({"amount": 0})).await;
    let started = shop.post(&format!("{}/generate", path_of(&pool)), json!({})).await.ok();
    let other = format!("/api/jobs/{}", text(&started["jobId"]));
    shop.eventually(&other, |job| job["state"] == "done").await;
    shop.database.execute("update jobs set state = 'failed' where organization_id is not null").await;

    shop.clock.advance(TimeDelta::days(1));
    shop.eventually(&subscription, |subscription| subscription["period"] == 2).await;
    assert_eq!(shop.get(&other).await.ok()["state"], "failed");
}

#[tokio::test]
async fn a_job_is_found_behind_a_crowd_in_another_lane() {
    let shop = Shop::open().await;
    // Their lane takes one at a time, so they outlast the test.
    let crowd = if shop.database.url.is_some() {
        r#"insert into jobs (id, organization_id, task, state, run_at, created_at)
           select gen_random_uuid(), id, '{"task":"backtest"}', 'pending', '2020-01-01', '2020-01-01'
           from organizations, generate_series(1, 20000)"#
    } else {
        r#"with recursive many (n) as (select 1 union all select n + 1 from many where n < 20000)
           insert into jobs (id, organization_id, task, state, run_at, created_at)
           select randomblob(16), id, '{"task":"backtest"}', 'pending', '2020-01-01T00:00:00+00:00', created_at
           from organizations, many"#
    };
    shop.database.execute(crowd).await;
    let pool = shop.create("/api/codes", json!({"amount": 0})).await;
    shop.database.execute(r#"update codes set terms = replace(terms, '"amount":0', '"amount":5')"#).await;
    let started = shop.post(&format!("{}/generate", path_of(&pool)), json!({})).await.ok();
    shop.eventually(&format!("/api/jobs/{}", text(&started["jobId"])), |job| job["state"] == "done").await;
}
