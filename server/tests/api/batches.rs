//! Checkouts that wait together are written together, and each is decided as if it had come alone.

use std::{
    sync::{Arc, Mutex},
    time::Duration,
};

use chrono::TimeDelta;
use perkline_domain::{cart::Cart, pricing::AppliedPromotion};
use perkline_service::{
    Actor, Error, Location, Result,
    hook::{CodeMiddleware, CodeUse, EvaluationMiddleware, Hooks},
};
use serde_json::{Value, json};
use sqlx::Connection;
use tokio::sync::Semaphore;

use crate::shop::*;

/// Keeps the order `gate` in its transaction until it is opened, and notes what it hears of the others.
#[derive(Clone)]
struct Gate {
    arrived: Arc<Semaphore>,
    opened: Arc<Semaphore>,
    heard: Arc<Mutex<Vec<String>>>,
}

impl EvaluationMiddleware for Gate {
    async fn after_resolve(
        &self,
        _: &Actor,
        cart: &Cart,
        applied: Vec<AppliedPromotion>,
    ) -> Result<Vec<AppliedPromotion>> {
        self.arrived.add_permits(usize::from(cart.customer_id.as_deref() != Some("gate")));
        Ok(applied)
    }
}

impl CodeMiddleware for Gate {
    async fn before_code_use(&self, used: &CodeUse) -> Result<()> {
        let order_id = used.order_id.as_deref().unwrap();
        match order_id {
            "gate" => {
                self.arrived.add_permits(1);
                self.opened.acquire().await.unwrap().forget();
                return Err(Error::veto("Only here to hold the line."));
            }
            "vetoed" => return Err(Error::veto("Members only.")),
            "panics" => panic!("the points system is down"),
            "slow" => tokio::time::sleep(Duration::from_millis(600)).await,
            _ => self.heard.lock().unwrap().push(format!("before {order_id}")),
        }
        Ok(())
    }

    async fn after_code_use(&self, used: &CodeUse) -> Result<()> {
        self.heard.lock().unwrap().push(format!("after {}", used.order_id.as_deref().unwrap()));
        Ok(())
    }
}

/// Has these orders wait together in this order, all with one code. Gives each one's discount or refusal, and what the
/// hooks heard. The runtime has one thread, so a cart that has been priced is in the line before anything else runs.
async fn in_one_batch(shop: &Shop, code: &str, orders: &[(&str, Value)]) -> (Value, Vec<String>) {
    let gate =
        Gate { arrived: Arc::new(Semaphore::new(0)), opened: Arc::new(Semaphore::new(0)), heard: Arc::default() };
    let hooks = Hooks::default().with_evaluation_middleware(gate.clone()).with_code_middleware(gate.clone());
    let node = Arc::new(shop.node_with(|service| service.with_hooks(hooks)).await);
    let mut replies = Vec::new();
    for (order_id, fields) in [("gate", json!({"customerId": "gate"}))].iter().chain(orders) {
        let node = node.clone();
        let order_id = order_id.to_string();
        let cart = typed(code).with(fields.clone());
        replies.push(tokio::spawn(async move { node.checkout(order_id, cart).await.body }));
        tokio::time::timeout(Duration::from_secs(60), gate.arrived.acquire()).await.unwrap().unwrap().forget();
    }
    gate.opened.add_permits(1);
    let mut outcomes = Vec::new();
    for reply in replies.into_iter().skip(1) {
        let body = reply.await.unwrap();
        outcomes.push(body["code"].as_str().or(body["totals"]["discount"].as_str()).unwrap().to_owned());
    }
    assert_eq!(shop.service.check().await.unwrap(), []);
    (json!(outcomes), gate.heard.lock().unwrap().clone())
}

fn by(customer: &str) -> Value {
    if customer.contains('@') { json!({"customerEmail": customer}) } else { json!({"customerId": customer}) }
}

