use chrono::TimeDelta;
use serde_json::{Value, json};

use crate::shop::*;

fn spring() -> Value {
    json!({
        "code": "spring", "name": "Spring", "description": "For flyers",
        "discount_type": "percentage", "discount_value": "20",
        "minimum_purchase": "50", "maximum_discount": "30", "total_usage_limit": 2, "per_customer_limit": 1,
        "valid_from": "2020-01-01", "valid_until": "2099-12-31", "excludes": {"skus": ["GIFT-CARD"], "categories": []},
    })
}

fn purchase(customer: &str, amount: &str) -> Value {
    json!({"code": "Spring", "customer_id": customer, "amount": amount})
}

#[tokio::test]
async fn a_coupon_alone_decides_its_discount() {
    let shop = Shop::open().await;
    shop.promote(off_cart("50%")).await;
    let coupon = shop.create("/api/coupons", spring()).await;
    let stored = json!({
        "code": "SPRING", "currency": "GBP", "minimum_purchase": "50.00", "valid_until": "2100-01-01T00:00:00Z",
        "active": true,
    });
    assert_eq!(coupon.clone().with(stored), coupon);
    let quote = async |purchase: Value| {
        let quote = shop.post("/api/coupons/validate", purchase).await.ok();
        json!([quote["reason"], quote["discount"], quote["total"]])
    };
    assert_eq!(quote(purchase("ada", "100")).await, json!([null, "20.00", "80.00"]));
    assert_eq!(quote(purchase("ada", "500")).await, json!([null, "30.00", "470.00"]));
    assert_eq!(quote(purchase("ada", "49.99")).await, json!(["conditions_not_met", "0.00", "49.99"]));
    assert_eq!(quote(purchase("ada", "100").with(json!({"sku": "GIFT-CARD"}))).await[0], "conditions_not_met");
    assert_eq!(quote(purchase("ada", "100").with(json!({"currency": "EUR"}))).await[0], "not_eligible");

    let path = format!("/api/coupons/{}", id(&coupon));
    let fixed = json!({"discount_type": "fixed_amount", "discount_value": "25", "minimum_purchase": null});
    shop.put(&path, coupon.with(fixed)).await.ok();
    assert_eq!(quote(purchase("ada", "10")).await, json!([null, "10.00", "0.00"]));
    shop.post(&format!("{path}/deactivate"), json!({})).await.ok();
    assert_eq!(quote(purchase("ada", "10")).await[0], "inactive");
    shop.post(&format!("{path}/activate"), json!({})).await.ok();
    assert_eq!(quote(purchase("ada", "10")).await[0], Value::Null);
}

#[tokio::test]
async fn redemptions_count_once_an_invoice_and_keep_the_coupon_from_deletion() {
    let shop = Shop::open().await;
    let path = format!("/api/coupons/{}", id(&shop.create("/api/coupons", spring()).await));
    let redeem = async |purchase: Value| shop.post("/api/coupons/redeem", purchase).await;
    let first = redeem(purchase("ada", "100").with(json!({"invoice_id": "INV-1"}))).await.ok();
    assert_eq!(redeem(purchase("ada", "100").with(json!({"invoice_id": "INV-1"}))).await.ok(), first);
    redeem(purchase("ada", "100")).await.problem(422, "customer_limit_reached");
    shop.checkout(1, typed("SPRING").with(json!({"customerId": "bob"}))).await.ok();
    redeem(purchase("cy", "100")).await.problem(422, "usage_limit_reached");

    let report = shop.get(&format!("{path}/redemptions")).await.ok();
    let columns = ["customer_id", "discount", "invoice_id"].map(|field| column(&report["items"], field));
    assert_eq!(json!(columns), json!([["bob", "ada"], ["10.00", "20.00"], [null, "INV-1"]]));
    assert_eq!(shop.get(&path).await.ok()["total_discount_granted"], "30.00");
    shop.revert(text(&first["order_id"])).await;
    redeem(purchase("cy", "100")).await.ok();
    shop.delete(&path).await.problem(409, "coupon_used");
}

