use chrono::TimeDelta;
use perkline_service::outbound::Outbound;
use serde_json::{Value, json};

use crate::{receiver::Receiver, shop::*};

pub const CREATED: &str = "promotions.promotion.created";
const DELETED: &str = "promotions.promotion.deleted";

/// A webhook's deliveries in a state, once there are this many.
pub async fn logged(shop: &Caller, webhook: &str, state: &str, count: usize) -> Value {
    shop.eventually(&format!("{webhook}/deliveries?state={state}"), |log| log["total"] == count).await["items"].clone()
}

#[tokio::test]
async fn a_webhook_is_sent_its_own_shops_later_events_of_the_types_that_it_names() {
    let shop = Shop::open().await;
    let receiver = Receiver::answering(204).await;
    shop.promote(off_cart("1")).await;
    let webhook = receiver.subscribe(&shop, &[CREATED]).await;
    shop.neighbour().await.promote(off_cart("2")).await;
    shop.create("/api/codes", json!({"code": "OTHER"})).await;
    shop.promote(off_cart("3")).await;

    let delivery = logged(&shop, &webhook, "delivered", 1).await[0].clone();
    let calls = receiver.calls(1).await;
    let events = shop.get("/api/events").await.ok();
    let event = events["items"].as_array().unwrap().iter().rfind(|event| event["type"] == CREATED).unwrap();
    assert_eq!(calls[0].body, json!({"type": CREATED, "timestamp": event["timestamp"], "data": event["data"]}));
    let expected = json!({"id": calls[0].id, "body": calls[0].text, "event_id": event["id"], "event_type": CREATED,
                          "attempts": 1, "last_status": 204, "last_error": null, "next_attempt_at": null});
    assert_eq!(delivery.clone().with(expected), delivery);
    assert_eq!((calls.len(), &shop.get(&format!("{webhook}/deliveries")).await.ok()["total"]), (1, &json!(1)));
}

#[tokio::test]
async fn the_secret_is_shown_once() {
    let shop = Shop::open().await;
    let receiver = Receiver::answering(200).await;
    let created = shop.create("/api/webhooks", json!({"url": receiver.url, "events": ["*"]})).await;
    let secret = text(&created["secret"]);
    let path = format!("/api/webhooks/{}", id(&created));
    assert!(secret.starts_with("whsec_"));
    let read = shop.get(&path).await;
    for reply in [shop.get("/api/webhooks").await, shop.put(&path, read.body.clone()).await, read] {
        assert!(reply.status == 200 && reply.text.contains(&receiver.url) && !reply.text.contains(secret));
    }
}

#[tokio::test]
async fn a_paused_webhook_catches_up_at_its_new_address() {
    let shop = Shop::open().await;
    let old = Receiver::answering(200).await;
    let new = Receiver::answering(200).await;
    let webhook = old.subscribe(&shop, &[CREATED]).await;
    let witness = Receiver::answering(200).await;
    witness.subscribe(&shop, &[CREATED]).await;
    assert_eq!(shop.put(&webhook, json!({"active": false})).await.ok()["events"], json!([CREATED]));
    shop.promote(off_cart("1")).await;
    witness.calls(1).await;

    shop.put(&webhook, json!({"active": true, "url": new.url})).await.ok();
    assert_eq!(new.calls(1).await[0].body["type"], CREATED);
    assert!(old.calls(0).await.is_empty());
}

#[tokio::test]
async fn a_new_list_of_events_counts_from_when_it_is_set() {
    let shop = Shop::open().await;
    let receiver = Receiver::answering(200).await;
    let webhook = receiver.subscribe(&shop, &[CREATED]).await;
    shop.delete(&shop.promote(off_cart("1")).await).await.ok();
    shop.put(&webhook, json!({"events": [DELETED]})).await.ok();
    shop.delete(&shop.promote(off_cart("2")).await).await.ok();
    assert_eq!(column(&logged(&shop, &webhook, "delivered", 2).await, "event_type"), json!([DELETED, CREATED]));
}

#[tokio::test]
async fn deleting_a_webhook_takes_its_deliveries_too() {
    let shop = Shop::open().await;
    let receiver = Receiver::answering(500).await;
    let webhook = receiver.subscribe(&shop, &["*"]).await;
    shop.promote(off_cart("1")).await;
    let delivery = format!("/api/webhook-deliveries/{}", receiver.calls(1).await[0].id);
    shop.get(&delivery).await.ok();
    shop.delete(&webhook).await.ok();
    for gone in [shop.get(&webhook).await, shop.get(&delivery).await, shop.delete(&webhook).await] {
        gone.problem(404, "not_found");
    }
}

