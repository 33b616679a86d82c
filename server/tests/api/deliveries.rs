//! Webhooks whose receivers fail, dawdle or go away, and nodes that stop.

use std::{collections::BTreeSet, net::Ipv4Addr, time::Duration};

use chrono::{DateTime, TimeDelta, Utc};
use perkline_service::{Clock, Service, outbound::Outbound};
use serde_json::{Value, json};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpListener,
};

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

/// The URL of a server that sends these very bytes for each call, and then nothing more.
async fn saying(answer: String) -> String {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await.unwrap();
    let url = format!("http://{}/hook", listener.local_addr().unwrap());
    tokio::spawn(async move {
        let mut open = Vec::new();
        while let Ok((mut stream, _)) = listener.accept().await {
            stream.read_u8().await.unwrap();
            stream.write_all(answer.as_bytes()).await.unwrap();
            open.push(stream);
        }
    });
    url
}

/// Makes a webhook whose receiver gives this status and these headers, and a body that never ends. Gives its path.
async fn answered_with(shop: &Caller, status: u16, headers: &str) -> String {
    let url = saying(format!("HTTP/1.1 {status} Said\r\n{headers}\r\ncontent-length: 100\r\n\r\n{{")).await;
    format!("/api/webhooks/{}", id(&shop.create("/api/webhooks", json!({"url": url, "events": [CREATED]})).await))
}

/// A webhook's newest delivery, once there are this many and it has been answered.
async fn answered(shop: &Caller, webhook: &str, count: usize) -> Value {
    let is_answered = |log: &Value| log["total"] == count && log["items"][0]["last_status"].is_number();
    shop.eventually(&format!("{webhook}/deliveries"), is_answered).await["items"][0].clone()
}

#[tokio::test]
async fn a_2xx_is_delivered_even_if_its_body_stalls() {
    let shop = waiting_for(Duration::from_secs(3_600)).await;
    let webhook = answered_with(&shop, 200, "server: slow").await;
    shop.promote(off_cart("1")).await;
    assert_eq!(logged(&shop, &webhook, "delivered", 1).await[0]["attempts"], 1);
}

#[tokio::test]
async fn a_billing_endpoints_2xx_is_no_verdict_until_its_body_has_come() {
    let shop = waiting_for(Duration::from_secs(1)).await.with_club().await;
    let url = saying("HTTP/1.1 200 OK\r\ncontent-length: 100\r\n\r\n{\"approved\": true}".into()).await;
    shop.patch("/api/settings", json!({"billing_url": url})).await.ok();
    shop.activate(&shop.order("a", json!({})).await).await;
    assert_eq!(column(&shop.get("/api/charges").await.ok()["items"], "status"), json!(["pending"]));
}

#[tokio::test]
async fn a_webhook_has_fifteen_seconds_and_twenty_more_before_another_node_tries() {
    let shop = waiting_for(Outbound::default().patience).await;
    let receiver = Receiver::answering(None).await;
    receiver.subscribe(&shop, &[CREATED]).await;
    shop.promote(off_cart("1")).await;
    let delivery = shop.get(&format!("/api/webhook-deliveries/{}", receiver.calls(1).await[0].id)).await.ok();
    assert_eq!(time(&delivery["next_attempt_at"]) - time(&delivery["last_attempt_at"]), TimeDelta::seconds(35));
}

#[tokio::test]
async fn retry_after_puts_the_next_attempt_off_by_up_to_a_day() {
    let shop = Shop::open().await;
    let dated = "date: Fri, 05 Mar 2021 09:00:00 GMT\r\nretry-after: Fri, 05 Mar 2021 11:00:00 GMT";
    let mut webhooks = Vec::new();
    for (status, headers, minutes) in
        [(429, "retry-after: 600", 10), (503, dated, 120), (500, "retry-after: 31536000", 24 * 60)]
    {
        webhooks.push((answered_with(&shop, status, headers).await, minutes));
    }
    shop.promote(off_cart("1")).await;
    for (webhook, minutes) in webhooks {
        let delivery = answered(&shop, &webhook, 1).await;
        assert_eq!((time(&delivery["next_attempt_at"]) - time(&delivery["last_attempt_at"])).num_minutes(), minutes);
    }
}

#[tokio::test]
async fn a_busy_receiver_is_sent_nothing_else_until_its_time_a_replay_or_a_new_address() {
    let shop = Shop::open().await;
    let mut busy = Vec::new();
    for status in [429, 503, 429] {
        busy.push(answered_with(&shop, status, "retry-after: 86400").await);
    }
    let broken = answered_with(&shop, 500, "retry-after: 86400").await;
    shop.promote(off_cart("1")).await;
    for webhook in &busy {
        answered(&shop, webhook, 1).await;
    }
    for count in [2, 3] {
        shop.promote(off_cart("1")).await;
        answered(&shop, &broken, count).await;
    }
    for webhook in &busy {
        assert_eq!(column(&logged(&shop, webhook, "pending", 3).await, "attempts"), json!([0, 0, 1]));
    }

    shop.act(&busy[0], "replay").await.ok();
    answered(&shop, &busy[0], 3).await;
    shop.put(&busy[1], json!({"url": Receiver::answering(200).await.url})).await.ok();
    logged(&shop, &busy[1], "delivered", 2).await;
    shop.clock.advance(TimeDelta::hours(1));
    answered(&shop, &busy[2], 3).await;
}

#[tokio::test]
async fn other_organizations_silent_receivers_cannot_take_every_lane() {
    let shop = waiting_for(Duration::from_secs(3_600)).await;
    let silent = Receiver::answering(None).await;
    for neighbour in [shop.neighbour().await, shop.signed_in_neighbour().await] {
        for _ in 0..25 {
            silent.subscribe(&neighbour, &[CREATED]).await;
        }
        neighbour.promote(off_cart("1")).await;
    }
    silent.calls(50).await;
    let webhook = Receiver::answering(200).await.subscribe(&shop, &[CREATED]).await;
    shop.promote(off_cart("1")).await;
    logged(&shop, &webhook, "delivered", 1).await;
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
