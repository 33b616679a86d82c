//! Replacing the secrets that sign webhooks and charges.

use axum::http::HeaderMap;
use base64::{Engine, prelude::BASE64_STANDARD};
use chrono::TimeDelta;
use futures::future::join_all;
use hmac::{Hmac, KeyInit, Mac};
use reqwest::Method;
use serde_json::{Value, json};

use crate::{outside::Billing, receiver::Receiver, shop::*, webhooks::CREATED};

/// The `webhook-signature` that these secrets would give a call.
fn signatures(secrets: &[&str], headers: &HeaderMap, body: &str) -> String {
    let header = |name: &str| headers[name].to_str().unwrap();
    let sign = |secret: &&str| {
        let mut mac = Hmac::<sha2::Sha256>::new_from_slice(&BASE64_STANDARD.decode(&secret[6..]).unwrap()).unwrap();
        mac.update(format!("{}.{}.{body}", header("webhook-id"), header("webhook-timestamp")).as_bytes());
        format!("v1,{}", BASE64_STANDARD.encode(mac.finalize().into_bytes()))
    };
    secrets.iter().map(sign).collect::<Vec<_>>().join(" ")
}

/// They may come in any order.
#[track_caller]
fn assert_signed(secrets: &[&str], headers: &HeaderMap, body: &str) {
    let sorted = |header: &str| {
        let mut each: Vec<String> = header.split(' ').map(Into::into).collect();
        each.sort();
        each
    };
    assert_eq!(sorted(headers["webhook-signature"].to_str().unwrap()), sorted(&signatures(secrets, headers, body)));
}

struct Hook {
    shop: Shop,
    receiver: Receiver,
    path: String,
    first_secret: String,
}

impl Hook {
    async fn new() -> Self {
        let shop = Shop::open().await;
        let receiver = Receiver::answering(200).await;
        let created = shop.create("/api/webhooks", json!({"url": receiver.url, "events": [CREATED]})).await;
        Self::of(shop, receiver, &created)
    }

    fn of(shop: Shop, receiver: Receiver, created: &Value) -> Self {
        Self {
            shop,
            receiver,
            path: format!("/api/webhooks/{}", id(created)),
            first_secret: text(&created["secret"]).into(),
        }
    }

    fn rotations(&self) -> String {
        format!("{}/secret/rotations", self.path)
    }

    async fn rotate(&self, terms: Value) -> String {
        text(&self.shop.create(&self.rotations(), terms).await["secret"]).into()
    }

    async fn next_is_signed_by(&self, secrets: &[&str]) {
        let earlier = self.receiver.calls(0).await.len();
        self.shop.promote(off_cart("1")).await;
        let call = self.receiver.calls(earlier + 1).await.remove(earlier);
        assert_signed(secrets, &call.headers, &call.text);
        // So that moving the clock on does not bring it back.
        let path = format!("/api/webhook-deliveries/{}", call.id);
        self.shop.eventually(&path, |delivery| delivery["state"] == "delivered").await;
    }
}

#[tokio::test]
async fn both_secrets_sign_for_a_day_and_then_only_the_new() {
    let hook = Hook::new().await;
    let rotated = hook.shop.send(Method::POST, &hook.rotations(), "").await.expect(201);
    let new = text(&rotated["secret"]);
    hook.shop.clock.advance(TimeDelta::hours(23));
    hook.next_is_signed_by(&[new, &hook.first_secret]).await;
    let history = hook.shop.get(&hook.rotations()).await;
    assert!(!history.text.contains("whsec_"));
    assert_eq!(history.body["items"][0].clone().with(json!({"secret": new})), rotated);
    assert!(rotated["overlapping"] == true && !text(&rotated["author"]).is_empty(), "{rotated}");

    hook.shop.clock.advance(TimeDelta::hours(1));
    hook.next_is_signed_by(&[new]).await;
    assert_eq!(hook.shop.get(&hook.rotations()).await.ok()["items"][0]["overlapping"], false);
}

#[tokio::test]
async fn rotating_again_neither_drops_the_receivers_secret_nor_lengthens_its_life() {
    let hook = Hook::new().await;
    let lost = hook.rotate(json!({"overlap_seconds": 3_600})).await;
    let new = hook.rotate(json!({})).await;
    hook.next_is_signed_by(&[&new, &lost, &hook.first_secret]).await;
    hook.shop.clock.advance(TimeDelta::hours(1));
    hook.next_is_signed_by(&[&new, &lost]).await;
}