#[tokio::test]
async fn a_coupon_is_written_and_deleted_whole() {
    let shop = Shop::open().await;
    let totals =
        async || json!([shop.get("/api/codes").await.ok()["total"], shop.get("/api/promotions").await.ok()["total"]]);
    shop.post("/api/coupons", spring().with(json!({"discount_value": "150"}))).await.invalid("discount_value", "100");
    shop.post("/api/coupons", spring().with(json!({"total_usage_limit": 0})))
        .await
        .invalid("total_usage_limit", "1 or more");
    assert_eq!(totals().await, json!([0, 0]));

    let coupon = shop.create("/api/coupons", spring()).await;
    let promotion = format!("/api/promotions/{}", text(&coupon["promotion_id"]));
    shop.post("/api/coupons", spring()).await.invalid("code", "already");
    shop.put(&promotion, off_cart("1")).await.problem(409, "belongs_to_coupon");
    shop.delete(&path_of(&coupon)).await.problem(409, "belongs_to_coupon");
    shop.put(&promotion, json!({"name": "Renamed", "cumulative": false})).await.ok();
    assert_eq!(column(&shop.get("/api/coupons").await.ok()["items"], "name"), json!(["Renamed"]));

    shop.delete(&format!("/api/coupons/{}", id(&coupon))).await.ok();
    assert_eq!(totals().await, json!([0, 0]));
    shop.create("/api/coupons", spring()).await;
}

fn five_off() -> Value {
    json!({"code": "FIVE", "discount_type": "fixed_amount", "discount_value": "5"})
}

fn path_of_coupon(coupon: &Value) -> String {
    format!("/api/coupons/{}", id(coupon))
}

fn path_of_its_promotion(coupon: &Value) -> String {
    format!("/api/promotions/{}", text(&coupon["promotion_id"]))
}

/// Goods of 55.00 with tax, and 45.83 without.
pub fn taxed(price_basis: &str, code: &str) -> Value {
    let item = json!({"sku": "A", "quantity": 1, "unitPrice": "45.83", "unitPriceIncTax": "55.00"});
    json!({"currency": "GBP", "priceBasis": price_basis, "items": [item], "codes": [code]})
}

#[tokio::test]
async fn a_minimum_follows_the_carts_price_basis_and_a_written_rule_stays_net() {
    let shop = Shop::open().await;
    let coupon = shop.create("/api/coupons", five_off().with(json!({"minimum_purchase": "50"}))).await;
    assert_eq!(shop.discount_on(taxed("gross", "FIVE")).await, "5.00");
    assert_eq!(shop.reason_on(taxed("net", "FIVE")).await, "conditions_not_met");
    let to_net = json!({"order_value_basis": "net"});
    shop.put(&path_of_its_promotion(&coupon), to_net).await.problem(409, "belongs_to_coupon");

    let mut written = off_cart("5");
    written["tree"]["rules"] = json!([{"rule_type": "order_value", "config": {"value": "50"}}]);
    shop.code_for(written, json!({"code": "OWN"})).await;
    assert_eq!(shop.reason_on(taxed("gross", "OWN")).await, "conditions_not_met");
}

#[tokio::test]
async fn a_coupon_stored_without_a_basis_follows_the_cart_through_edits_and_undo() {
    let shop = Shop::open().await;
    let coupon = shop.create("/api/coupons", five_off().with(json!({"minimum_purchase": "50"}))).await;
    for statement in [
        r#"update promotions set terms = replace(terms, '"order_value_basis":"cart",', '')"#,
        r#"update promotion_revisions set terms = replace(terms, '"order_value_basis":"cart",', '')"#,
    ] {
        shop.database.execute(statement).await;
    }
    let shop = shop.second_node().await;
    let promotion = path_of_its_promotion(&coupon);
    assert_eq!(shop.discount_on(taxed("gross", "FIVE")).await, "5.00");
    assert_eq!(shop.get(&promotion).await.ok()["order_value_basis"], "cart");

    shop.put(&path_of_coupon(&coupon), json!({"minimum_purchase": "60"})).await.ok();
    assert_eq!(shop.discount_on(taxed("gross", "FIVE")).await, "0.00");
    let history = shop.get(&format!("{promotion}/revisions")).await.ok();
    assert_eq!(history["items"][0]["previous"]["order_value_basis"], "cart");
    shop.post(&format!("{promotion}/undo"), json!({"revision": 2})).await.ok();
    assert_eq!(shop.discount_on(taxed("gross", "FIVE")).await, "5.00");
}

#[tokio::test]
async fn a_coupon_is_good_only_in_one_currency_and_counts_what_it_gave_in_that() {
    let shop = Shop::open().await;
    let in_euros = |code: &str| typed(code).with(json!({"currency": "EUR"}));
    let own = shop.create("/api/coupons", five_off().with(json!({"code": "OWN", "currency": null}))).await;
    assert_eq!((&own["currency"], &own["warnings"]), (&json!("GBP"), &json!([])));
    assert_eq!(shop.put(&path_of_coupon(&own), json!({"currency": null})).await.ok()["currency"], "GBP");
    assert_eq!(shop.reason_on(in_euros("OWN")).await, "not_eligible");

    let coupon = shop.create("/api/coupons", five_off().with(json!({"currency": "EUR"}))).await;
    let granted = async |path: String| shop.get(&path).await.ok()["total_discount_granted"].clone();
    shop.checkout(1, in_euros("FIVE")).await.ok();
    assert_eq!(granted(path_of_coupon(&coupon)).await, "5.00");
    assert_eq!(granted(path_of_its_promotion(&coupon)).await, "5.00");

    shop.database.execute("update promotion_counters set currency = 'GBP', spent = 0").await;
    shop.checkout(2, in_euros("FIVE")).await.ok();
    assert_eq!(granted(path_of_coupon(&coupon)).await, "10.00");
    shop.put(&path_of_its_promotion(&coupon), json!({"budget_currency": "GBP"})).await.ok();
    shop.revert("1").await;
    assert_eq!(granted(path_of_coupon(&coupon)).await, "5.00");
    assert_eq!(shop.service.check().await.unwrap(), []);
}

