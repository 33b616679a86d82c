use serde_json::{Value, json};

use crate::shop::*;

fn budget(amount: &str) -> Value {
    json!({"max_budget": amount, "budget_currency": "GBP"})
}

async fn counters(shop: &Shop, promotion: &str) -> Value {
    let promotion = shop.get(promotion).await.ok();
    json!([promotion["uses"], promotion["total_discount_granted"]])
}

async fn return_items(shop: &Shop, return_id: &str, line: u32, quantity: u32) -> Reply {
    let items = json!([{"lineIndex": line, "quantity": quantity}]);
    shop.post("/api/cart/return-items", json!({"orderId": "1", "returnId": return_id, "items": items})).await
}

#[tokio::test]
async fn a_single_use_code_is_spent_however_it_was_typed_and_cancelling_frees_it() {
    let shop = Shop::open().await;
    shop.code_for(off_cart("10"), json!({"code": "AB12", "usage": "single"})).await;
    assert_eq!(
        shop.checkout(1, typed(" ab12 ")).await.ok()["codes"],
        json!([{"code": "AB12", "applied": true, "reason": null}])
    );
    shop.checkout(2, typed("AB12")).await.problem(422, "usage_limit_reached");

    assert_eq!(shop.revert("1").await, json!({"ok": true, "revertedCount": 1, "releasedCodes": 1}));
    assert_eq!(shop.revert("1").await["revertedCount"], 0);
    shop.checkout(1, typed("AB12")).await.problem(409, "order_reverted");
    shop.checkout(2, typed("AB12")).await.ok();
    shop.checkout(3, typed("AB12")).await.problem(422, "usage_limit_reached");
}

#[tokio::test]
async fn once_a_customer_knows_them_by_id_or_address_and_forgets_a_cancelled_order() {
    let shop = Shop::open().await;
    shop.code_for(off_cart("10"), json!({"code": "ONCODE", "usage_per_customer": 1})).await;
    shop.code_for(off_cart("10").with(json!({"max_uses_per_customer": 1})), json!({"code": "ONPROMOTION"})).await;
    for code in ["ONCODE", "ONPROMOTION"] {
        let order = async |number: u32, customer: Value| {
            shop.checkout(format!("{code}{number}"), typed(code).with(customer)).await
        };
        order(0, json!({})).await.problem(422, "customer_required");
        order(1, json!({"customerEmail": "Ada@Example.com "})).await.ok();
        order(2, json!({"customerId": "ada", "customerEmail": "ada@example.com"}))
            .await
            .problem(422, "customer_limit_reached");
        shop.revert(&format!("{code}1")).await;
        order(3, json!({"customerId": "ada", "customerEmail": "ada@example.com"})).await.ok();
        order(4, json!({"customerId": "ada", "customerEmail": "new@example.com"}))
            .await
            .problem(422, "customer_limit_reached");
        order(5, json!({"customerId": "bob"})).await.ok();
    }
}

#[tokio::test]
async fn a_retry_gets_the_first_answer_and_another_cart_a_conflict() {
    let shop = Shop::open().await;
    let promotion = shop.promote(off_cart("10")).await;
    let first = shop.checkout(1, spend("50")).await.ok();
    shop.delete(&promotion).await.ok();
    assert_eq!(shop.checkout(1, spend("50.00").with(json!({"expectedDiscount": 10}))).await.ok(), first);
    shop.checkout(1, spend("51")).await.problem(409, "order_conflict");
    shop.checkout(1, spend("50").with(json!({"orderType": "quote"}))).await.problem(409, "order_conflict");
    assert_eq!(counters(&shop, &promotion).await, json!([1, "10.00"]));

    let order = shop.get("/api/ledger/orders/1").await.ok();
    assert_eq!((&order["pricing"], &order["cart"]["items"][0]["unitPrice"]), (&first, &json!("50")));
    assert_eq!(column(&order["entries"], "promotion_revision"), json!([1]));
    assert_eq!(order["entries"][0]["effects"], first["appliedPromotions"][0]["effects"]);
}

#[tokio::test]
async fn a_refused_checkout_writes_nothing() {
    let shop = Shop::open().await;
    let code = shop.code_for(off_cart("10"), json!({"code": "GOOD", "usage": "single"})).await;
    shop.checkout(1, typed("GOOD").with(json!({"codes": ["GOOD", "BAD"]}))).await.problem(422, "not_found");
    shop.checkout(1, typed("GOOD").with(json!({"expectedDiscount": "10.01"}))).await.problem(409, "price_changed");
    shop.checkout(1, typed("GOOD").with(json!({"at": "2030-01-01"}))).await.invalid("at", "pricing");
    shop.checkout(" ", typed("GOOD")).await.invalid("orderId", "required");
    shop.key_with(&["carts:price"]).await.checkout(1, typed("GOOD")).await.problem(403, "forbidden");
    assert_eq!(
        (&shop.get("/api/ledger").await.ok()["total"], &shop.get(&path_of(&code)).await.ok()["used"]),
        (&json!(0), &json!(0))
    );
    shop.checkout(1, typed("GOOD")).await.ok();
}

