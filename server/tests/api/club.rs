//! A shop with plans and customers, for the tests of subscriptions, audiences, referrals and the portal.

use chrono::{DateTime, Utc};
use serde_json::{Value, json};

use crate::shop::*;

impl Shop {
    /// It has the monthly plans M at 25.00 and L at 40.00, and the customers a, b and c.
    pub async fn club() -> Self {
        Self::open().await.with_club().await
    }

    pub async fn with_club(self) -> Self {
        for (code, price) in [("M", "25.00"), ("L", "40.00")] {
            let name = format!("Plan {code}");
            let plan = json!({"code": code, "name": name, "price": price, "currency": "GBP", "interval": "month"});
            self.create("/api/plans", plan).await;
        }
        for id in ["a", "b", "c"] {
            self.customer(id).await;
        }
        self
    }

    pub fn set_clock(&self, time: &str) {
        self.clock.advance(time.parse::<DateTime<Utc>>().unwrap() - self.clock.now());
    }
}

impl Caller {
    pub async fn customer(&self, id: &str) -> Value {
        self.create(
            "/api/customers",
            json!({"id": id, "name": format!("Customer {id}"), "email": format!("{id}@home.example")}),
        )
        .await
    }

    /// For plan M, unless `fields` says otherwise.
    pub async fn order(&self, customer: &str, fields: Value) -> Value {
        self.create("/api/orders", json!({"customer_id": customer, "offering": "M"}).with(fields)).await
    }

    pub async fn activate(&self, order: &Value) -> Reply {
        self.post(&format!("/api/orders/{}/activate", id(order)), json!({})).await
    }

    /// Gives the subscription's path.
    pub async fn subscribe(&self, customer: &str, fields: Value) -> String {
        format!(
            "/api/subscriptions/{}",
            text(&self.activate(&self.order(customer, fields).await).await.ok()["subscription_id"])
        )
    }

    pub async fn renew(&self, subscription: &str, period: u32) -> Reply {
        self.post(&format!("{subscription}/renew"), json!({"period": period})).await
    }

    /// An action with no body, such as `cancel`, on the record at `path`.
    pub async fn act(&self, path: &str, action: &str) -> Reply {
        self.post(&format!("{path}/{action}"), json!({})).await
    }

    /// The id of the order that a subscription began with.
    pub async fn order_of(&self, subscription: &str) -> String {
        text(&self.get(subscription).await.ok()["order_id"]).into()
    }

    /// Returns a unit of an order's first line.
    pub async fn return_one(&self, order_id: &str, return_id: &str) -> Reply {
        let items = json!([{"lineIndex": 0, "quantity": 1}]);
        self.post("/api/cart/return-items", json!({"orderId": order_id, "returnId": return_id, "items": items})).await
    }

    /// Renews up to `period`, and gives the amount of every charge.
    pub async fn amounts_through(&self, subscription: &str, period: u32) -> Value {
        for period in 1..=period {
            self.renew(subscription, period).await.ok();
        }
        column(&self.get(&format!("{subscription}/charges")).await.ok()["items"], "amount")
    }

    /// Creates a targeted promotion, and gives its id.
    pub async fn targeted(&self, promotion: Value) -> String {
        id(&self.create("/api/promotions", promotion.with(json!({"audience": "targeted"}))).await)
    }
}

pub fn with_code(code: &str) -> Value {
    json!({"discount_code": code})
}

pub fn for_periods(promotion: Value, periods: u16) -> Value {
    promotion.with(json!({"duration": {"kind": "multi", "periods": periods}}))
}

pub fn promotion_of(code: &Value) -> String {
    format!("/api/promotions/{}", text(&code["promotion_ids"][0]))
}

/// A cart of 50.00.
pub fn cart_of(customer: &str) -> Value {
    spend("50").with(json!({"customerId": customer}))
}