#[tokio::test]
async fn a_coupon_of_nothing_is_refused_but_a_stored_one_can_be_switched_off() {
    let shop = Shop::open().await;
    for nothing in [
        json!({"discount_value": "0"}),
        json!({"discount_value": "0.00", "discount_type": "percentage"}),
        json!({"discount_value": "0.4", "currency": "JPY"}),
    ] {
        shop.post("/api/coupons", five_off().with(nothing)).await.invalid("discount_value", "above 0");
    }
    let coupon = shop.create("/api/coupons", five_off()).await;
    let path = path_of_coupon(&coupon);
    for nothing in ["0", "0.001"] {
        shop.put(&path, json!({"discount_value": nothing})).await.invalid("discount_value", "above 0");
    }
    let mut tree = shop.get(&path_of_its_promotion(&coupon)).await.ok()["tree"].take();
    tree["benefits"][0]["config"]["value"] = "0".into();
    let through_promotion = shop.put(&path_of_its_promotion(&coupon), json!({"tree": tree})).await;
    through_promotion.invalid("tree.benefits[0].config.value", "above 0");

    shop.database.execute(r#"update promotions set terms = replace(terms, '"value":"5"', '"value":"0"')"#).await;
    assert_eq!(shop.get(&path).await.ok()["discount_value"], "0.00");
    assert_eq!(shop.post(&format!("{path}/deactivate"), json!({})).await.ok()["active"], false);
}

#[tokio::test]
async fn a_coupon_extended_after_it_ended_is_on_again_unless_someone_switched_it_off() {
    let shop = Shop::open().await;
    let ending =
        |code: &str| five_off().with(json!({"code": code, "valid_until": shop.clock.now() + TimeDelta::hours(1)}));
    let mut paths = Vec::new();
    for code in ["PLAIN", "EDITED", "WHOLE", "BEFORE", "AFTER"] {
        paths.push(path_of_coupon(&shop.create("/api/coupons", ending(code)).await));
    }
    let [plain, edited, whole, before, after] = &paths[..] else { unreachable!() };
    shop.post(&format!("{before}/deactivate"), json!({})).await.ok();
    shop.clock.advance(TimeDelta::days(2));
    shop.eventually("/api/coupons?active=true", |coupons| coupons["total"] == 0).await;
    shop.post(&format!("{after}/deactivate"), json!({})).await.ok();
    assert_eq!(shop.put(edited, json!({"discount_value": "6"})).await.ok()["active"], false);

    let later = json!({"valid_until": shop.clock.now() + TimeDelta::days(7)});
    for path in [plain, edited, before, after] {
        shop.put(path, later.clone()).await.ok();
    }
    shop.put(whole, shop.get(whole).await.ok().with(later)).await.ok();
    for (code, discount) in
        [("PLAIN", "5.00"), ("EDITED", "6.00"), ("WHOLE", "5.00"), ("BEFORE", "0.00"), ("AFTER", "0.00")]
    {
        assert_eq!(shop.discount_on(typed(code)).await, discount, "{code}");
    }
}

#[tokio::test]
async fn a_coupon_that_was_read_can_be_sent_as_a_new_one() {
    let shop = Shop::open().await;
    let mut copy = shop.create("/api/coupons", spring()).await.with(json!({"code": "SUMMER"}));
    for field in ["id", "revision", "promotion_id", "uses", "total_discount_granted", "created_at"] {
        copy.as_object_mut().unwrap().remove(field);
    }
    assert_eq!(shop.create("/api/coupons", copy).await["code"], "SUMMER");
}

#[tokio::test]
async fn a_coupon_that_was_only_held_can_be_deleted() {
    let shop = Shop::open().await;
    let coupon = shop.create("/api/coupons", five_off()).await;
    shop.step("add-code", "FIVE", "a").await.ok();
    shop.delete(&path_of_coupon(&coupon)).await.ok();
}