#[tokio::test]
async fn a_bad_webhook_is_refused_by_name() {
    let shop = Shop::open().await;
    let receiver = Receiver::answering(200).await;
    let good = json!({"url": receiver.url, "events": [CREATED]});
    for (change, field, words) in [
        (json!({"url": " "}), "url", "required"),
        (json!({"url": "shop.example/hook"}), "url", "http or https"),
        (json!({"url": format!("{}{}", receiver.url, "a".repeat(2_000))}), "url", "at most 2000"),
        (json!({"events": []}), "events", "at least one"),
        (json!({"events": [CREATED, "promotion.made"]}), "events[1]", "`promotion.made`"),
        (json!({"events": ["promotions.evaluation.completed"]}), "events[0]", "never sent"),
        (json!({"secret": "mine"}), "secret", "unknown field"),
    ] {
        shop.post("/api/webhooks", good.clone().with(change)).await.invalid(field, words);
    }
    for _ in 0..25 {
        shop.create("/api/webhooks", good.clone()).await;
    }
    shop.post("/api/webhooks", good).await.invalid("url", "limit of 25");
}

#[tokio::test]
async fn events_cannot_be_read_or_redirected_without_the_permission_to_read_them() {
    let shop = Shop::open().await;
    let receiver = Receiver::answering(200).await;
    let webhook = receiver.subscribe(&shop, &[CREATED]).await;
    shop.promote(off_cart("1")).await;
    let delivery = format!("/api/webhook-deliveries/{}", receiver.calls(1).await[0].id);
    let keeper = shop.key_with(&["webhooks:manage"]).await;
    let neighbour = shop.neighbour().await;
    for (caller, status) in [(&keeper, 403), (&shop.key_with(&["events:read"]).await, 403), (&neighbour, 404)] {
        caller.put(&webhook, json!({"url": receiver.url})).await.expect(status);
        caller.get(&format!("{webhook}/deliveries")).await.expect(status);
        caller.post(&format!("{webhook}/replay"), json!({})).await.expect(status);
        caller.get(&delivery).await.expect(status);
        caller.post(&format!("{delivery}/replay"), json!({})).await.expect(status);
    }
    keeper.post("/api/webhooks", json!({"url": receiver.url, "events": ["*"]})).await.problem(403, "forbidden");
    neighbour.delete(&webhook).await.problem(404, "not_found");
    assert_eq!(neighbour.get("/api/webhooks").await.ok()["total"], 0);
    keeper.delete(&webhook).await.ok();
}

#[tokio::test]
async fn loopback_is_not_called_by_number_or_by_name_unless_that_is_allowed() {
    let shop = Shop::with_outbound(Outbound::default()).await;
    let mut receiver = Receiver::answering(200).await;
    shop.post("/api/webhooks", json!({"url": receiver.url, "events": ["*"]})).await.invalid("url", "private address");
    receiver.url = receiver.url.replace("127.0.0.1", "localhost");
    let log = format!("{}/deliveries", receiver.subscribe(&shop, &[CREATED]).await);
    shop.promote(off_cart("1")).await;
    let log = shop.eventually(&log, |log| log["items"][0]["last_error"].is_string()).await;
    assert!(text(&log["items"][0]["last_error"]).starts_with("localhost is a private address"), "{log}");
    assert!(receiver.calls(0).await.is_empty());
}

#[tokio::test]
async fn deliveries_are_dropped_after_thirty_days() {
    let shop = Shop::open().await;
    let receiver = Receiver::answering(200).await;
    let webhook = receiver.subscribe(&shop, &[CREATED]).await;
    for count in 1..=2 {
        shop.promote(off_cart("1")).await;
        logged(&shop, &webhook, "delivered", count).await;
        shop.clock.advance(TimeDelta::days(20));
    }
    // A node looks for old ones as it starts.
    let restarted = shop.second_node().await;
    let kept = logged(&restarted, &webhook, "delivered", 1).await;
    assert_eq!(kept[0]["id"], receiver.calls(2).await[1].id);
}
