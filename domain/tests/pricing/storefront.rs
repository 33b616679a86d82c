use perkline_domain::{json::read, storefront};
use serde_json::{Value, json};

use crate::shop::{test, *};

fn page(promotions: &[Value], query: Value) -> Value {
    let gbp = "GBP".parse().unwrap();
    json!(storefront::product_page(&snapshot(promotions), &read(query).unwrap(), gbp, &facts_at(NOON)).unwrap())
}

fn secrets() -> Vec<Value> {
    let half_off = || off_products("50%", json!({}));
    vec![
        half_off().when("code", json!({"code_id": id(9)})),
        half_off().when("user_group", json!({"user_group_id": "staff"})),
        half_off().with(json!({"audience": "targeted"})),
        half_off().with(json!({"starts_at": "2027-01-01"})),
        half_off().when("order_date", json!({"operator": "lt", "date": "2020-01-01"})),
    ]
}

#[test]
fn a_product_gets_the_badge_of_its_first_promotion() {
    let promotions = [
        buy_get_free(
            json!({"trigger_sku": "TEA", "trigger_quantity": 2, "reward_sku": "MUG", "labels": {"en": "Free mug"}}),
        ),
        off_products("10%", json!({"sku": "TEA"})),
        off_products("10%", json!({"sku": "POT"})).with(json!({"show_promotional_price": false})),
    ];
    let badge = |sku| json!({"sku": sku, "promotionId": id(0), "promotionName": "Sale", "label": {"en": "Free mug"}});
    assert_eq!(
        page(&promotions, json!({"skus": ["TEA", "MUG", "POT", "TEA"]}))["badges"],
        json!([badge("TEA"), badge("MUG")])
    );
}

#[test]
fn a_promotional_price_is_what_one_unit_would_cost() {
    let promotions = [off_products("20%", json!({"limit_to_category": "tea"})), off_cart("1")];
    let items = json!([{"sku": "TEA", "unitPrice": "19.99", "categorySlug": "tea"}, {"sku": "POT", "unitPrice": "5"}]);
    let expected = json!([{"sku": "TEA", "price": "19.99", "promotionalPrice": "15.99", "currency": "GBP"}]);
    assert_eq!(page(&promotions, json!({"items": items}))["prices"], expected);
}

#[test]
fn nothing_advertises_a_promotion_that_the_visitor_cannot_have() {
    let query = json!({"items": [{"sku": "A", "unitPrice": "10"}]});
    assert_eq!(page(&secrets(), query.clone()), json!({"badges": [], "prices": []}));
    assert_eq!(storefront::dynamic_labels(&snapshot(&secrets()), "GBP".parse().unwrap(), &facts_at(NOON)), []);
    assert_eq!(
        page(&secrets(), query.with(json!({"userGroupIds": ["staff"]})))["badges"][0]["promotionId"],
        json!(id(1))
    );
}

#[test]
fn each_delivery_method_is_tried_on_the_cart() {
    let half_off_dpd =
        snapshot(&[giving("delivery_discount", off("50%").with(json!({"delivery_method_code": "dpd"})))]);
    let choices =
        read(json!({"deliveryMethods": [{"code": "dpd", "cost": "9"}], "deliveryMethodCodes": ["DPD", "ups"]}))
            .unwrap();
    let offers =
        storefront::delivery_offers(&half_off_dpd, &read_cart(&spend("5")).unwrap(), &choices, &facts_at(NOON))
            .unwrap();
    let seen: Value = offers.delivery_methods.iter().map(|offer| json!([offer.has_discount, offer.discount])).collect();
    assert_eq!(seen, json!([[true, "4.50"], [true, null], [false, null]]));
}
