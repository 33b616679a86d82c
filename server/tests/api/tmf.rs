//! TMF671's routes, errors and hub.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::{receiver::Receiver, shop::*, webhooks::logged};

pub const PROMOTIONS: &str = "/tmf-api/promotionManagement/v4/promotion";
const HUB: &str = "/tmf-api/promotionManagement/v4/hub";

impl Reply {
    /// A TMF error whose message has these words.
    #[track_caller]
    pub fn tmf_error(self, status: u16, words: &str) {
        assert_eq!(self.header("content-type"), "application/json");
        let error = self.expect(status);
        assert_eq!(error["status"], status.to_string());
        assert!(!text(&error["code"]).is_empty() && !text(&error["reason"]).is_empty());
        assert!(text(&error["message"]).contains(words), "{error}");
    }
}

/// From words such as `order_value >= 50`.
pub fn criterion(words: &str) -> Value {
    let words: Vec<&str> = words.split(' ').collect();
    json!({"criteriaParameter": words[0], "criteriaOperator": words[1], "criteriaValue": words[2]})
}

pub fn pattern(words: &str, action_type: &str, value: &str) -> Value {
    json!({
        "criteriaGroup": [{"criteria": [criterion(words)]}],
        "action": [{"actionType": action_type, "actionValue": value}],
    })
}

pub fn released(patterns: Value) -> Value {
    json!({"name": "Sale", "lifecycleStatus": "release", "pattern": patterns})
}

#[tokio::test]
async fn a_promotion_is_created_priced_patched_and_deleted() {
    let shop = Shop::open().await;
    let window = json!({"validFor": {"startDateTime": "2020-01-01T01:00:00+01:00"}, "description": "Ten off"});
    let reply =
        shop.post(PROMOTIONS, released(json!([pattern("order_value >= 50", "cart_amount", "10")])).with(window)).await;
    let path = format!("{PROMOTIONS}/{}", id(&reply.body));
    assert_eq!(reply.header("location"), format!("{}{path}", shop.url));
    let created = reply.expect(201);
    assert_eq!((&shop.get(&path).await.ok(), &created["promotionType"]), (&created, &json!("Reduction")));
    assert_eq!([shop.discount_on(spend("49.99")).await, shop.discount_on(spend("50")).await], ["0.00", "10.00"]);

    let change = json!({"description": null, "validFor": {"endDateTime": "2999-01-01T00:00:00Z"},
                        "pattern": [pattern("always = true", "cart_percentage", "12.5")]});
    let patched = shop.patch(&path, change).await.ok();
    assert_eq!(
        patched["validFor"],
        json!({"startDateTime": "2020-01-01T00:00:00Z", "endDateTime": "2999-01-01T00:00:00Z"})
    );
    assert_eq!((patched.get("description"), shop.discount_on(spend("8")).await), (None, json!("1.00")));
    shop.patch(&path, json!({"lifecycleStatus": "suspend"})).await.ok();
    assert_eq!(shop.discount_on(spend("8")).await, "0.00");

    shop.delete(&path).await.expect(204);
    for gone in [shop.get(&path).await, shop.patch(&path, json!({"name": "Back"})).await, shop.delete(&path).await] {
        gone.tmf_error(404, "no such promotion");
    }
    assert_eq!(shop.get(&format!("/api/promotions/{}", id(&created))).await.ok()["status"], "archived");
}

#[tokio::test]
async fn a_list_takes_any_offset_and_limit_and_says_its_counts() {
    let shop = Shop::open().await;
    shop.get(&format!("{PROMOTIONS}?fields=nmae")).await.tmf_error(400, "`nmae`");
    for number in 0..105 {
        shop.promote(json!({"name": number.to_string(), "active": number == 7})).await;
    }
    for (query, names, total) in [
        ("", 0..100, "105"),
        ("offset=98&limit=4", 98..102, "105"),
        ("offset=3&limit=5000", 3..105, "105"),
        ("limit=0", 0..0, "105"),
        ("offset=4000000000", 0..0, "105"),
        ("lifecycleStatus=release", 7..8, "1"),
    ] {
        let reply = shop.get(&format!("{PROMOTIONS}?{query}")).await;
        assert_eq!([reply.header("x-total-count"), reply.header("x-result-count")], [total, &names.len().to_string()]);
        assert_eq!(column(&reply.ok(), "name"), Value::from_iter(names.map(|name| name.to_string())), "{query}");
    }
    let first = shop.get(&format!("{PROMOTIONS}?limit=1&fields=lifecycleStatus")).await.ok()[0].clone();
    assert_eq!(first, json!({"id": first["id"], "href": first["href"], "name": "0", "lifecycleStatus": "draft"}));
    assert_eq!(shop.get(&format!("{PROMOTIONS}/{}?fields=lifecycleStatus", id(&first))).await.ok(), first);
}

