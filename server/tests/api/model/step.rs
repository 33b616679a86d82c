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
        match random.random_range(0..100) {
            0..17 => self.check_out(node, random).await,
            17..20 => self.retry_checkout(node, random).await,
            20..33 => self.order_plan(node, random).await,
            33..36 => self.act_on("orders", &["activate", "cancel"], node, random).await,
            36..48 => self.act_on("subscriptions", &["cancel", "cancel", "resume"], node, random).await,
            48..58 => self.renew_or_change_plan(node, random).await,
            58..64 => self.act_on("charges", &["pay", "void", "void"], node, random).await,
            64..76 => self.undo("revert-usage", node, random).await,
            76..83 => self.undo("return-items", node, random).await,
            83..88 => self.change_billing(node, random).await,
            88..92 => self.edit(node, random).await,
            92..95 => self.let_time_pass(node, random).await,
            _ => self.erase(node, random).await,
        }
    }

    fn person(&self, random: &mut StdRng) -> String {
        one_of(&self.memory.lock().unwrap().people, random)
    }

    fn referral_code(&self, random: &mut StdRng) -> Option<Value> {
        let code = one_of(&self.memory.lock().unwrap().referral_codes, random);
        random.random_bool(0.7).then_some(code)
    }

    /// One of the latest few, which are the most likely to be in the middle of something.
    async fn recent(&self, list: &str, random: &mut StdRng) -> Option<Value> {
        let place: usize = random.random_range(0..6);
        let latest = self.shop.get(&format!("/api/{list}?pageSize=6")).await.ok();
        let latest = latest["items"].as_array().unwrap();
        latest.get(place % latest.len().max(1)).cloned()
    }

    async fn check_out(&self, node: &Shop, random: &mut StdRng) {
        let person = self.person(random);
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
            "referralCode": self.referral_code(random),
        });
        let checkout = checkout.with(one_of(&names, random));
        self.memory.lock().unwrap().checkouts.push(checkout.clone());
        self.post(node, "/api/cart/checkout", checkout).await;
    }

    fn recent_checkout(&self, random: &mut StdRng) -> Option<Value> {
        let back: usize = random.random_range(0..4);
        self.memory.lock().unwrap().checkouts.iter().nth_back(back).cloned()
    }

    async fn retry_checkout(&self, node: &Shop, random: &mut StdRng) {
        let Some(checkout) = self.recent_checkout(random) else { return };
        // A retry in the name of someone who has been erased would bring their names back as two strangers'.
        let name = checkout.get("customerId").unwrap_or(&checkout["customerEmail"]);
        if self.memory.lock().unwrap().people.contains(&super::laws::person_named(name)) {
            self.post(node, "/api/cart/checkout", checkout).await;
        }
    }

    async fn order_plan(&self, node: &Shop, random: &mut StdRng) {
        let order = json!({
            "customer_id": self.person(random), "offering": one_of(&["M", "T", "T"], random),
            "discount_code": one_of(&[None, Some("ONCE"), Some("FEW")], random),
            "referral_code": self.referral_code(random),
        });
        let placed = self.post(node, "/api/orders", order).await;
        if random.random_bool(0.8) && placed.status == 201 {
            self.post(node, &format!("/api/orders/{}/activate", id(&placed.body)), json!({})).await;
        }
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
            1 => (format!("promotions/{}", self.once_each), json!({"active": random.random_bool(0.8)})),
            _ => (format!("plans/{}", one_of(&["M", "T"], random)), json!({"active": random.random_bool(0.8)})),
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
        } else if random.random_bool(0.5) {
            // A newcomer, since only they can be referred.
            self.add_person().await;
        }
    }
}