async fn order_ids(shop: &Shop, kind: &str) -> Value {
    column(&shop.get(&format!("/api/ledger?kind={kind}")).await.ok()["items"], "order_id")
}

#[tokio::test]
async fn a_veto_a_panic_and_a_lost_code_neither_fail_nor_end_their_batch() {
    let shop = Shop::open().await;
    shop.code_for(off_cart("10"), json!({"code": "THREE", "usage_amount": 3})).await;
    let orders = ["1", "vetoed", "2", "panics", "3", "4"].map(|order_id| (order_id, json!({})));
    let (outcomes, heard) = in_one_batch(&shop, "THREE", &orders).await;
    assert_eq!(outcomes, json!(["10.00", "vetoed", "10.00", "internal", "10.00", "usage_limit_reached"]));
    assert_eq!(heard[..3], ["before 1", "before 2", "before 3"]);
    assert_eq!(heard.len(), 6);
    for refused in ["gate", "vetoed", "panics", "4"] {
        shop.get(&format!("/api/ledger/orders/{refused}")).await.problem(404, "not_found");
    }
    let events = shop.get("/api/events?type=orders.checkout.completed").await.ok();
    assert_eq!(column(&column(&events["items"], "data"), "orderId"), json!(["1", "2", "3"]));
}

#[tokio::test]
async fn an_order_that_is_too_large_for_a_budget_leaves_the_rest_of_it_to_the_next() {
    let shop = Shop::open().await;
    shop.code_for(off_cart("1"), json!({"code": "ANY"})).await;
    let budgeted = off_cart("100%").with(json!({"max_budget": "60", "budget_currency": "GBP", "order": -1}));
    let budgeted = shop.promote(budgeted.with(json!({"applies_to": {"skus": ["FREE"]}}))).await;
    let free = |price| json!({"items": [{"sku": "FREE", "quantity": 1, "unitPrice": price}, {"sku": "B", "quantity": 1, "unitPrice": "5"}]});
    let (outcomes, _) = in_one_batch(&shop, "ANY", &[("1", free("40")), ("2", free("30")), ("3", free("20"))]).await;
    assert_eq!(outcomes, json!(["41.00", "1.00", "21.00"]));
    assert_eq!(shop.get(&budgeted).await.ok()["total_discount_granted"], "60.00");
}

#[tokio::test]
async fn one_person_under_several_names_is_one_within_a_batch() {
    let on_code = (json!({}), json!({"usage_per_customer": 1}));
    let on_promotion = (json!({"max_uses_per_customer": 1}), json!({}));
    for (promotion, code) in [on_code, on_promotion] {
        let shop = Shop::open().await;
        shop.patch("/api/settings", json!({"fold_email_aliases": true})).await.ok();
        shop.create("/api/customers", json!({"id": "ada", "email": "ada@home.example"})).await;
        shop.code_for(off_cart("10").with(promotion), code.with(json!({"code": "ONCE"}))).await;
        let names = ["ada+1@home.example", "ada", "ADA@home.example", "jo@home.example", "jo+2@home.example", "bo"];
        let (outcomes, _) = in_one_batch(&shop, "ONCE", &names.map(|name| (name, by(name)))).await;
        let refused = "customer_limit_reached";
        assert_eq!(outcomes, json!(["10.00", refused, refused, "10.00", refused, "10.00"]));
        // An address that only a refused order had is not kept.
        assert_eq!(shop.database.number("select count(*) from address_aliases").await, 1);
    }
}

#[tokio::test]
async fn a_retry_that_waits_with_its_order_gets_the_same_answer_and_no_second_use() {
    let shop = Shop::open().await;
    shop.code_for(off_cart("10"), json!({"code": "TWO", "usage_amount": 2})).await;
    let orders = [("1", json!({})), ("1", json!({})), ("1", by("another")), ("2", json!({}))];
    let (outcomes, heard) = in_one_batch(&shop, "TWO", &orders).await;
    assert_eq!(outcomes, json!(["10.00", "10.00", "order_conflict", "10.00"]));
    assert_eq!(order_ids(&shop, "code_use").await, json!(["2", "1"]));
    assert_eq!(heard.len(), 4);
}