#[tokio::test]
async fn every_failure_has_the_shape_of_a_tmf_error() {
    let shop = Shop::open().await;
    let path = format!("{PROMOTIONS}/{}", id(&shop.create(PROMOTIONS, json!({"name": "Sale"})).await));
    let reader = shop.key_with(&["promotions:read"]).await;
    let neighbour = shop.neighbour().await;
    shop.anonymous().get(PROMOTIONS).await.tmf_error(401, "API key");
    reader.patch(&path, json!({})).await.tmf_error(403, "promotions:write");
    reader.delete(&path).await.tmf_error(403, "promotions:delete");
    reader.post(HUB, json!({"callback": shop.url})).await.tmf_error(403, "webhooks:manage");
    for other in [neighbour.get(&path).await, neighbour.patch(&path, json!({})).await, neighbour.delete(&path).await] {
        other.tmf_error(404, "no such promotion");
    }
    shop.get(&format!("{PROMOTIONS}s")).await.tmf_error(404, "no such route");
    shop.put(&path, json!({})).await.tmf_error(405, "method");
    shop.send(reqwest::Method::POST, PROMOTIONS, "{").await.tmf_error(400, "not JSON");
    shop.get(&format!("{PROMOTIONS}?limit=-1")).await.tmf_error(400, "limit");
    shop.get(&format!("{PROMOTIONS}?name=Sale")).await.tmf_error(400, "`name`");
    shop.patch(&path, json!({"id": "another"})).await.tmf_error(400, "id: is not");
    shop.patch(&path, json!({"name": null})).await.tmf_error(400, "name: is required");
}

#[tokio::test]
async fn a_listener_hears_of_each_save_as_it_was_whichever_api_made_it() {
    let shop = Shop::open().await;
    let all = Receiver::answering(201).await;
    let some = Receiver::answering(201).await;
    let listener = shop.create(HUB, json!({"callback": all.url})).await;
    let query = "eventType=PromotionStateChangeEvent";
    let narrow = shop.create(HUB, json!({"callback": some.url, "query": query})).await;
    assert_eq!([&narrow["callback"], &narrow["query"]], [&some.url, query]);
    let promotion = shop.promote(off_cart("5")).await;
    shop.put(&promotion, json!({})).await.ok();
    shop.put(&promotion, json!({"name": "Renamed", "active": false})).await.ok();
    shop.delete(&promotion).await.ok();

    logged(&shop, &format!("/api/webhooks/{}", id(&listener)), "delivered", 4).await;
    let calls = all.calls(4).await;
    let heard: BTreeMap<&str, Value> = (calls.iter().map(|call| &call.body))
        .map(|body| (body, &body["event"]["promotion"]))
        .map(|(body, it)| (text(&body["eventType"]), json!([it["name"], it["lifecycleStatus"], body["fieldPath"]])))
        .collect();
    let expected = json!({
        "PromotionCreateEvent": ["Sale", "release", null],
        "PromotionAttributeValueChangeEvent": ["Renamed", "draft", "name"],
        "PromotionStateChangeEvent": ["Renamed", "draft", null],
        "PromotionDeleteEvent": ["Renamed", "retirement", null],
    });
    assert_eq!(json!(heard), expected);
    let webhook = format!("/api/webhooks/{}", id(&narrow));
    logged(&shop, &webhook, "delivered", 1).await;
    assert_eq!(some.calls(1).await[0].body["eventType"], "PromotionStateChangeEvent");

    shop.put(&webhook, json!({"events": ["*"]})).await.invalid("events", "TMF671");
    shop.delete(&format!("{HUB}/{}", id(&narrow))).await.expect(204);
    shop.get(&webhook).await.problem(404, "not_found");
}

#[tokio::test]
async fn the_hub_refuses_a_query_that_it_cannot_honour_and_leaves_other_webhooks_alone() {
    let shop = Shop::open().await;
    let receiver = Receiver::answering(201).await;
    for (query, words) in [("eventType=ProductCreateEvent", "`ProductCreateEvent`"), ("name=Sale", "`name=Sale`")] {
        shop.post(HUB, json!({"callback": receiver.url, "query": query})).await.tmf_error(400, words);
    }
    shop.post(HUB, json!({"callback": "listener"})).await.tmf_error(400, "callback: must be an http");
    let webhook = receiver.subscribe(&shop, &["*"]).await;
    shop.delete(&webhook.replace("/api/webhooks", HUB)).await.tmf_error(404, "no such listener");
    shop.get(&webhook).await.ok();
}

#[tokio::test]
async fn warnings_go_in_a_header_and_a_price_basis_in_the_details() {
    let shop = Shop::open().await;
    let reply = shop.post(PROMOTIONS, released(json!([pattern("order_value >= 50", "cart_amount", "10")]))).await;
    assert_eq!(reply.header("x-perkline-warnings"), "fixed_without_currency");
    let path = format!("{PROMOTIONS}/{}", id(&reply.body));
    let details = json!({"eligible_currencies": ["GBP"], "order_value_basis": "cart"});
    let patched = shop.patch(&path, json!({"perkline": details})).await;
    assert!(!patched.headers.contains_key("x-perkline-warnings"));
    assert_eq!(patched.ok()["perkline"], details);
    assert_eq!(shop.discount_on(crate::coupons::taxed("gross", "")).await, "10.00");
}
