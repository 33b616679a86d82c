//! Reading events: cursors, filters and retention.

use chrono::TimeDelta;
use futures::future::join_all;
use serde_json::{Value, json};
use sqlx::Connection;

use crate::shop::*;

async fn read(shop: &Caller, query: &str) -> Value {
    shop.get(&format!("/api/events?{query}")).await.ok()
}

fn orders_in(page: &Value) -> Value {
    column(&column(&page["items"], "data"), "orderId")
}

#[tokio::test]
async fn events_are_read_in_order_a_page_at_a_time() {
    let shop = Shop::open().await;
    assert_eq!(read(&shop, "").await, json!({"items": [], "nextCursor": 0, "hasMore": false, "latestCursor": 0}));
    for order in 1..=3 {
        shop.checkout(order, spend("50")).await.ok();
    }
    let first = read(&shop, "pageSize=2").await;
    assert_eq!((orders_in(&first), column(&first["items"], "cursor")), (json!(["1", "2"]), json!([1, 2])));
    assert_eq!(json!([first["nextCursor"], first["hasMore"], first["latestCursor"]]), json!([2, true, 3]));
    let second = read(&shop, "pageSize=2&cursor=2").await;
    assert_eq!(json!([orders_in(&second), second["nextCursor"], second["hasMore"]]), json!([["3"], 3, false]));
    assert_eq!(read(&shop, "cursor=3").await["items"], json!([]));
    assert_eq!(read(&shop, "pageSize=2").await, first);
}

#[tokio::test]
async fn a_filtered_reader_moves_past_other_types() {
    let shop = Shop::open().await;
    let path = shop.promote(off_cart("5")).await;
    shop.delete(&path).await.ok();
    shop.checkout(1, spend("50")).await.ok();
    let page = read(&shop, "type=promotions.promotion.deleted,promotions.code.used").await;
    assert_eq!(json!([column(&page["items"], "cursor"), page["nextCursor"]]), json!([[2], 3]));
}

#[tokio::test]
async fn a_bad_question_is_refused_by_name() {
    let shop = Shop::open().await;
    shop.get("/api/events?type=promotions.promotion.made").await.invalid("type", "promotions.promotion.made");
    shop.get("/api/events?pageSize=1001").await.invalid("pageSize", "from 1 to 1000");
    shop.get("/api/events?cursor=1").await.invalid("cursor", "past the latest event");
    shop.get("/api/events?cursor=-1").await.problem(422, "validation_failed");
    shop.get("/api/events?since=1").await.problem(422, "validation_failed");
    shop.patch("/api/settings", json!({"event_retention_days": 0})).await.invalid("event_retention_days", "from 1 to");
}

#[tokio::test]
async fn events_are_for_their_own_organization_and_need_their_scope() {
    let shop = Shop::open().await;
    let neighbour = shop.neighbour().await;
    shop.checkout("ours", spend("50")).await.ok();
    neighbour.checkout("theirs", spend("50")).await.ok();
    let theirs = read(&neighbour, "").await;
    assert_eq!(json!([orders_in(&theirs), theirs["latestCursor"]]), json!([["theirs"], 1]));
    assert_eq!(orders_in(&read(&shop.key_with(&["events:read"]).await, "").await), json!(["ours"]));
    shop.key_with(&["ledger:read"]).await.get("/api/events").await.problem(403, "forbidden");
}

#[tokio::test]
async fn a_reader_who_was_away_longer_than_events_are_kept_is_told() {
    let shop = Shop::open().await;
    assert_eq!(shop.get("/api/settings").await.ok()["event_retention_days"], 30);
    shop.patch("/api/settings", json!({"event_retention_days": 3})).await.ok();
    for order in ["old", "old too"] {
        shop.checkout(order, spend("50")).await.ok();
    }
    shop.clock.advance(TimeDelta::days(2));
    shop.checkout("recent", spend("50")).await.ok();
    shop.clock.advance(TimeDelta::days(2));
    shop.eventually("/api/events", |page| orders_in(page) == json!(["recent"])).await;

    let problem = shop.get("/api/events?cursor=1").await.problem(409, "cursor_expired");
    assert!(text(&problem["detail"]).contains("cursor=2"), "{problem}");
    assert_eq!(orders_in(&read(&shop, "cursor=2").await), json!(["recent"]));

    shop.clock.advance(TimeDelta::days(9));
    shop.eventually("/api/events", |page| page["items"] == json!([])).await;
    shop.checkout("new", spend("50")).await.ok();
    assert_eq!(column(&read(&shop, "cursor=3").await["items"], "cursor"), json!([4]));
}

#[tokio::test]
async fn readers_on_two_nodes_get_every_order_of_a_rush_once_and_in_one_order() {
    const ORDERS: usize = 60;
    let shop = Shop::open().await;
    let other = shop.second_node().await;
    let follow = async |node: &Caller| {
        let mut seen: Vec<Value> = Vec::new();
        while seen.len() < ORDERS {
            let path = format!("/api/events?pageSize=7&cursor={}", seen.len());
            let page = node.eventually(&path, |page| page["items"] != json!([])).await;
            seen.extend(orders_in(&page).as_array().unwrap().clone());
        }
        seen
    };
    let rush = join_all((0..ORDERS).map(|order| [&shop, &other][order % 2].checkout(order, spend("50"))));
    let (replies, mut here, there) = tokio::join!(rush, follow(&shop), follow(&other));
    assert!(replies.iter().all(|reply| reply.status == 200));
    assert_eq!(here, there);
    here.sort_by_key(|order| text(order).parse::<usize>().unwrap());
    assert_eq!(here, Vec::from_iter((0..ORDERS).map(|order| json!(order.to_string()))));
}

/// SQLite has one writer, so nothing can commit out of turn there.
#[tokio::test]
async fn on_postgres_a_transaction_that_commits_late_is_neither_skipped_nor_waited_for() {
    let shop = Shop::open().await;
    let Some(url) = &shop.database.url else { return };
    let mut connection = sqlx::PgConnection::connect(url).await.unwrap();
    let mut slow = connection.begin().await.unwrap();
    let write = r#"insert into events (id, organization_id, kind, at, data)
                   select gen_random_uuid(), id, 'orders.checkout.completed', now(), '{"orderId": "slow"}'
                   from organizations"#;
    sqlx::query(write).execute(&mut *slow).await.unwrap();
    shop.checkout("quick", spend("50")).await.ok();
    assert_eq!(orders_in(&read(&shop, "").await), json!(["quick"]));
    slow.commit().await.unwrap();
    assert_eq!(orders_in(&read(&shop, "cursor=1").await), json!(["slow"]));
}

#[tokio::test]
async fn a_backlog_of_several_batches_is_numbered_and_dropped_whole() {
    let shop = Shop::open().await;
    let backlog = "insert into events (id, organization_id, kind, at, data)
                   with recursive counted (n) as (select 1 union all select n + 1 from counted where n < 10001)
                   select id, id, 'orders.checkout.completed', created_at, '{}' from counted, organizations";
    shop.database.execute(backlog).await;
    assert_eq!(column(&read(&shop, "cursor=9999").await["items"], "cursor"), json!([10_000, 10_001]));
    shop.clock.advance(TimeDelta::days(31));
    assert_eq!(shop.eventually("/api/events", |page| page["items"] == json!([])).await["nextCursor"], 10_001);
}
