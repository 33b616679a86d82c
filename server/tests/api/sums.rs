//! The sums that reports and the ledger's `total` are read from.

use chrono::TimeDelta;
use perkline_service::Location;
use serde_json::{Value, json};

use crate::shop::*;

async fn orders_by_day(shop: &Shop) -> Value {
    column(&shop.get("/api/ledger/report?days=3").await.ok()["days"], "orders")
}

async fn drifted(shop: &Shop) -> Value {
    let found = json!(shop.service.check().await.unwrap());
    let parts = found.as_array().unwrap().iter();
    json!(Vec::from_iter(parts.map(|one| json!([one["counter"], one["part"], one["stored"], one["recomputed"]]))))
}

impl Shop {
    async fn until_days_are_summed(&self) {
        while self.database.number("select count(*) from daily_sum_progress where is_complete = false").await > 0 {
            tokio::time::sleep(std::time::Duration::from_millis(20)).await;
        }
    }
}

#[tokio::test]
async fn a_change_of_time_zone_moves_orders_to_its_days_at_once_and_the_sums_follow() {
    let shop = Shop::open().await;
    shop.patch("/api/settings", json!({"time_zone": "UTC"})).await.ok();
    shop.promote(off_cart("10")).await;
    for (order, time) in ["2030-06-01T20:00:00Z", "2030-06-02T10:00:00Z", "2030-06-02T19:00:00Z"].iter().enumerate() {
        shop.set_clock(time);
        shop.checkout(order, spend("50")).await.ok();
    }
    shop.set_clock("2030-06-03T01:00:00Z");
    shop.until_days_are_summed().await;
    assert_eq!(orders_by_day(&shop).await, json!([1, 2, 0]));

    shop.patch("/api/settings", json!({"time_zone": "Asia/Kolkata"})).await.ok();
    assert_eq!(orders_by_day(&shop).await, json!([0, 2, 1]));
    shop.revert("0").await;
    shop.return_one("2", "back").await.ok();
    let at_once = shop.get("/api/ledger/report?days=3").await.ok();
    assert_eq!(at_once["totals"], json!({"orders": 2, "discount": "10.00", "revenue": "40.00"}));
    shop.until_days_are_summed().await;
    assert_eq!(shop.get("/api/ledger/report?days=3").await.ok(), at_once);
    assert_eq!(drifted(&shop).await, json!([]));
}

#[tokio::test(flavor = "multi_thread")]
async fn days_are_added_up_again_while_two_nodes_sell_and_revert() {
    let shop = Shop::open().await;
    let other = shop.second_node().await;
    shop.promote(off_cart("10")).await;
    for day in 0..20 {
        shop.checkout(format!("old-{day}"), spend("50")).await.ok();
        shop.clock.advance(TimeDelta::hours(23));
    }
    let client = async |client: usize| {
        let node = [&shop, &other][client % 2];
        for round in 0..5 {
            node.checkout(format!("{client}-{round}"), spend("50")).await.ok();
            node.revert(&format!("old-{}", client * 2 + round % 2)).await;
            if client == round {
                let zone = ["Pacific/Auckland", "America/Denver"][round % 2];
                node.patch("/api/settings", json!({"time_zone": zone})).await.ok();
            }
        }
    };
    futures::future::join_all((0..6).map(client)).await;
    shop.until_days_are_summed().await;
    assert_eq!(drifted(&shop).await, json!([]));
    let totals = shop.get("/api/ledger/report").await.ok()["totals"].clone();
    assert_eq!(totals, json!({"orders": 38, "discount": "380.00", "revenue": "1520.00"}));
}

#[tokio::test]
async fn an_order_made_in_steps_counts_once_it_has_a_currency_and_on_the_day_it_began() {
    let shop = Shop::open().await;
    shop.set_clock("2030-06-01T12:00:00Z");
    shop.code_for(off_cart("10"), json!({"code": "TEN"})).await;
    shop.post("/api/cart/use-code", json!({"codeString": "TEN", "orderId": "1"})).await.ok();
    shop.clock.advance(TimeDelta::days(1));
    assert_eq!(orders_by_day(&shop).await, json!([0, 0, 0]));
    let applied = shop.price(typed("TEN")).await["appliedPromotions"].clone();
    for _ in 0..2 {
        let usage = json!({"orderId": "1", "currency": "GBP", "appliedPromotions": applied});
        shop.post("/api/cart/register-usage", usage).await.ok();
        assert_eq!(orders_by_day(&shop).await, json!([0, 1, 0]));
    }
    assert_eq!(drifted(&shop).await, json!([]));
}

