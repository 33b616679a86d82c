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
