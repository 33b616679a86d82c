//! A custom build's middleware and subscribers.

use std::{
    net::Ipv4Addr,
    sync::{Arc, Mutex},
};

use perkline::Network;
use perkline_domain::{
    cart::Cart,
    event::Event,
    id::OrganizationId,
    pricing::{AppliedPromotion, Effect},
};
use perkline_service::{
    Actor, Error, Result, Service,
    hook::{CodeMiddleware, CodeUse, Evaluation, EvaluationMiddleware, Hooks, Subscriber},
};
use serde_json::{Value, json};
use tokio::{net::TcpListener, sync::mpsc};

use crate::{club::*, shop::*};

impl Shop {
    /// The owner, on another server whose service has been set up further.
    pub async fn node_with(&self, set_up: impl FnOnce(Service) -> Service) -> Caller {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await.unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let service = set_up(Service::open(&self.database.location(), self.clock.clone()).await.unwrap());
        tokio::spawn(perkline::serve(listener, service, Network::default(), std::future::pending()));
        Caller::new(url).with("x-module-key", &self.founded.api_key)
    }

    async fn hooked(&self, hooks: Hooks) -> Caller {
        self.node_with(|service| service.with_hooks(hooks)).await
    }
}

struct Before(fn(&mut Cart));

impl EvaluationMiddleware for Before {
    async fn before_evaluate(&self, _: &Actor, mut cart: Cart) -> Result<Cart> {
        self.0(&mut cart);
        Ok(cart)
    }
}

struct After(fn(&mut Vec<AppliedPromotion>));

impl EvaluationMiddleware for After {
    async fn after_resolve(
        &self,
        _: &Actor,
        _: &Cart,
        mut applied: Vec<AppliedPromotion>,
    ) -> Result<Vec<AppliedPromotion>> {
        self.0(&mut applied);
        Ok(applied)
    }
}

fn evaluating(middleware: impl EvaluationMiddleware) -> Hooks {
    Hooks::default().with_evaluation_middleware(middleware)
}

fn without_banned() -> After {
    After(|applied| applied.retain(|one| &*one.promotion_name != "Banned"))
}

fn banned(promotion: Value) -> Value {
    promotion.with(json!({"name": "Banned"}))
}

fn capped_at_three() -> After {
    After(|applied| {
        for effect in applied.iter_mut().flat_map(|one| &mut one.effects) {
            if let Effect::CartDiscount { amount, .. } = effect {
                *amount = "-3".parse().unwrap();
            }
        }
    })
}

/// Vetoes the customer b, and notes every other use.
#[derive(Clone, Default)]
struct CodeGuard(Arc<Mutex<Vec<CodeUse>>>);

impl CodeMiddleware for CodeGuard {
    async fn before_code_use(&self, used: &CodeUse) -> Result<()> {
        if used.customer.id.as_deref() == Some("b") { Err(Error::veto("Members only.")) } else { Ok(()) }
    }

    async fn after_code_use(&self, used: &CodeUse) -> Result<()> {
        self.0.lock().unwrap().push(used.clone());
        Ok(())
    }
}

/// Tries the coupon TEN in each way that a code can be used.
async fn use_every_way(node: &Caller, customer: &str, order: &Value) -> [Reply; 4] {
    [
        node.post("/api/cart/use-code", json!({"codeString": "ten", "customerId": customer, "orderId": "step"})).await,
        node.checkout("cart", typed("ten").with(json!({"customerId": customer}))).await,
        node.post(
            "/api/coupons/redeem",
            json!({"code": "ten", "amount": "50", "customer_id": customer, "invoice_id": "1"}),
        )
        .await,
        node.activate(order).await,
    ]
}

async fn coupon(shop: &Caller) -> String {
    let fields = json!({"code": "TEN", "name": "Ten", "discount_type": "percentage", "discount_value": "10"});
    format!("/api/coupons/{}", id(&shop.create("/api/coupons", fields).await))
}

