//! One random thing that a shop or a customer does.

use chrono::TimeDelta;
use rand::{RngExt, rngs::StdRng, seq::IndexedRandom};
use serde_json::{Value, json};

use super::World;
use crate::{outside::Behaviour, shop::*};

fn one_of<T: Clone>(choices: &[T], random: &mut StdRng) -> T {
    choices.choose(random).unwrap().clone()
}

impl World {
    pub async fn take_step(&self, node: &Shop, random: &mut StdRng) {
        match random.random_range(0..112) {
            0..15 => drop(self.check_out(&self.person(random), self.referral_code(random), node, random).await),
            15..17 => self.hold_or_change_address(node, random).await,
            17..20 => self.retry_checkout(node, random).await,
            20..33 => drop(self.order_plan(&self.person(random), node, random).await),
            33..36 => self.act_on("orders", &["activate", "cancel"], node, random).await,
            36..48 => self.act_on("subscriptions", &["cancel", "cancel", "resume"], node, random).await,
            48..58 => self.renew_or_change_plan(node, random).await,
            58..64 => self.act_on("charges", &["pay", "void", "void"], node, random).await,
            64..76 => self.undo("revert-usage", node, random).await,
            76..83 => self.undo("return-items", node, random).await,
            83..88 => self.change_billing(node, random).await,
            88..92 => self.edit(node, random).await,
            92..95 => self.let_time_pass(node, random).await,
            95..100 => self.erase(node, random).await,
            100..106 => self.dwell_on_a_friend(node, random).await,
            _ => self.dwell_on_a_subscription(node, random).await,
        }
    }

    /// Steps that are each about anyone would seldom meet. These are all about one newcomer and their referrer.
    async fn dwell_on_a_friend(&self, node: &Shop, random: &mut StdRng) {
        let referrer = self.person(random);
        let code = self.memory.lock().unwrap().referral_codes[&referrer].clone();
        let friend = self.add_person().await;
        for _ in 0..3 {
            let order_id = self.check_out(&friend, Some(code.clone()), node, random).await;
            if random.random_bool(0.6) {
                self.check_out(&referrer, None, node, random).await;
            }
            self.undo_order(one_of(&["revert-usage", "revert-usage", "return-items"], random), order_id, node, random)
                .await;
        }
    }

    /// The same for one newcomer's subscription: it is renewed once, and then undone in any order.
    async fn dwell_on_a_subscription(&self, node: &Shop, random: &mut StdRng) {
        let Some(order) = self.order_plan(&self.add_person().await, node, random).await else { return };
        let Some(subscription) = order["subscription_id"].as_str() else { return };
        let path = |action| format!("/api/subscriptions/{subscription}/{action}");
        let period = if order["deal"]["trial_days"] == 0 { 2 } else { 1 };
        let charge = self.post(node, &path("renew"), json!({"period": period})).await.body["id"].clone();
        for _ in 0..5 {
            match one_of(
                &["cancel", "cancel", "resume", "return-items", "return-items", "revert-usage", "revert-usage"],
                random,
            ) {
                action @ ("cancel" | "resume") => drop(self.post(node, &path(action), json!({})).await),
                route => self.undo_order(route, one_of(&[&order["id"], &charge], random).clone(), node, random).await,
            }
        }
    }

    /// One of the latest five.
    fn person(&self, random: &mut StdRng) -> String {
        let back: usize = random.random_range(0..5);
        self.memory.lock().unwrap().people.iter().nth_back(back).unwrap().clone()
    }

    fn referral_code(&self, random: &mut StdRng) -> Option<Value> {
        let referrer = self.person(random);
        let code = self.memory.lock().unwrap().referral_codes[&referrer].clone();
        random.random_bool(0.7).then_some(code)
    }

    /// One of the latest few, which are the most likely to be in the middle of something.
    async fn recent(&self, list: &str, random: &mut StdRng) -> Option<Value> {
        let place: usize = random.random_range(0..6);
        let latest = self.shop.get(&format!("/api/{list}?pageSize=6")).await.ok();
        let latest = latest["items"].as_array().unwrap();
        latest.get(place % latest.len().max(1)).cloned()
    }

    /// Gives the order's id.
    async fn check_out(&self, person: &str, referral_code: Option<Value>, node: &Shop, random: &mut StdRng) -> Value {
        let names = [
            json!({"customerId": person}),
            json!({"customerEmail": format!("{}@home.example", person.to_uppercase())}),
            json!({"customerEmail": format!("{person}+{}@home.example", random.random_range(1..4))}),
            json!({"customerId": person, "customerEmail": format!("{person}@home.example")}),
        ];
        let checkout = json!({
            "orderId": format!("cart-{}", random.random::<u32>()), "currency": "GBP",
            "items": [{"sku": "A", "quantity": random.random_range(1..3), "unitPrice": "19.99"}],
            "codes": one_of(&[json!([]), json!([]), json!(["ONCE"]), json!(["FEW", "ONCE"]), json!(["FEW"])], random),
            "referralCode": referral_code,
        });
        let checkout = checkout.with(one_of(&names, random));
        self.memory.lock().unwrap().checkouts.push(checkout.clone());
        self.post(node, "/api/cart/checkout", checkout.clone()).await;
        checkout["orderId"].clone()
    }

