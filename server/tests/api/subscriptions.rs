use futures::future::join_all;
use perkline_service::portal::Choice;
use serde_json::{Value, json};

use crate::{club::*, shop::*};

#[tokio::test]
async fn twenty_percent_for_three_periods_keeps_the_terms_it_was_sold_with() {
    let shop = Shop::club().await;
    let code = shop.code_for(for_periods(off_cart("20%"), 3), json!({"code": "THREE"})).await;
    let order = shop.order("a", with_code(" three")).await;
    assert_eq!([&order["base"], &order["effective"], &order["label"]], ["25.00", "20.00", "Sale"]);
    assert_eq!(shop.get(&path_of(&code)).await.ok()["used"], 0);

    shop.put(&promotion_of(&code), json!({"tree": off_cart("90%")["tree"]})).await.ok();
    let activated = shop.activate(&order).await.ok();
    assert_eq!(shop.activate(&order).await.ok(), activated);
    let subscription = format!("/api/subscriptions/{}", text(&activated["subscription_id"]));
    assert_eq!(shop.get(&subscription).await.ok()["discount_periods_remaining"], 2);
    shop.delete(&promotion_of(&code)).await.ok();
    shop.put("/api/plans/M", json!({"price": "99"})).await.ok();

    assert_eq!(shop.amounts_through(&subscription, 4).await, json!(["20.00", "20.00", "20.00", "25.00"]));
    let promotion = shop.get(&promotion_of(&code)).await.ok();
    assert_eq!((&promotion["uses"], &promotion["total_discount_granted"]), (&json!(1), &json!("15.00")));
    assert_eq!(
        column(&shop.get("/api/ledger?kind=grant").await.ok()["items"], "amount"),
        json!(["5.00", "5.00", "5.00"])
    );
    shop.renew(&subscription, 6).await.problem(409, "period_out_of_order");
}

#[tokio::test]
async fn discounts_of_different_lengths_stack_and_end_one_by_one() {
    let shop = Shop::club().await;
    shop.promote(off_cart("5")).await;
    shop.code_for(off_cart("10%").with(json!({"duration": {"kind": "perpetual"}})), json!({"code": "EVER"})).await;
    let subscription = shop.subscribe("a", with_code("EVER")).await;
    assert_eq!(shop.amounts_through(&subscription, 3).await, json!(["18.00", "22.50", "22.50"]));
    assert_eq!(shop.get(&subscription).await.ok()["discount_periods_remaining"], -1);
}

#[tokio::test]
async fn the_discount_comes_on_top_of_the_lowest_price_in_force() {
    let shop = Shop::club().await;
    shop.set_clock("2090-06-15T12:00:00Z");
    let prices = json!([
        {"price": "20", "starts_at": "2090-06-01", "ends_at": "2090-06-15"}, {"price": 22},
        {"price": "1", "starts_at": "2091-01-01"},
    ]);
    shop.put("/api/plans/M", json!({"prices": prices})).await.ok();
    shop.code_for(off_cart("10%"), json!({"code": "TEN"})).await;
    let preview = async |code: &str| {
        let preview = shop.get(&format!("/api/promo/preview?offering=M&code={code}")).await.ok();
        json!([preview["valid"], preview["label"], preview["base"], preview["effective"], preview["reason"]])
    };
    assert_eq!(preview("ten").await, json!([true, "Sale", "20.00", "18.00", null]));
    shop.set_clock("2090-06-15T23:01:00Z");
    assert_eq!(preview("nope").await, json!([false, null, "22.00", "22.00", "not_found"]));
    shop.put("/api/plans/M", json!({"price": "1.005"})).await.invalid("price", "2 decimal places");
    shop.post("/api/plans", json!({"code": "M", "name": "Again", "price": "1"})).await.invalid("code", "already");
}

#[tokio::test]
async fn a_bad_code_is_reported_and_the_order_goes_on_at_full_price() {
    let shop = Shop::club().await;
    shop.code_for(off_cart("5").with(json!({"applies_to": {"skus": ["L"]}})), json!({"code": "LARGE"})).await;
    let order = shop.order("a", with_code("LARGE")).await;
    assert_eq!(
        (&order["valid"], &order["reason"], &order["effective"]),
        (&json!(false), &json!("conditions_not_met"), &json!("25.00"))
    );
    shop.activate(&order).await.ok();
    shop.post("/api/orders", json!({"customer_id": "nobody", "offering": "M"}))
        .await
        .invalid("customer_id", "not a customer");
    shop.delete("/api/plans/L").await.ok();
    shop.post("/api/orders", json!({"customer_id": "a", "offering": "L"})).await.invalid("offering", "on sale");
}