#[tokio::test]
async fn before_evaluate_adds_to_a_carts_extensions_for_those_that_come_after() {
    let shop = Shop::club().await;
    let guard = CodeGuard::default();
    let mut for_gold = off_cart("5");
    for_gold["tree"]["rules"] = json!([{"rule_type": "user_group", "config": {"user_group_id": "gold"}}]);
    shop.code_for(for_gold, json!({"code": "GOLD"})).await;
    let hooks = evaluating(Before(|cart| drop(cart.extensions.insert("tier".into(), "gold".into()))))
        .with_evaluation_middleware(Before(|cart| cart.user_group_ids.push(text(&cart.extensions["tier"]).into())))
        .with_code_middleware(guard.clone());
    let node = shop.hooked(hooks).await;

    assert_eq!(shop.discount_on(typed("GOLD")).await, "0.00");
    assert_eq!(node.discount_on(typed("GOLD")).await, "5.00");
    assert_eq!(node.order("a", with_code("GOLD")).await["effective"], "20.00");
    let first = node.checkout(1, typed("GOLD")).await.ok();
    assert_eq!(first["totals"]["discount"], "5.00");
    assert_eq!(node.checkout(1, typed("GOLD")).await.ok(), first);
    assert_eq!(guard.0.lock().unwrap()[0].cart.as_ref().unwrap().extensions["tier"], "gold");
}

#[tokio::test]
async fn middleware_that_changes_the_purchase_fails_the_call() {
    let shop = Shop::open().await;
    let node = shop.hooked(evaluating(Before(|cart| cart.items[0].quantity += 1))).await;
    node.checkout(1, spend("50")).await.problem(500, "internal");
    shop.get("/api/ledger/orders/1").await.problem(404, "not_found");
}

#[tokio::test]
async fn after_resolve_filters_effects_and_the_codes_and_the_ledger_follow() {
    let shop = Shop::club().await;
    shop.promote(off_cart("2")).await;
    let public = shop.promote(banned(off_cart("10"))).await;
    shop.code_for(banned(off_cart("5")), json!({"code": "FIVE"})).await;
    let node = shop.hooked(evaluating(without_banned())).await;

    let priced = node.price(typed("FIVE")).await;
    assert_eq!(column(&priced["appliedPromotions"], "promotionName"), json!(["Sale"]));
    assert_eq!([&priced["totals"]["discount"], &priced["totals"]["total"]], ["2.00", "48.00"]);
    assert_eq!(priced["codes"], json!([{"code": "FIVE", "applied": false, "reason": "not_eligible"}]));
    node.checkout(1, typed("FIVE")).await.problem(422, "not_eligible");
    node.checkout(2, spend("50")).await.ok();
    assert_eq!(node.amounts_through(&node.subscribe("a", json!({})).await, 1).await, json!(["23.00"]));
    assert_eq!(column(&shop.get("/api/ledger").await.ok()["items"], "amount"), json!(["2.00", "2.00"]));
    assert_eq!(shop.get(&public).await.ok()["uses"], 0);
}

#[tokio::test]
async fn a_capped_discount_is_what_is_booked_refunded_and_promised() {
    let shop = Shop::club().await;
    let path = shop.promote(for_periods(off_cart("50%"), 2)).await;
    let node = shop.hooked(evaluating(capped_at_three())).await;
    let items = json!([{"sku": "A", "quantity": 1, "unitPrice": "40"}, {"sku": "B", "quantity": 1, "unitPrice": "20"}]);
    node.checkout(1, json!({"currency": "GBP", "items": items})).await.ok();
    assert_eq!(shop.get(&path).await.ok()["total_discount_granted"], "3.00");
    let returned = json!({"orderId": "1", "returnId": "R", "items": [{"lineIndex": 1, "quantity": 1}]});
    assert_eq!(
        node.post("/api/cart/return-items", returned).await.ok(),
        json!({"refund": "19.00", "discountReturned": "1.00"})
    );

    let subscription = node.subscribe("a", json!({})).await;
    assert_eq!(shop.amounts_through(&subscription, 3).await, json!(["22.00", "22.00", "25.00"]));
}

#[tokio::test]
async fn a_storefront_does_not_offer_a_delivery_discount_that_checkout_would_take_away() {
    let shop = Shop::open().await;
    let off_delivery =
        |value| giving("delivery_discount", json!({"discount_type": "fixed", "value": value, "scope": "any"}));
    shop.promote(off_delivery("1")).await;
    shop.promote(banned(off_delivery("2"))).await;
    let query =
        spend("50").with(json!({"deliveryMethods": [{"code": "post", "cost": "4"}], "deliveryMethodCodes": ["van"]}));
    let node = shop.hooked(evaluating(without_banned())).await;
    let offers = node.post("/api/delivery-methods", query).await.ok()["deliveryMethods"].clone();
    assert_eq!(column(&offers, "discount"), json!(["1.00", null]));
    assert_eq!(column(&offers[1]["promotions"], "promotionName"), json!(["Sale"]));
}