    async fn hold_or_change_address(&self, node: &Shop, random: &mut StdRng) {
        let person = self.person(random);
        let email = format!("{person}+{}@home.example", random.random_range(1..4));
        if random.random_bool(0.5) {
            let hold = json!({"codeString": one_of(&["ONCE", "FEW"], random), "customerEmail": email});
            self.post(node, "/api/cart/add-code", hold).await;
        } else {
            self.note(
                format!("move to {email}"),
                node.put(&format!("/api/customers/{person}"), json!({"email": email})).await,
            );
        }
    }

    fn recent_checkout(&self, random: &mut StdRng) -> Option<Value> {
        let back: usize = random.random_range(0..4);
        self.memory.lock().unwrap().checkouts.iter().nth_back(back).cloned()
    }

    async fn retry_checkout(&self, node: &Shop, random: &mut StdRng) {
        let Some(checkout) = self.recent_checkout(random) else { return };
        self.post(node, "/api/cart/checkout", checkout).await;
    }

    /// Gives the answer to its activation, if that was tried.
    async fn order_plan(&self, person: &str, node: &Shop, random: &mut StdRng) -> Option<Value> {
        let order = json!({
            "customer_id": person, "offering": one_of(&["M", "F", "T", "T"], random),
            "discount_code": one_of(&[None, Some("ONCE"), Some("FEW")], random),
            "referral_code": self.referral_code(random),
        });
        let placed = self.post(node, "/api/orders", order).await;
        if random.random_bool(0.15) || placed.status != 201 {
            return None;
        }
        Some(self.post(node, &format!("/api/orders/{}/activate", id(&placed.body)), json!({})).await.body)
    }

    async fn act_on(&self, list: &str, actions: &[&str], node: &Shop, random: &mut StdRng) {
        let action = one_of(actions, random);
        if let Some(record) = self.recent(list, random).await {
            self.post(node, &format!("/api/{list}/{}/{action}", id(&record)), json!({})).await;
        }
    }

    async fn renew_or_change_plan(&self, node: &Shop, random: &mut StdRng) {
        let Some(subscription) = self.recent("subscriptions", random).await else { return };
        let (action, body) = match random.random_range(0..6) {
            0 => ("change-plan", json!({"offering": one_of(&["M", "T"], random)})),
            1 => ("renew", json!({"period": subscription["period"]})),
            _ => ("renew", json!({"period": subscription["period"].as_u64().unwrap() + 1})),
        };
        self.post(node, &format!("/api/subscriptions/{}/{action}", id(&subscription)), body).await;
    }

    async fn undo(&self, route: &str, node: &Shop, random: &mut StdRng) {
        let order_id = match one_of(&["checkouts", "checkouts", "orders", "charges"], random) {
            "checkouts" => self.recent_checkout(random).map(|checkout| checkout["orderId"].clone()),
            list => self.recent(list, random).await.map(|record| record["id"].clone()),
        };
        self.undo_order(route, json!(order_id), node, random).await;
    }

    async fn undo_order(&self, route: &str, order_id: Value, node: &Shop, random: &mut StdRng) {
        let undo = json!({
            "orderId": order_id, "final": random.random_bool(0.3),
            "returnId": one_of(&["1", "2", "3"], random), "items": [{"lineIndex": 0, "quantity": 1}],
        });
        self.post(node, &format!("/api/cart/{route}"), undo).await;
    }

    async fn change_billing(&self, node: &Shop, random: &mut StdRng) {
        self.billing
            .will(one_of(&[Behaviour::Approve, Behaviour::Approve, Behaviour::Decline, Behaviour::Broken], random));
        let url = random.random_bool(0.75).then(|| self.billing.url());
        self.note(format!("billing_url {url:?}"), node.patch("/api/settings", json!({"billing_url": url})).await);
    }

    async fn edit(&self, node: &Shop, random: &mut StdRng) {
        let (path, edit) = match random.random_range(0..3) {
            0 => (format!("promotions/{}", self.budgeted), off_cart(one_of(&["1", "2", "15%"], random))),
            1 => (format!("promotions/{}", self.once_each), json!({"active": random.random_bool(0.9)})),
            _ => (format!("plans/{}", one_of(&["M", "T"], random)), json!({"active": random.random_bool(0.9)})),
        };
        self.note(format!("{path} {edit}"), node.put(&format!("/api/{path}"), edit).await);
    }

    async fn let_time_pass(&self, node: &Shop, random: &mut StdRng) {
        let days = one_of(&[1, 8, 15, 31], random);
        self.memory.lock().unwrap().story.push(format!("{days} days pass"));
        node.clock.advance(TimeDelta::days(days));
        node.service.run_due_jobs().await.unwrap();
    }

    async fn erase(&self, node: &Shop, random: &mut StdRng) {
        let person = self.person(random);
        if self.note(format!("erase {person}"), node.delete(&format!("/api/customers/{person}")).await).status == 200 {
            self.add_person().await;
            self.memory.lock().unwrap().people.retain(|other| *other != person);
        }
    }
}