#[tokio::test]
async fn of_orders_racing_for_a_last_use_one_wins_and_none_pays_full_price() {
    let shop = Shop::club().await;
    let other_node = shop.second_node().await;
    shop.code_for(off_cart("5"), json!({"code": "ONCE", "usage": "single"})).await;
    let cancelled = shop.order("a", with_code("ONCE")).await;
    shop.post(&format!("/api/orders/{}/cancel", id(&cancelled)), json!({})).await.ok();
    shop.activate(&cancelled).await.problem(409, "order_cancelled");

    let orders = join_all(["a", "b", "c"].map(|customer| shop.order(customer, with_code("ONCE")))).await;
    let replies = join_all(orders.iter().flat_map(|order| [shop.activate(order), other_node.activate(order)])).await;
    let (won, lost): (Vec<_>, Vec<_>) = replies.into_iter().partition(|reply| reply.status == 200);
    assert!(won.len() == 2 && won[0].body == won[1].body, "{won:?}");
    lost.into_iter().for_each(|reply| drop(reply.problem(409, "promo.claimed_elsewhere")));
    assert_eq!(column(&shop.get("/api/charges").await.ok()["items"], "amount"), json!(["20.00"]));
}

#[tokio::test]
async fn a_budget_stops_new_sign_ups_and_never_a_promise() {
    let shop = Shop::club().await;
    let budgeted = for_periods(off_cart("5"), 3).with(json!({"max_budget": "8", "budget_currency": "GBP"}));
    shop.code_for(budgeted, json!({"code": "FIVE"})).await;
    let waiting = shop.order("b", with_code("FIVE")).await;
    let subscription = shop.subscribe("a", with_code("FIVE")).await;
    assert_eq!(shop.amounts_through(&subscription, 4).await, json!(["20.00", "20.00", "20.00", "25.00"]));
    assert_eq!(shop.order("c", with_code("FIVE")).await["reason"], "budget_exhausted");
    shop.activate(&waiting).await.problem(409, "promo.claimed_elsewhere");
}

#[tokio::test]
async fn the_job_renews_on_the_right_month_ends_after_a_trial_that_spends_no_period() {
    let shop = Shop::club().await;
    let _other_node = shop.second_node().await;
    shop.set_clock("2091-01-17T10:00:00Z");
    shop.put("/api/plans/M", json!({"trial_days": 14})).await.ok();
    shop.code_for(for_periods(off_cart("20%"), 2), json!({"code": "TWO"})).await;
    let subscription = shop.subscribe("a", with_code("TWO")).await;
    let charges = format!("{subscription}/charges");
    assert_eq!(
        (shop.get(&subscription).await.ok()["status"].clone(), shop.get(&charges).await.ok()["total"].clone()),
        (json!("trialing"), json!(0))
    );

    // The last is at ten on London's summer clocks.
    for (period, starts) in [(1, "2091-01-31T10:00"), (2, "2091-02-28T10:00"), (3, "2091-03-31T09:00")] {
        let standing = shop.eventually(&subscription, |read| read["period"] == period - 1).await;
        assert!(
            text(&standing["period_ends_at"])
                .replace("T09:59", "T10:00")
                .replace("T08:59", "T09:00")
                .starts_with(starts),
            "{standing}"
        );
        shop.set_clock(&format!("{starts}:59Z"));
    }
    shop.eventually(&subscription, |read| read["period"] == 3).await;
    assert_eq!(column(&shop.get(&charges).await.ok()["items"], "amount"), json!(["20.00", "20.00", "25.00"]));
}

#[tokio::test]
async fn a_change_of_plan_waits_for_the_renewal_and_ends_the_discount() {
    let shop = Shop::club().await;
    shop.code_for(for_periods(off_cart("20%"), 6), json!({"code": "SIX"})).await;
    let subscription = shop.subscribe("a", with_code("SIX")).await;
    let change =
        async |offering: &str| shop.post(&format!("{subscription}/change-plan"), json!({"offering": offering})).await;
    let changed = change("L").await.ok();
    assert_eq!([&changed["offering"], &changed["next_amount"]], ["M", "40.00"]);
    assert_eq!(change("M").await.ok()["next_amount"], "20.00");
    change("L").await.ok();
    assert_eq!(shop.amounts_through(&subscription, 3).await, json!(["20.00", "40.00", "40.00"]));

    assert_eq!(shop.post(&format!("{subscription}/cancel"), json!({})).await.ok()["next_amount"], Value::Null);
    shop.renew(&subscription, 4).await.problem(409, "subscription_cancelled");
    change("M").await.problem(409, "subscription_cancelled");
    shop.clock.advance(chrono::TimeDelta::days(400));
    shop.service.run_due_jobs().await.unwrap();
    assert_eq!(shop.get("/api/charges").await.ok()["total"], 3);
}