#[tokio::test]
async fn a_veto_is_a_422_with_its_message_and_writes_nothing_whichever_way_the_code_came() {
    let shop = Shop::club().await;
    let guard = CodeGuard::default();
    let coupon = coupon(&shop).await;
    let order = shop.order("b", with_code("TEN")).await;
    let node = shop.hooked(Hooks::default().with_code_middleware(guard.clone())).await;
    let events = shop.get("/api/events").await.ok();
    for reply in use_every_way(&node, "b", &order).await {
        assert_eq!(reply.problem(422, "vetoed")["detail"], "Members only.");
    }
    assert_eq!(shop.get("/api/events").await.ok(), events);
    assert_eq!(
        json!([shop.get("/api/ledger").await.ok()["total"], shop.get(&coupon).await.ok()["uses"]]),
        json!([0, 0])
    );
    assert_eq!(shop.get(&format!("/api/orders/{}", id(&order))).await.ok()["status"], "pending");
    assert!(guard.0.lock().unwrap().is_empty());
}

#[tokio::test]
async fn a_renewal_goes_on_without_a_reward_whose_code_is_vetoed() {
    let shop = Shop::club().await;
    let subscription = shop.subscribe("b", json!({})).await;
    let reward = shop.code_for(off_cart("4").with(json!({"audience": "targeted"})), json!({"code": "THANKS"})).await;
    let programme = json!({"referrer_promotion_id": reward["promotion_ids"][0]});
    shop.patch("/api/settings", json!({"referral_programme": programme})).await.ok();
    let referral_code = shop.get("/api/customers/b").await.ok()["referral_code"].clone();
    shop.checkout(1, cart_of("c").with(json!({"referralCode": referral_code}))).await.ok();

    let node = shop.hooked(Hooks::default().with_code_middleware(CodeGuard::default())).await;
    node.renew(&subscription, 2).await.ok();
    assert_eq!(shop.amounts_through(&subscription, 3).await, json!(["25.00", "25.00", "21.00"]));
}

#[tokio::test]
async fn after_code_use_runs_once_for_each_use_even_if_another_hook_fails() {
    struct Broken;
    impl CodeMiddleware for Broken {
        async fn after_code_use(&self, _: &CodeUse) -> Result<()> {
            panic!("the points system is down")
        }
    }
    let shop = Shop::club().await;
    let guard = CodeGuard::default();
    let coupon = coupon(&shop).await;
    let order = shop.order("a", with_code("TEN")).await;
    let node = shop.hooked(Hooks::default().with_code_middleware(Broken).with_code_middleware(guard.clone())).await;
    for _ in 0..2 {
        assert_eq!(use_every_way(&node, "a", &order).await.map(|reply| reply.status < 300), [true; 4]);
    }
    assert_eq!(shop.get(&coupon).await.ok()["uses"], 4);
    let uses = guard.0.lock().unwrap();
    assert_eq!(Vec::from_iter(uses.iter().map(|used| used.cart.is_some())), [false, true, true, true]);
    assert_eq!((uses[1].code.as_str(), uses[1].order_id.as_deref()), ("TEN", Some("cart")));
}

#[tokio::test]
async fn a_subscriber_hears_of_evaluations_which_are_not_stored_and_of_events_which_are() {
    struct Listener(mpsc::UnboundedSender<Value>);
    impl Subscriber for Listener {
        fn on_evaluation(&self, evaluation: &Evaluation) {
            self.0.send(json!(evaluation)).unwrap();
        }

        async fn on_event(&self, _: OrganizationId, event: &Event) -> Result<()> {
            self.0.send(json!(event)).map_err(Error::internal)
        }
    }
    let shop = Shop::open().await;
    let (sender, mut heard) = mpsc::unbounded_channel();
    let promotion = shop.create("/api/promotions", off_cart("5")).await;
    let node = shop.hooked(Hooks::default().with_subscriber(Listener(sender))).await;
    node.price(spend("50")).await;
    let evaluation = heard.try_recv().unwrap();
    assert_eq!(json!([evaluation["appliedPromotionIds"], evaluation["effectCount"]]), json!([[promotion["id"]], 1]));
    assert_eq!(evaluation["tenantId"], json!(shop.founded.tenant_id));
    assert!(evaluation["durationMs"].is_number());
    assert_eq!(shop.get("/api/events").await.ok()["latestCursor"], 1);

    // The node starts to listen at some moment after it starts to answer, so these go on until one is heard.
    for order in 0..600 {
        shop.checkout(order, spend("50")).await.ok();
        if let Ok(event) = tokio::time::timeout(std::time::Duration::from_millis(200), heard.recv()).await {
            assert_eq!(event.unwrap()["type"], "orders.checkout.completed");
            assert_eq!(heard.recv().await.unwrap()["type"], "promotions.usage.registered");
            return;
        }
    }
    panic!("no event was heard");
}