#[tokio::test]
async fn a_leaked_secret_can_be_stopped_at_once() {
    let hook = Hook::new().await;
    let second = hook.rotate(json!({})).await;
    for _ in 0..2 {
        hook.shop.act(&hook.path, "secret/end-overlap").await.ok();
    }
    hook.next_is_signed_by(&[&second]).await;
    hook.rotate(json!({})).await;
    let last = hook.rotate(json!({"overlap_seconds": 0})).await;
    hook.next_is_signed_by(&[&last]).await;
    let history = hook.shop.get(&hook.rotations()).await.ok();
    assert_eq!(column(&history["items"], "overlapping"), json!([false, false, false]));

    hook.shop.delete(&hook.path).await.ok();
    hook.shop.get(&hook.rotations()).await.problem(404, "not_found");
}

#[tokio::test]
async fn of_many_rotations_at_once_five_succeed_and_no_secret_is_lost() {
    let hook = Hook::new().await;
    let path = hook.rotations();
    let replies = join_all((0..8).map(|_| hook.shop.post(&path, json!({})))).await;
    let (made, refused): (Vec<_>, Vec<_>) = replies.into_iter().partition(|reply| reply.status == 201);
    assert_eq!(made.len(), 5);
    for reply in refused {
        reply.problem(409, "too_many_secrets");
    }
    let secrets = made.iter().map(|reply| text(&reply.body["secret"])).chain([hook.first_secret.as_str()]);
    hook.next_is_signed_by(&secrets.collect::<Vec<_>>()).await;
    let last = hook.rotate(json!({"overlap_seconds": 0})).await;
    hook.next_is_signed_by(&[&last]).await;
}

#[tokio::test]
async fn an_overlap_is_at_most_thirty_days() {
    let hook = Hook::new().await;
    let path = hook.rotations();
    hook.shop.post(&path, json!({"overlap_seconds": 2_592_001})).await.invalid("overlap_seconds", "at most");
    hook.shop.post(&path, json!({"overlap_seconds": -1})).await.problem(422, "validation_failed");
    hook.shop.post(&path, json!({"overlap": 0})).await.problem(422, "validation_failed");
    hook.next_is_signed_by(&[&hook.first_secret]).await;
}

#[tokio::test]
async fn a_tmf_listeners_secret_rotates_as_a_webhooks_does() {
    let shop = Shop::open().await;
    let receiver = Receiver::answering(200).await;
    let listener = shop.create("/tmf-api/promotionManagement/v4/hub", json!({"callback": receiver.url})).await;
    let hook = Hook::of(shop, receiver, &listener);
    let new = hook.rotate(json!({})).await;
    hook.next_is_signed_by(&[&new, &hook.first_secret]).await;
}

#[tokio::test]
async fn the_billing_secret_rotates_apart_from_any_webhooks() {
    const SECRET: &str = "/api/settings/billing-secret";
    let mut hook = Hook::new().await;
    hook.shop = hook.shop.with_club().await;
    let shop = &hook.shop;
    let billing = Billing::of(shop).await;
    let charge_is_signed_by = async |customer: &str, secrets: &[&str]| {
        shop.subscribe(customer, json!({})).await;
        let (headers, body) = billing.calls.lock().unwrap().pop().unwrap();
        assert_signed(secrets, &headers, &body);
    };
    let old = shop.get(SECRET).await.ok();
    let new = shop.create(&format!("{SECRET}/rotations"), json!({})).await;
    let webhooks = hook.rotate(json!({})).await;
    assert_eq!(shop.get(SECRET).await.ok()["secret"], new["secret"]);
    shop.neighbour().await.act(SECRET, "end-overlap").await.ok();
    charge_is_signed_by("a", &[text(&new["secret"]), text(&old["secret"])]).await;

    shop.act(SECRET, "end-overlap").await.ok();
    charge_is_signed_by("b", &[text(&new["secret"])]).await;
    hook.next_is_signed_by(&[&webhooks, &hook.first_secret]).await;
    assert_eq!(shop.get(&format!("{SECRET}/rotations")).await.ok()["total"], 1);
}

#[tokio::test]
async fn an_overlap_is_in_a_backup() {
    let hook = Hook::new().await;
    let new = hook.rotate(json!({})).await;
    let file = hook.shop.database.folder.path().join("backup");
    hook.shop.service.back_up(&file, &|_| {}).await.unwrap();
    hook.shop.delete(&hook.path).await.ok();

    let database = std::sync::Arc::new(Database::new().await);
    let restored = perkline_service::Service::open(&database.location(), hook.shop.clock.clone()).await.unwrap();
    restored.restore(&file, &|_| {}).await.unwrap();
    let mut shop = hook.shop;
    shop.database = database;
    let hook = Hook { shop: shop.second_node().await, ..hook };
    hook.next_is_signed_by(&[&new, &hook.first_secret]).await;
}