#[tokio::test]
async fn a_period_renewed_from_two_nodes_at_once_is_one_open_invoice() {
    let shop = Shop::club().await;
    let other_node = shop.second_node().await;
    let subscription = shop.subscribe("a", json!({})).await;
    let charges =
        join_all((0..6).map(|turn| if turn % 2 == 0 { &shop } else { &other_node }.renew(&subscription, 2))).await;
    assert!(
        charges.iter().all(|charge| charge.body["id"] == charges[0].body["id"] && charge.body["status"] == "open"),
        "{charges:?}"
    );
    let pay = format!("/api/charges/{}/pay", id(&charges[0].body));
    shop.neighbour().await.post(&pay, json!({})).await.expect(404);
    shop.operator("viewer").await.0.post(&pay, json!({})).await.expect(403);
    assert_eq!(shop.post(&pay, json!({})).await.ok(), shop.post(&pay, json!({})).await.ok());
    assert_eq!(
        column(&shop.get(&format!("{subscription}/charges")).await.ok()["items"], "status"),
        json!(["open", "paid"])
    );
}

#[tokio::test]
async fn a_portal_form_sent_many_times_subscribes_once() {
    let shop = Shop::club().await;
    let member = crate::referrals::sign_up(&shop, "new@home.example").await;
    let choice = Choice { offering: "M".into(), code: None, referral_code: None, expected: None };
    let sent = join_all((0..4).map(|_| shop.service.subscribe(&member, &choice, [127, 0, 0, 1].into()))).await;
    assert_eq!(sent.iter().filter(|outcome| outcome.is_ok()).count(), 1, "{sent:?}");
    assert_eq!(shop.get("/api/subscriptions").await.ok()["total"], 1);
    assert_eq!(shop.get("/api/orders?status=cancelled").await.ok()["total"], 3);
}

#[tokio::test]
async fn of_orders_placed_together_only_one_is_a_first_order() {
    let shop = Shop::club().await;
    let mut first_order = off_cart("5");
    first_order["tree"]["rules"] =
        json!([{"rule_type": "customer_order_history", "config": {"operator": "eq", "value": 0}}]);
    shop.promote(first_order).await;
    let orders = join_all(["a"; 3].map(|customer| shop.order(customer, json!({})))).await;
    let replies = join_all(orders.iter().map(|order| shop.activate(order))).await;
    for lost in replies.into_iter().filter(|reply| reply.status != 200) {
        lost.problem(409, "promo.claimed_elsewhere");
    }
    assert_eq!(column(&shop.get("/api/charges").await.ok()["items"], "amount"), json!(["20.00"]));
}

#[tokio::test]
async fn an_order_is_reverted_only_once_its_subscription_has_ended() {
    let shop = Shop::club().await;
    shop.code_for(for_periods(off_cart("5"), 3), json!({"code": "ONCE", "usage": "single"})).await;
    let subscription = shop.subscribe("a", with_code("ONCE")).await;
    let reversal = json!({"orderId": shop.get(&subscription).await.ok()["order_id"]});
    shop.post("/api/cart/revert-usage", reversal.clone()).await.problem(409, "subscription_running");
    shop.post(&format!("{subscription}/cancel"), json!({})).await.ok();
    shop.post("/api/cart/revert-usage", reversal).await.ok();
    assert_eq!(shop.order("b", with_code("ONCE")).await["effective"], "20.00");
}

#[tokio::test]
async fn a_trial_holds_its_share_of_a_budget_until_it_is_charged_cancelled_or_changed() {
    let shop = Shop::club().await;
    shop.put("/api/plans/M", json!({"trial_days": 14})).await.ok();
    let budgeted = off_cart("5").with(json!({"max_budget": "8", "budget_currency": "GBP"}));
    let promotion = promotion_of(&shop.code_for(budgeted, json!({"code": "FIVE"})).await);
    let spent = async || shop.get(&promotion).await.ok()["total_discount_granted"].clone();
    let waiting = shop.order("c", with_code("FIVE")).await;

    let cancelled = shop.subscribe("a", with_code("FIVE")).await;
    shop.activate(&waiting).await.problem(409, "promo.claimed_elsewhere");
    for _ in 0..2 {
        shop.post(&format!("{cancelled}/cancel"), json!({})).await.ok();
        assert_eq!(spent().await, "0.00");
    }

    let changed = shop.subscribe("b", with_code("FIVE")).await;
    assert_eq!(spent().await, "5.00");
    shop.post(&format!("{changed}/change-plan"), json!({"offering": "L"})).await.ok();
    assert_eq!((shop.amounts_through(&changed, 1).await, spent().await), (json!(["40.00"]), json!("0.00")));

    let charged = shop.subscribe("c", with_code("FIVE")).await;
    assert_eq!((shop.amounts_through(&charged, 1).await, spent().await), (json!(["20.00"]), json!("5.00")));
}
