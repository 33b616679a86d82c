//! What must hold whatever has happened. It is worked out from what the API lists, with no help from the service.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::world::{BUDGET_PENCE, FEW_USES, USES_EACH, World};
use crate::{outside::Behaviour, shop::*};

/// Every name of a person starts with their id.
fn person_named(name: &Value) -> String {
    text(name).to_lowercase().split(['+', '@']).next().unwrap().into()
}

fn person_in(record: &Value, [id, email]: [&str; 2]) -> String {
    person_named(if record[id].is_null() { &record[email] } else { &record[id] })
}

/// A hold has no amount.
fn pence(amount: &Value) -> i64 {
    amount.as_str().map_or(0, |amount| amount.replace('.', "").parse().unwrap())
}

fn totals(counted: impl Iterator<Item = (String, i64)>) -> BTreeMap<String, i64> {
    let mut totals = BTreeMap::new();
    for (key, count) in counted {
        *totals.entry(key).or_default() += count;
    }
    totals
}

fn of_promotion<'a>(ledger: &'a [Value], promotion: &'a str) -> impl Iterator<Item = &'a Value> {
    ledger.iter().filter(move |entry| entry["promotion_id"] == promotion)
}

fn uses(entry: &Value) -> i64 {
    entry["uses"].as_i64().unwrap()
}

impl World {
    fn require_at_most(&self, most: i64, what: &str, counted: impl Iterator<Item = (String, i64)>) {
        let mut totals = totals(counted);
        // Orders that come for someone who has been erased have no record to join their names.
        let memory = self.memory.lock().unwrap();
        totals.retain(|name, _| memory.people.contains(name) || !memory.everyone.contains(name));
        drop(memory);
        self.require(totals.values().all(|total| (0..=most).contains(total)), &format!("{what}: {totals:?}"));
    }

    pub async fn assert_laws(&self) {
        let differences = self.shop.service.check().await.unwrap();
        self.require(differences.is_empty(), &format!("{differences:?}"));
        self.assert_limits().await;

        let charges = self.all("charges").await;
        let standing = charges.iter().filter(|charge| charge["status"] != "declined" && charge["status"] != "void");
        let periods = standing.map(|charge| (format!("{} {}", charge["order_id"], charge["period"]), 1));
        self.require_at_most(1, "charges for a period", periods);

        let orders = self.all("orders").await;
        let trials = orders.iter().filter(|order| order["status"] == "activated" && order["deal"]["trial_days"] != 0);
        self.require_at_most(1, "trials", trials.map(|order| (person_named(&order["customer_id"]), 1)));

        // It is read first, since a subscription is cancelled before its sign-up is reverted.
        let ledger = self.all("ledger").await;
        for subscription in self.all("subscriptions").await.iter().filter(|read| read["status"] != "cancelled") {
            let is_reverted =
                |entry: &Value| entry["order_id"] == subscription["order_id"] && entry["kind"] == "reversal";
            self.require(!ledger.iter().any(is_reverted), "a subscription runs on what it has given back");
        }

        let referrals = self.all("referrals").await;
        let friend = |referral: &Value| (person_in(referral, ["referee_id", "referee_email"]), 1);
        let standing = referrals.iter().filter(|referral| referral["withdrawn_at"].is_null());
        self.require_at_most(1, "standing referrals of a friend", standing.map(friend));
        let rewarded =
            referrals.iter().filter(|referral| referral["reward"] == "used" || referral["reward"] == "available");
        self.require_at_most(1, "rewards for a friend", rewarded.map(friend));
    }

    async fn assert_limits(&self) {
        let ledger = self.all("ledger").await;
        let by_person = |entry: &Value| (person_in(entry, ["customer_id", "customer_email"]), uses(entry));
        for (promotion, most) in [(&self.once_each, 1), (&self.budgeted, USES_EACH), (&self.friend_reward, 1)] {
            self.require_at_most(
                most,
                &format!("uses of {promotion}"),
                of_promotion(&ledger, promotion).map(by_person),
            );
        }
        let few = of_promotion(&ledger, &self.few).map(|entry| (String::new(), uses(entry)));
        self.require_at_most(FEW_USES, "uses of FEW", few);
        let spent = of_promotion(&ledger, &self.budgeted).map(|entry| (String::new(), pence(&entry["amount"])));
        self.require_at_most(BUDGET_PENCE, "the budget", spent);
    }

    /// With nothing running, the ledger and the referrals can be read as of one moment.
    async fn assert_each_reward_was_earned(&self) {
        let ledger = self.all("ledger").await;
        let enjoyed = of_promotion(&ledger, &self.referrer_reward).map(uses).sum::<i64>();
        let used = self.all("referrals").await.iter().filter(|referral| referral["reward"] == "used").count();
        self.require(enjoyed == used as i64, &format!("{enjoyed} rewards were enjoyed, and {used} used up"));
    }

    async fn must(&self, path: &str, body: Value) {
        let reply = self.post(&self.shop, path, body).await;
        self.require(reply.status == 200, "there is no way out");
    }

    /// No state is without an exit: with the billing endpoint down for good, everything can be ended, undone and
    /// erased, and then every counter is back at zero.
    pub async fn wind_up(&self) {
        self.billing.will(Behaviour::Broken);
        for subscription in self.all("subscriptions").await {
            self.must(&format!("/api/subscriptions/{}/cancel", id(&subscription)), json!({})).await;
        }
        for charge in self.all("charges").await.iter().filter(|charge| charge["status"] == "pending") {
            // A job may have closed it since.
            self.post(&self.shop, &format!("/api/charges/{}/void", id(charge)), json!({})).await;
        }
        for subscription in self.all("subscriptions").await {
            self.must(&format!("/api/subscriptions/{}/cancel", id(&subscription)), json!({})).await;
        }
        self.assert_laws().await;
        self.assert_each_reward_was_earned().await;

        let mut order_ids =
            column(&json!(self.memory.lock().unwrap().checkouts), "orderId").as_array().unwrap().clone();
        for list in ["orders", "charges"] {
            order_ids.extend(self.all(list).await.iter().map(|record| record["id"].clone()));
        }
        for order_id in order_ids {
            self.must("/api/cart/revert-usage", json!({"orderId": order_id})).await;
        }
        let everyone = self.memory.lock().unwrap().everyone.clone();
        for person in everyone {
            self.shop.delete(&format!("/api/customers/{person}")).await.ok();
        }
        self.assert_laws().await;
        let ledger = self.all("ledger").await;
        let promotion = |entry: &Value| format!("{} {}", entry["promotion_id"], entry["code_id"]);
        self.require_at_most(0, "uses left", ledger.iter().map(|entry| (promotion(entry), uses(entry))));
        self.require_at_most(
            0,
            "spending left",
            ledger.iter().map(|entry| (promotion(entry), pence(&entry["amount"]))),
        );
    }
}
