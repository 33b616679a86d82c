use chrono::TimeDelta;
use reqwest::Method;
use serde_json::{Value, json};

use crate::shop::*;

pub fn offer(name: &str) -> Value {
    json!({"name": name, "description": "About it", "value": "20% off", "status": "active"})
}

impl Caller {
    /// Creates an active offer with these fields, and gives its path.
    pub async fn advertise(&self, name: &str, fields: Value) -> String {
        format!("/api/offers/{}", id(&self.create("/api/offers", offer(name).with(fields)).await))
    }

    async fn offers_named(&self, filter: Value) -> Value {
        column(&self.post("/api/offers/list", filter).await.ok()["items"], "name")
    }
}

#[tokio::test]
async fn an_offer_keeps_every_field_and_can_be_sent_back_whole() {
    let shop = Shop::open().await;
    let fields = json!({
        "name": "Spring", "description": "For new customers", "offer_type": "free_trial", "value": "A month free",
        "promo_code": "SPRING20", "valid_from": "2036-03-01", "valid_until": "2036-05-31",
        "eligibility_notes": "New only", "status": "paused", "target_tags": ["New"], "terms_conditions": "One each.",
    });
    let created = shop.create("/api/offers", fields.clone()).await;
    assert_eq!(created.clone().with(fields), created);
    assert_eq!(created["created_by"], shop.get("/api/api-keys").await.ok()["items"][0]["id"]);
    let path = format!("/api/offers/{}", id(&created));
    assert_eq!(shop.put(&path, created.clone()).await.ok(), created.clone().with(json!({"ok": true})));

    let changed = shop.put(&path, json!({"valid_until": null, "promo_code": ""})).await.ok();
    assert_eq!(
        [&changed["valid_until"], &changed["promo_code"], &changed["name"]],
        [&json!(null), &json!(null), &json!("Spring")]
    );
    shop.delete(&path).await.ok();
    shop.get(&path).await.problem(404, "not_found");
    let events = shop.get("/api/events").await.ok();
    assert_eq!(
        column(&events["items"], "type"),
        json!(["offers.offer.created", "offers.offer.updated", "offers.offer.deleted"])
    );
}

#[tokio::test]
async fn a_bad_offer_is_refused_at_its_field() {
    let shop = Shop::open().await;
    let theirs = shop.neighbour().await.create("/api/promotions", off_cart("5")).await;
    for (fields, field, words) in [
        (json!({"name": " "}), "name", "required"),
        (json!({"description": null}), "description", "required"),
        (json!({"value": ""}), "value", "required"),
        (json!({"status": "expired"}), "status", "only by Perkline"),
        (json!({"valid_from": "2036-03-02", "valid_until": "2036-03-01"}), "valid_until", "before"),
        (json!({"valid_from": "2036-02-30"}), "valid_from", "a date"),
        (json!({"valid_until": "2036-03-01T10:00:00Z"}), "valid_until", "a date"),
        (json!({"offer_type": "prize"}), "offer_type", "unknown value"),
        (json!({"promo_code": "TWO WORDS"}), "promo_code", "spaces"),
        (json!({"valid_untill": "2036-03-01"}), "valid_untill", "unknown field"),
        (json!({"promotion_id": theirs["id"]}), "promotion_id", "not a promotion"),
        (json!({"code_id": theirs["id"]}), "code_id", "not a code"),
    ] {
        shop.post("/api/offers", offer("Bad").with(fields)).await.invalid(field, words);
    }
    assert_eq!(shop.offers_named(json!({})).await, json!([]));
}