#[tokio::test]
async fn each_holder_in_a_batch_gets_their_use_and_only_one_other_gets_the_last() {
    let shop = Shop::open().await;
    shop.code_for(off_cart("10"), json!({"code": "HELD", "usage_amount": 3})).await;
    shop.step("add-code", "HELD", "a").await.ok();
    shop.step("add-code", "HELD", "b").await.ok();
    let orders = [("1", by("c")), ("2", by("d")), ("3", by("a")), ("4", by("a")), ("5", by("b"))];
    let (outcomes, _) = in_one_batch(&shop, "HELD", &orders).await;
    assert_eq!(outcomes, json!(["10.00", "usage_limit_reached", "10.00", "usage_limit_reached", "10.00"]));
}

#[tokio::test]
async fn more_dead_holds_than_one_order_clears_never_stand_in_the_way() {
    let shop = Shop::open().await;
    let code = shop.code_for(off_cart("10"), json!({"code": "RUSH", "usage_amount": 60})).await;
    for customer in 0..60 {
        shop.step("add-code", "RUSH", customer).await.ok();
    }
    assert_eq!(shop.reason_on(typed("RUSH")).await, "usage_limit_reached");
    shop.put(&path_of(&code), json!({"usage_amount": 25})).await.ok();
    shop.clock.advance(TimeDelta::days(2));
    let order_ids: Vec<String> = (0..26).map(|number| number.to_string()).collect();
    let orders: Vec<_> = order_ids.iter().map(|order_id| (order_id.as_str(), json!({}))).collect();
    let (outcomes, _) = in_one_batch(&shop, "RUSH", &orders).await;
    assert_eq!(outcomes, json!([vec!["10.00"; 25], vec!["usage_limit_reached"]].concat()));
}

#[tokio::test]
async fn one_reward_goes_to_one_of_the_orders_in_a_batch() {
    let shop = Shop::club().await;
    let referral = crate::referrals::programme(&shop, json!({})).await;
    shop.checkout("friend", spend("50").with(json!({"customerId": "new", "referralCode": referral}))).await.ok();
    shop.code_for(off_cart("1"), json!({"code": "ANY"})).await;
    shop.customer("gate").await;
    let rewarded = shop.price(typed("ANY").with(by("a"))).await;
    // The gate waits in the same line only if it has a targeted promotion too.
    let promotion = text(&rewarded["appliedPromotions"][0]["promotionId"]);
    shop.post(&format!("/api/promotions/{promotion}/assign"), json!({"customers": ["gate"]})).await.ok();
    let (outcomes, _) = in_one_batch(&shop, "ANY", &[("1", by("a")), ("2", by("a"))]).await;
    assert_eq!(outcomes, json!([rewarded["totals"]["discount"], "1.00"]));
    assert_ne!(outcomes[0], "1.00");
}

#[tokio::test]
async fn an_order_that_the_database_rejects_fails_alone() {
    let shop = Shop::open().await;
    shop.code_for(off_cart("10"), json!({"code": "ANY"})).await;
    shop.database.execute("create unique index fault on ledger (order_id) where order_id = 'faulty'").await;
    let (outcomes, heard) = in_one_batch(&shop, "ANY", &["1", "faulty", "2"].map(|id| (id, json!({})))).await;
    assert_eq!(outcomes, json!(["10.00", "internal", "10.00"]));
    assert_eq!(heard.iter().filter(|heard| heard.starts_with("after")).count(), 2);
}

#[tokio::test]
async fn those_behind_a_slow_hook_are_left_for_the_next_batch() {
    let shop = Shop::open().await;
    shop.code_for(off_cart("10"), json!({"code": "ANY"})).await;
    let (outcomes, heard) = in_one_batch(&shop, "ANY", &["slow", "1"].map(|id| (id, json!({})))).await;
    assert_eq!(outcomes, json!(["10.00", "10.00"]));
    assert_eq!(heard, ["after slow", "before 1", "after 1"]);
}

