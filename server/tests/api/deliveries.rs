//! Webhooks whose receivers fail, dawdle or go away, and nodes that stop.

use std::{collections::BTreeSet, time::Duration};

use chrono::{DateTime, TimeDelta, Utc};
use perkline_service::{Clock, Service, outbound::Outbound};
use serde_json::{Value, json};

use crate::{
    commands::ServerProcess,
    receiver::Receiver,
    shop::*,
    webhooks::{CREATED, logged},
};

fn time(value: &Value) -> DateTime<Utc> {
    text(value).parse().unwrap()
}

async fn waiting_for(patience: Duration) -> Shop {
    Shop::with_outbound(Outbound { allow_private_targets: true, patience, ..Outbound::default() }).await
}

#[tokio::test]
async fn a_failure_is_retried_after_five_seconds_with_the_same_id_and_body() {
    let shop = Shop::open().await;
    let receiver = Receiver::answering(None).await;
    let webhook = receiver.subscribe(&shop, &[CREATED]).await;
    shop.promote(off_cart("1")).await;
    let path = format!("/api/webhook-deliveries/{}", receiver.calls(1).await[0].id);
    let before = shop.clock.now();
    receiver.will_answer(503);
    let failed = shop.eventually(&path, |delivery| delivery["last_status"] == 503).await;
    let failed_at = time(&failed["next_attempt_at"]) - TimeDelta::seconds(5);
    assert!(failed["state"] == "pending" && (before..=shop.clock.now()).contains(&failed_at), "{failed}");

    receiver.will_answer(200);
    shop.clock.advance(TimeDelta::seconds(5));
    assert_eq!(logged(&shop, &webhook, "delivered", 1).await[0]["attempts"], 2);
    let calls = receiver.calls(2).await;
    assert_eq!((&calls[0].id, &calls[0].text), (&calls[1].id, &calls[1].text));
}

#[tokio::test]
async fn a_delivery_is_given_up_after_ten_attempts_and_a_replay_starts_afresh() {
    let shop = Shop::open().await;
    let receiver = Receiver::answering(500).await;
    let webhook = receiver.subscribe(&shop, &[CREATED]).await;
    shop.promote(off_cart("1")).await;
    let path = format!("/api/webhook-deliveries/{}", receiver.calls(1).await[0].id);
    // Each attempt gets its own status, which shows when its outcome has been written.
    for status in 500..509 {
        let delivery = shop.eventually(&path, |delivery| delivery["last_status"] == status).await;
        receiver.will_answer(status + 1);
        shop.clock.advance(time(&delivery["next_attempt_at"]) - shop.clock.now() + TimeDelta::seconds(1));
    }
    let failed = logged(&shop, &webhook, "failed", 1).await[0].clone();
    assert_eq!((&failed["attempts"], &failed["next_attempt_at"]), (&json!(10), &Value::Null));
    assert!(time(&failed["last_attempt_at"]) - time(&failed["created_at"]) > TimeDelta::days(3));

    receiver.will_answer(400);
    assert_eq!(shop.post(&format!("{webhook}/replay"), json!({})).await.ok()["replayed"], 1);
    assert_eq!(shop.eventually(&path, |delivery| delivery["last_status"] == 400).await["state"], "pending");
    receiver.will_answer(200);
    assert_eq!(shop.post(&format!("{path}/replay"), json!({})).await.ok()["state"], "pending");
    logged(&shop, &webhook, "delivered", 1).await;
    assert_eq!(shop.post(&format!("{webhook}/replay"), json!({})).await.ok()["replayed"], 0);
}

#[tokio::test]
async fn a_redirect_is_a_failure_and_is_not_followed() {
    let shop = Shop::open().await;
    let receiver = Receiver::answering(307).await;
    let log = format!("{}/deliveries?state=pending", receiver.subscribe(&shop, &[CREATED]).await);
    shop.promote(off_cart("1")).await;
    shop.eventually(&log, |log| log["items"][0]["last_status"] == 307).await;
    assert!(receiver.calls(1).await.iter().all(|call| call.path == "/hook"));
}