#[tokio::test]
async fn the_list_is_filtered_and_has_the_last_changed_first() {
    let shop = Shop::open().await;
    shop.set_clock("2036-06-10T12:00:00Z");
    let open = shop.advertise("Open", json!({"target_tags": ["Żółty"]})).await;
    shop.advertise("Week", json!({"valid_until": "2036-06-17", "offer_type": "bonus"})).await;
    shop.advertise("Longer", json!({"valid_until": "2036-06-18", "status": "draft"})).await;
    shop.advertise("Coming", json!({"valid_from": "2036-06-11"})).await;
    shop.advertise("Over", json!({"valid_until": "2036-06-09", "status": "paused"})).await;
    shop.put(&open, json!({"value": "More"})).await.ok();
    for (filter, names) in [
        (json!({}), json!(["Open", "Over", "Coming", "Longer", "Week"])),
        (json!({"status": "active", "offer_type": "discount"}), json!(["Open", "Coming"])),
        (json!({"date_window": "currently-valid"}), json!(["Open", "Longer", "Week"])),
        (json!({"date_window": "expiring-soon"}), json!(["Week"])),
        (json!({"search": "żÓŁ"}), json!(["Open"])),
        (json!({"page": 2, "pageSize": 4}), json!(["Week"])),
    ] {
        assert_eq!(shop.offers_named(filter.clone()).await, names, "{filter}");
    }
    assert_eq!(shop.get("/api/offers?status=draft").await.ok()["total"], 1);
    assert_eq!(shop.send(Method::POST, "/api/offers/list", "").await.ok()["pageSize"], 200);
    shop.post("/api/offers/list", json!({"pageSize": 201})).await.invalid("pageSize", "200");
    shop.post("/api/offers/list", json!({"date_window": "soon"})).await.invalid("date_window", "expiring-soon");
}

#[tokio::test]
async fn each_action_needs_its_permission_and_its_organization() {
    let shop = Shop::open().await;
    let path = shop.advertise("Ours", json!({})).await;
    let neighbour = shop.neighbour().await;
    let (viewer, _) = shop.operator("viewer").await;
    let quoter = shop.key_with(&["offers:quote"]).await;
    let writer = shop.key_with(&["offers:write"]).await;
    let statuses = async |caller: &Caller| {
        [
            caller.post("/api/offers/list", json!({})).await.status,
            caller.get(&path).await.status,
            caller.get("/api/offers/prompt-block").await.status,
            caller.put(&path, json!({"value": "Less"})).await.status,
            caller.delete(&path).await.status,
        ]
    };
    assert_eq!(statuses(&neighbour).await, [200, 404, 200, 404, 404]);
    assert_eq!(statuses(&viewer).await, [200, 200, 200, 403, 403]);
    assert_eq!(statuses(&quoter).await, [403, 403, 200, 403, 403]);
    assert_eq!(statuses(&writer).await, [403, 403, 403, 200, 403]);
    assert_eq!(neighbour.offers_named(json!({})).await, json!([]));
    assert_eq!(neighbour.get("/api/offers/prompt-block").await.text, "");

    let secret = shop.create("/api/codes", json!({"code": "SECRET"})).await;
    writer.put(&path, json!({"code_id": secret["id"]})).await.problem(403, "forbidden");
}

#[tokio::test]
async fn an_offer_ends_at_the_shops_midnight_and_the_job_then_expires_it() {
    let shop = Shop::open().await;
    shop.set_clock("2036-06-10T22:30:00Z");
    let [ending, paused, lasting] = [
        shop.advertise("Ending", json!({"valid_until": "2036-06-10"})).await,
        shop.advertise("Paused", json!({"valid_until": "2036-06-10", "status": "paused"})).await,
        shop.advertise("Lasting", json!({"valid_until": "2036-06-11"})).await,
    ];
    shop.service.run_due_jobs().await.unwrap();
    assert_eq!(shop.quoted("").await, ["Lasting", "Ending"]);
    // London is an hour ahead.
    shop.clock.advance(TimeDelta::minutes(35));
    assert_eq!(shop.quoted("").await, ["Lasting"]);

    shop.set_clock("2036-06-11T00:10:01Z");
    let expired = shop.eventually(&ending, |offer| offer["status"] == "expired").await;
    assert_eq!(shop.get(&paused).await.ok()["status"], "paused");
    assert_eq!(shop.get(&lasting).await.ok()["status"], "active");
    shop.put(&ending, expired).await.ok();
    shop.put(&ending, json!({"status": "active", "valid_until": "2036-07-01"})).await.ok();
    assert_eq!(shop.quoted("").await, ["Lasting", "Ending"]);
}
