use serde_json::{Value, json};

use crate::shop::*;

async fn undo(caller: &Caller, path: &str, revision: u32) -> Reply {
    caller.post(&format!("{path}/undo"), json!({"revision": revision})).await
}

#[tokio::test]
async fn undoing_a_change_leaves_later_changes_to_other_fields_alone() {
    let shop = Shop::open().await;
    let path = shop.promote(off_cart("10%")).await;
    shop.put(&path, json!({"tree": off_cart("50%")["tree"], "ends_at": "2099-01-01"})).await.ok();
    shop.put(&path, json!({"name": "Renamed"})).await.ok();

    let undone = undo(&shop, &path, 2).await.ok();
    assert_eq!((&undone["name"], &undone["ends_at"]), (&json!("Renamed"), &Value::Null));
    assert_eq!(shop.discount_on(spend("100")).await, "10.00");
    undo(&shop, &path, 2).await.problem(409, "nothing_to_undo");
    undo(&shop, &path, 1).await.problem(409, "nothing_to_undo");
    undo(&shop, &path, 9).await.expect(404);

    undo(&shop, &path, 4).await.ok();
    assert_eq!(shop.discount_on(spend("100")).await, "50.00");
    shop.put(&path, json!({"name": "Renamed again"})).await.ok();
    undo(&shop, &path, 3).await.problem(409, "changed_since");
    let revisions = shop.get(&format!("{path}/revisions")).await.ok();
    assert_eq!(
        column(&revisions["items"], "action"),
        json!(["updated", "undone", "undone", "updated", "updated", "created"])
    );
    assert_eq!(revisions["items"][0]["previous"]["name"], "Renamed");
}

#[tokio::test]
async fn an_archived_promotion_comes_back_as_a_draft_with_its_codes() {
    let shop = Shop::open().await;
    let code = shop.code_for(off_cart("5"), json!({"code": "BACK"})).await;
    let path = format!("/api/promotions/{}", text(&code["promotion_ids"][0]));
    shop.delete(&path).await.ok();
    undo(&shop, &path, 2).await.problem(409, "archived");
    assert_eq!(undo(&shop, &path, 3).await.ok()["status"], "draft");
    assert_eq!(shop.get(&path_of(&code)).await.ok()["promotion_ids"], code["promotion_ids"]);
    shop.put(&path, json!({"active": true})).await.ok();
    assert_eq!(shop.discount_on(typed("BACK")).await, "5.00");
}

#[tokio::test]
async fn undoing_a_codes_change_brings_back_its_string_and_its_limit() {
    let shop = Shop::open().await;
    let path = path_of(&shop.code_for(off_cart("5"), json!({"code": "OLD", "usage_amount": 3})).await);
    shop.put(&path, json!({"code": "NEW", "usage": "unlimited"})).await.ok();
    let (viewer, _) = shop.operator("viewer").await;
    undo(&viewer, &path, 2).await.expect(403);
    undo(&shop.neighbour().await, &path, 2).await.expect(404);

    assert_eq!(undo(&shop, &path, 2).await.ok()["usage_amount"], 3);
    assert_eq!(
        (shop.reason_on(typed("OLD")).await, shop.reason_on(typed("NEW")).await),
        (Value::Null, json!("not_found"))
    );
    assert_eq!(viewer.get(&format!("{path}/revisions")).await.ok()["total"], 3);
}

#[tokio::test]
async fn arranging_some_promotions_leaves_the_others_in_their_places_even_among_ties() {
    let shop = Shop::open().await;
    let (manager, _) = shop.operator("manager").await;
    let mut ids = Vec::new();
    for name in ["a", "b", "c", "d"] {
        ids.push(shop.create("/api/promotions", json!({"name": name, "order": 0})).await["id"].clone());
    }
    let names = async || column(&shop.get("/api/promotions").await.ok()["items"], "name");
    let arrange = async |arranged: Value| manager.call("arrange", json!({"arranged": arranged})).await;
    arrange(json!([{"id": ids[2], "revision": 1}, {"id": ids[0], "revision": 1}])).await.ok();
    assert_eq!(names().await, json!(["c", "b", "a", "d"]));

    // "a" has a new revision now, so the whole of this is refused.
    arrange(json!([{"id": ids[0], "revision": 1, "active": true}, {"id": ids[2], "revision": 1}])).await.expect(409);
    assert_eq!(names().await, json!(["c", "b", "a", "d"]));
}

#[tokio::test]
async fn a_promotion_and_its_new_code_are_saved_together_or_not_at_all() {
    let shop = Shop::open().await;
    let (manager, _) = shop.operator("manager").await;
    let save = async |patch: Value| manager.call("save-promotion", json!({"patch": patch})).await;
    save(off_cart("101%").with(json!({"new_code": "both"}))).await.expect(422);
    save(off_cart("5").with(json!({"new_code": "both"}))).await.ok();
    assert!(save(off_cart("9").with(json!({"new_code": "Both"}))).await.text.contains("new_code"));
    assert_eq!(shop.get("/api/promotions").await.ok()["total"], 1);
    assert_eq!(
        (shop.discount_on(spend("50")).await, shop.discount_on(typed("BOTH")).await),
        (json!("0.00"), json!("5.00"))
    );
}
