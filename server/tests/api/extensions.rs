//! A build with no extensions, and what it makes of promotions that were saved by one that had some.

use serde_json::{Value, json};

use crate::shop::*;

#[tokio::test]
async fn the_stock_build_lists_no_types_and_ignores_a_carts_extensions() {
    let shop = Shop::open().await;
    let path = "/api/promotions/extension-types";
    assert_eq!(shop.get(path).await.ok(), json!({"ruleTypes": [], "benefitTypes": []}));
    shop.key_with(&["carts:price"]).await.get(path).await.expect(403);

    shop.promote(off_cart("10%")).await;
    let cart = spend("50").with(json!({"extensions": {"loyalty.points": {"rate": 0.10, "left": 1240}}}));
    for _ in 0..2 {
        assert_eq!(shop.checkout(1, cart.clone()).await.ok()["totals"]["discount"], "5.00");
    }
    let listed = spend("50").with(json!({"extensions": ["gold"]}));
    shop.post("/api/cart/apply-promotion", listed).await.invalid("extensions", "expected a map");
}

#[tokio::test]
async fn a_stored_type_that_this_build_lacks_gives_nothing_and_can_be_saved_around() {
    let shop = Shop::open().await;
    let mut promotion = off_cart("10%");
    promotion["tree"]["rules"] = json!([{"rule_type": "product_count", "config": {"value": 1}}]);
    let path = shop.promote(promotion).await;
    shop.database.execute("update promotions set terms = replace(terms, 'product_count', 'loyalty.tier')").await;
    let shop = shop.second_node().await;

    let priced = shop.price(spend("50").with(json!({"explain": true}))).await;
    let unmet = &priced["notApplied"][0]["unmet"][0];
    assert_eq!(priced["totals"]["discount"], "0.00");
    assert_eq!(
        (&unmet["rule"]["rule_type"], &unmet["missing"]),
        (&json!("loyalty.tier"), &json!({"kind": "extension"}))
    );

    let (browser, _) = shop.operator("admin").await;
    assert!(browser.get("/admin/promotions").await.text.contains("Extension unavailable"));
    assert!(browser.get(&path.replace("/api", "/admin")).await.text.contains("so no cart meets it"));

    let mut whole: Value = shop.get(&path).await.ok();
    whole["tree"]["benefits"][0]["config"]["value"] = "20".into();
    shop.put(&path, whole.clone()).await.ok();
    assert_eq!(shop.get(&path).await.ok()["tree"], whole["tree"]);
    let copy = json!({"name": "Copy", "tree": whole["tree"]});
    shop.post("/api/promotions", copy).await.invalid("tree.rules[0].rule_type", "unknown type `loyalty.tier`");

    shop.put(&format!("{path}/tree"), off_cart("20%")["tree"].clone()).await.ok();
    assert_eq!(shop.discount_on(spend("50")).await, "10.00");
}