#[tokio::test]
async fn a_return_refunds_what_was_paid_and_frees_its_share_of_the_budget() {
    let shop = Shop::open().await;
    let promotion = shop.promote(off_cart("10").with(budget("10"))).await;
    let items = json!([{"sku": "A", "quantity": 1, "unitPrice": "50"}, {"sku": "B", "quantity": 2, "unitPrice": "5"}]);
    shop.checkout(1, json!({"currency": "GBP", "items": items})).await.ok();
    assert_eq!(shop.discount_on(spend("8")).await, "0.00");

    for _retry in 0..2 {
        assert_eq!(return_items(&shop, "a", 0, 1).await.ok(), json!({"refund": "41.67", "discountReturned": "8.33"}));
    }
    assert_eq!(counters(&shop, &promotion).await, json!([1, "1.67"]));
    assert_eq!(shop.discount_on(spend("8")).await, "8.00");
    return_items(&shop, "a", 1, 1).await.problem(409, "return_conflict");
    return_items(&shop, "b", 0, 1).await.invalid("items[0].quantity", "the 0 not yet returned");
    return_items(&shop, "b", 2, 1).await.invalid("items[0].lineIndex", "below 2");
    assert_eq!(return_items(&shop, "b", 1, 1).await.ok(), json!({"refund": "4.17", "discountReturned": "0.83"}));

    shop.revert("1").await;
    assert_eq!(counters(&shop, &promotion).await, json!([0, "0.00"]));
    return_items(&shop, "c", 1, 1).await.problem(409, "order_reverted");
    assert_eq!(
        column(&shop.get("/api/ledger").await.ok()["items"], "amount"),
        json!(["-0.84", "-0.83", "-8.33", "10.00"])
    );
}

#[tokio::test]
async fn a_budget_that_is_added_later_counts_what_was_already_given_in_its_currency() {
    let shop = Shop::open().await;
    let promotion = shop.promote(off_cart("10")).await;
    let euros = || spend("50").with(json!({"currency": "EUR"}));
    for (order, cart) in [euros(), euros(), spend("50")].into_iter().enumerate() {
        shop.checkout(order, cart).await.ok();
    }
    shop.put(&promotion, json!({"max_budget": "25", "budget_currency": "EUR"})).await.ok();
    assert_eq!(counters(&shop, &promotion).await, json!([3, "20.00"]));
    assert_eq!((shop.discount_on(euros()).await, shop.discount_on(spend("50")).await), (json!("0.00"), json!("10.00")));
}

#[tokio::test]
async fn the_ledger_is_filtered_and_exported_as_text() {
    let shop = Shop::open().await;
    let code = shop.code_for(off_cart("10"), json!({"code": "=1+1"})).await;
    shop.promote(off_cart("1")).await;
    shop.checkout("@order;=2", typed("=1+1").with(json!({"customerId": "-ada", "customerEmail": "ada@example.com"})))
        .await
        .ok();
    shop.clock.advance(chrono::TimeDelta::days(3));
    shop.checkout(2, spend("5")).await.ok();
    let yesterday = shop.clock.now().date_naive().pred_opt().unwrap();
    let cases = [
        (format!("promotion_id={}", text(&code["promotion_ids"][0])), 1),
        (format!("code_id={}", id(&code)), 1),
        ("code=%3D1%2B1".into(), 1),
        ("customer=ADA@example.com".into(), 3),
        ("customer=-ada&kind=grant&pageSize=1".into(), 2),
        ("order_id=2".into(), 1),
        (format!("from={yesterday}"), 1),
        (format!("to={yesterday}"), 3),
    ];
    for (query, total) in cases {
        assert_eq!(shop.get(&format!("/api/ledger?{query}")).await.ok()["total"], total, "{query}");
    }
    shop.get("/api/ledger?promotion=1").await.invalid("promotion", "unknown field");

    let export = shop.get("/api/ledger/export?kind=code_use").await.text;
    let rows: Vec<&str> = export.lines().skip(1).map(|row| row.split_once(',').unwrap().1).collect();
    assert_eq!(rows, ["code_use,'@order;'=2,,'-ada,ada@example.com,'=1+1,,,1,10.00,GBP,,order"]);

    let neighbour = shop.neighbour().await;
    assert_eq!(neighbour.get("/api/ledger").await.ok()["total"], 0);
    assert_eq!(neighbour.revert("2").await["revertedCount"], 0);
    neighbour.get("/api/ledger/orders/2").await.problem(404, "not_found");
}