#[tokio::test]
async fn check_names_each_sum_that_has_drifted_and_days_can_be_added_up_again() {
    let shop = Shop::open().await;
    shop.set_clock("2030-06-01T12:30:00Z");
    shop.promote(off_cart("10")).await;
    shop.checkout(1, spend("50")).await.ok();
    shop.database.execute("update daily_sums set revenue_rest = revenue_rest + 1").await;
    let of_day = json!(["day.revenue", "2030-06-01 GBP", 4001, 4000]);
    assert_eq!(drifted(&shop).await, json!([of_day, of_day]));
    shop.database.execute("update daily_sum_progress set zone = '', is_complete = false").await;
    shop.until_days_are_summed().await;

    shop.database.execute("update ledger_totals set billions = 1").await;
    shop.database.execute("update ledger_hours set entries = 3, first_id = 2").await;
    let of_total = json!(["total.amount", "grant GBP", 1_000_001_000, 1000]);
    let hour = "2030-06-01T12:00Z grant";
    let expected = json!([of_total, of_total, ["hour.entries", hour, 3, 1], ["hour.first_id", hour, 2, 1]]);
    assert_eq!(drifted(&shop).await, expected);
}

#[tokio::test]
async fn the_ledgers_total_is_the_number_of_its_entries_under_every_filter() {
    let shop = Shop::open().await;
    shop.patch("/api/settings", json!({"time_zone": "Asia/Kolkata"})).await.ok();
    shop.set_clock("2030-06-01T17:10:00Z");
    let code = shop.code_for(off_cart("10"), json!({"code": "OLD"})).await;
    let mut string = "OLD";
    for order in 0..9 {
        shop.step("add-code", string, order).await.ok();
        shop.checkout(order, typed(string)).await.ok();
        shop.clock.advance(TimeDelta::minutes(25));
        if order == 4 {
            string = "NEW";
            shop.put(&path_of(&code), json!({"code": string})).await.ok();
            shop.revert("1").await;
        }
    }
    let all = shop.get("/api/ledger?pageSize=100").await.ok()["items"].as_array().unwrap().clone();
    let code_id = id(&code);
    let promotion_id = text(&code["promotion_ids"][0]);
    let subjects =
        [("code", "OLD"), ("code", "NEW"), ("code", "*"), ("code_id", &code_id), ("promotion_id", promotion_id)];
    let mixed_up = [("promotion_id", code_id.as_str()), ("code_id", promotion_id)];
    let instant = text(&all[7]["at"]);
    let spans = [
        ("", "2030", "2031"),
        ("&from=2030-06-02", "2030-06-01T18:30", "2031"),
        ("&to=2030-06-01", "2030", "2030-06-01T18:30"),
        ("&from=2030-06-01T17:20:00Z&to=2030-06-01T20:10:00Z", "2030-06-01T17:20", "2030-06-01T20:10"),
        ("&from=2030-06-01T18:20:00Z&to=2030-06-01T18:40:00Z", "2030-06-01T18:20", "2030-06-01T18:40"),
        ("&from=2030-06-01T20:00:00Z&to=2030-06-01T18:00:00Z", "2031", "2030"),
        (&format!("&from={instant}&to={instant}"), instant, instant),
    ];
    for subject in subjects.into_iter().chain(mixed_up).map(Some).chain([None]) {
        for kind in [None, Some("grant"), Some("release")] {
            for (dates, from, to) in spans {
                let wanted: Vec<_> = subject.into_iter().chain(kind.map(|kind| ("kind", kind))).collect();
                let filter: String = wanted.iter().map(|(field, value)| format!("&{field}={value}")).collect();
                let mut expected = all.clone();
                expected.retain(|entry| wanted.iter().all(|(field, value)| entry[field] == *value));
                expected.retain(|entry| (from..=to).contains(&text(&entry["at"])));
                let page = shop.get(&format!("/api/ledger?pageSize=100{filter}{dates}")).await.ok();
                assert_eq!(
                    (&page["total"], &page["items"]),
                    (&json!(expected.len()), &json!(expected)),
                    "{filter}{dates}"
                );
            }
        }
    }
}

#[tokio::test]
async fn a_promotions_entries_are_all_listed_on_both_sides_of_the_end_of_their_index() {
    let shop = Shop::open().await;
    let promotion = shop.create("/api/promotions", off_cart("10")).await;
    shop.promote(off_cart("1")).await;
    shop.checkout(0, spend("50")).await.ok();
    let is_sqlite = matches!(shop.database.location(), Location::Folder(_));
    if is_sqlite {
        // The index is brought up to date when the ids pass 8,192.
        shop.database.execute("update ledger set id = id + 8185").await;
    }
    for order in 1..7 {
        shop.checkout(order, spend("50")).await.ok();
    }
    let first_page = format!("/api/ledger?promotion_id={}&pageSize=2", id(&promotion));
    let mut page = shop.get(&first_page).await.ok();
    let mut orders = vec![column(&page["items"], "order_id")];
    while let Some(cursor) = page["nextCursor"].as_str() {
        page = shop.get(&format!("{first_page}&cursor={cursor}")).await.ok();
        orders.push(column(&page["items"], "order_id"));
    }
    assert_eq!(json!(orders), json!([["6", "5"], ["4", "3"], ["2", "1"], ["0"]]));
    if is_sqlite {
        assert_eq!(shop.database.number("select count(*) from promotion_index").await, 8);
    }
}