#[tokio::test]
async fn a_call_that_is_never_answered_is_logged_as_such() {
    let shop = waiting_for(Duration::from_secs(1)).await;
    let receiver = Receiver::answering(None).await;
    let log = format!("{}/deliveries?state=pending", receiver.subscribe(&shop, &[CREATED]).await);
    shop.promote(off_cart("1")).await;
    let log = shop.eventually(&log, |log| log["items"][0]["last_error"].is_string()).await;
    assert!(text(&log["items"][0]["last_error"]).contains("timed out"), "{log}");
}

#[tokio::test]
async fn a_receiver_that_answers_gone_pauses_its_webhook() {
    let shop = Shop::open().await;
    let receiver = Receiver::answering(410).await;
    let webhook = receiver.subscribe(&shop, &[CREATED]).await;
    shop.promote(off_cart("1")).await;
    logged(&shop, &webhook, "failed", 1).await;
    assert_eq!(shop.get(&webhook).await.ok()["active"], false);
    shop.post(&format!("{webhook}/replay"), json!({})).await.problem(409, "webhook_paused");
}

#[tokio::test]
async fn slow_receivers_hold_up_neither_another_nor_a_job() {
    let shop = waiting_for(Duration::from_secs(3_600)).await;
    let slow = Receiver::answering(None).await;
    let quick = Receiver::answering(200).await;
    for _ in 0..3 {
        slow.subscribe(&shop, &[CREATED]).await;
    }
    quick.subscribe(&shop, &[CREATED]).await;
    for _ in 0..30 {
        shop.promote(off_cart("1")).await;
    }
    slow.calls(3).await;
    quick.calls(30).await;
    let pool = shop.create("/api/codes", json!({"amount": 20_000})).await;
    shop.eventually(&path_of(&pool), |pool| pool["generated"] == 20_000).await;
    assert!(slow.calls(3).await.len() <= 3 * 8);

    slow.will_answer(200);
    assert_eq!(slow.calls(90).await.len(), 90);
}

#[tokio::test]
async fn two_nodes_send_each_event_once() {
    let shop = Shop::open().await;
    let receiver = Receiver::answering(200).await;
    let other = shop.second_node().await;
    let webhook = receiver.subscribe(&shop, &[CREATED]).await;
    for _ in 0..30 {
        tokio::join!(shop.promote(off_cart("1")), other.promote(off_cart("2")));
    }
    logged(&shop, &webhook, "delivered", 60).await;
    let calls = receiver.calls(60).await;
    assert_eq!((calls.len(), calls.iter().map(|call| &call.text).collect::<BTreeSet<_>>().len()), (60, 60));
}

#[tokio::test]
async fn a_delivery_whose_node_is_killed_during_the_call_is_sent_by_the_next() {
    let database = Database::new().await;
    let receiver = Receiver::answering(None).await;
    let founded = crate::commands::create_organization(&database, "shop", "Europe/London");
    let founded: Value = serde_json::from_slice(&founded.stdout).unwrap();
    let server = ServerProcess::start(&database, &["--allow-private-targets"], "running at");
    let owner = server.caller(text(&founded["api_key"]));
    receiver.subscribe(&owner, &[CREATED]).await;
    owner.promote(off_cart("1")).await;
    receiver.calls(1).await;
    drop(server);

    let clock = Clock::default();
    clock.advance(TimeDelta::minutes(1));
    let outbound = Outbound { allow_private_targets: true, ..Outbound::default() };
    let service = Service::open(&database.location(), clock).await.unwrap().with_outbound(outbound);
    tokio::select! {
        () = service.work() => unreachable!(),
        calls = receiver.calls(2) => assert_eq!(calls[0].id, calls[1].id),
    }
}