#[tokio::test]
async fn two_strings_of_a_pool_in_one_order_are_two_uses_by_its_customer() {
    let shop = Shop::open().await;
    let pool = shop.code_for(off_cart("10"), json!({"name": "Pool", "amount": 0, "usage_per_customer": 1})).await;
    shop.send(reqwest::Method::POST, &format!("{}/import", path_of(&pool)), "code\nONE\nTWO").await.ok();
    let reply = shop.checkout(1, spend("50").with(json!({"codes": ["ONE", "TWO"], "customerId": "a"}))).await;
    assert_eq!(reply.status, 422);
    assert_eq!(shop.get(&path_of(&pool)).await.ok()["used"], 0);
}

/// SQLite has no lock on a row, so nothing is held there.
async fn holding(shop: &Shop, lock: &'static str) -> Option<sqlx::PgConnection> {
    let Location::Url(url) = shop.database.location() else { return None };
    let mut terminal = sqlx::PgConnection::connect(&url).await.unwrap();
    sqlx::raw_sql(lock).execute(&mut terminal).await.unwrap();
    Some(terminal)
}

#[tokio::test]
async fn an_edit_that_changes_no_limit_waits_for_no_order() {
    let shop = Shop::open().await;
    let promotion = shop.promote(off_cart("10").with(json!({"max_uses": 5}))).await;
    let _terminal = holding(&shop, "begin; select from promotion_counters for update").await;
    assert_eq!(shop.put(&promotion, json!({"active": false})).await.ok()["active"], false);
}

#[tokio::test]
async fn a_promotion_with_no_limit_is_granted_while_its_rows_are_locked() {
    let shop = Shop::open().await;
    let promotion = shop.promote(off_cart("10")).await;
    shop.checkout(1, spend("50")).await.ok();
    let lock = "begin; select from promotion_counters for update; select from promotions for update";
    let _terminal = holding(&shop, lock).await;
    shop.checkout(2, spend("50")).await.ok();
    shop.revert("1").await;
    assert_eq!(shop.get(&promotion).await.ok()["uses"], 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_first_limit_that_is_set_during_a_rush_counts_every_order() {
    let shop = Shop::open().await;
    let other = shop.second_node().await;
    let promotion = shop.promote(off_cart("1")).await;
    let client = async |client: usize| {
        for order in 0..10 {
            [&shop, &other][client % 2].checkout(format!("{client}-{order}"), spend("50")).await.ok();
            if (client, order) == (0, 2) {
                let limited = shop.put(&promotion, json!({"max_uses": 120})).await.ok();
                return limited["uses"].as_u64();
            }
        }
        None
    };
    let uses_by_then = futures::future::join_all((0..16).map(client)).await[0].unwrap();
    assert_eq!(shop.get(&promotion).await.ok()["uses"], uses_by_then.max(120));
    assert_eq!(shop.service.check().await.unwrap(), []);
}

#[tokio::test]
async fn a_limit_that_comes_back_counts_the_orders_from_when_it_was_away() {
    let shop = Shop::open().await;
    let promotion = shop.promote(off_cart("10").with(json!({"max_budget": "15", "budget_currency": "GBP"}))).await;
    shop.checkout(1, spend("50")).await.ok();
    shop.put(&promotion, json!({"max_budget": null})).await.ok();
    shop.checkout(2, spend("50")).await.ok();
    shop.checkout(3, spend("50")).await.ok();
    shop.revert("1").await;
    shop.put(&promotion, json!({"max_budget": "35"})).await.ok();
    assert_eq!(shop.checkout(4, spend("50")).await.ok()["totals"]["discount"], "10.00");
    assert_eq!(shop.checkout(5, spend("50")).await.ok()["totals"]["discount"], "0.00");
    assert_eq!(shop.service.check().await.unwrap(), []);
}
