//! A shop with every kind of limit, and what its clients remember.

use std::{collections::BTreeMap, sync::Mutex};

use serde_json::{Value, json};

use crate::{club::*, outside::Billing, shop::*};

pub struct World {
    pub shop: Shop,
    pub billing: Billing,
    pub seed: u64,
    /// Takes the code ONCE, once each, and lasts two periods.
    pub once_each: String,
    /// Takes the code FEW, which has [`FEW_USES`].
    pub few: String,
    /// Needs no code. It has a budget, and [`USES_EACH`].
    pub budgeted: String,
    pub friend_reward: String,
    pub referrer_reward: String,
    pub memory: Mutex<Memory>,
}

pub const FEW_USES: i64 = 4;
pub const USES_EACH: i64 = 2;
pub const BUDGET_PENCE: i64 = 1_500;

#[derive(Default)]
pub struct Memory {
    /// The id of each, which is also the name in their address. One who is erased makes way for a new one.
    pub people: Vec<String>,
    pub everyone: Vec<String>,
    pub referral_codes: BTreeMap<String, Value>,
    /// Each checkout that was sent, whatever came of it.
    pub checkouts: Vec<Value>,
    /// Each call and its status, to show when something fails.
    pub story: Vec<String>,
}

impl World {
    pub async fn new(seed: u64) -> Self {
        let shop = Shop::open().await;
        for plan in [
            json!({"code": "M", "name": "Month", "price": "25"}),
            json!({"code": "F", "name": "First month free", "price": "30"}),
            json!({"code": "T", "name": "Trial", "price": "20", "trial_days": 14}),
        ] {
            shop.create("/api/plans", plan).await;
        }
        let id_of = |code: Value| text(&code["promotion_ids"][0]).to_owned();
        let once_each = shop.code_for(for_periods(off_cart("5"), 2), json!({"code": "ONCE", "usage_per_customer": 1}));
        let once_each = id_of(once_each.await);
        let few = id_of(shop.code_for(off_cart("10%"), json!({"code": "FEW", "usage_amount": FEW_USES})).await);
        let limits = json!({"max_budget": "15", "budget_currency": "GBP", "max_uses_per_customer": USES_EACH});
        let budgeted = id(&shop.create("/api/promotions", off_cart("2").with(limits)).await);
        // It leaves ONCE nothing to give until period 2.
        shop.promote(off_cart("100%").with(json!({"order": -1, "applies_to": {"skus": ["F"]}}))).await;
        let friend_reward = shop.targeted(off_cart("3")).await;
        let referrer_reward = shop.targeted(for_periods(off_cart("4"), 2)).await;
        let programme = json!({"friend_promotion_id": friend_reward, "referrer_promotion_id": referrer_reward});
        shop.patch("/api/settings", json!({"fold_email_aliases": true, "referral_programme": programme})).await.ok();
        let billing = Billing::of(&shop).await;
        let memory = Mutex::default();
        let world = Self { shop, billing, seed, once_each, few, budgeted, friend_reward, referrer_reward, memory };
        for _ in 0..5 {
            world.add_person().await;
        }
        world
    }

    pub async fn add_person(&self) -> String {
        let name = {
            let mut memory = self.memory.lock().unwrap();
            let name = format!("p{}", memory.everyone.len());
            memory.everyone.push(name.clone());
            name
        };
        let record = self.shop.customer(&name).await;
        let mut memory = self.memory.lock().unwrap();
        memory.people.push(name.clone());
        memory.referral_codes.insert(name.clone(), record["referral_code"].clone());
        name
    }

    /// Any call may be refused, but none may fail.
    pub fn note(&self, call: String, reply: Reply) -> Reply {
        self.memory.lock().unwrap().story.push(format!("{call} -> {} {}", reply.status, reply.body["code"]));
        self.require(reply.status < 500, &reply.text);
        reply
    }

    pub async fn post(&self, node: &Shop, path: &str, body: Value) -> Reply {
        self.note(format!("{path} {body}"), node.post(path, body).await)
    }

    #[track_caller]
    pub fn require(&self, holds: bool, claim: &str) {
        assert!(holds, "{}\n\nseed {}: {claim}", self.memory.lock().unwrap().story.join("\n"), self.seed);
    }

    /// Every page of a list. An item that a newer one pushed on to the next page is there once.
    pub async fn all(&self, list: &str) -> Vec<Value> {
        let mut items: Vec<Value> = Vec::new();
        for page in 1.. {
            let read = self.shop.get(&format!("/api/{list}?pageSize=100&page={page}")).await.ok();
            let read = read["items"].as_array().unwrap();
            let new: Vec<_> =
                read.iter().filter(|item| items.iter().all(|seen| seen["id"] != item["id"])).cloned().collect();
            items.extend(new);
            if read.len() < 100 {
                break;
            }
        }
        items
    }
}
