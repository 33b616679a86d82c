//! The demo shop's last 90 days: checkouts, with a few returns and cancellations.

use chrono::{DateTime, Datelike, TimeDelta, Utc};
use perkline_domain::{cart::Cart, json};
use rand::{RngExt, SeedableRng, rngs::StdRng};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::{Actor, Error, Result, Service};

pub const DAYS: i64 = 90;

/// SKU, category, price in pounds and in euros, and the most that one order takes.
const PRODUCTS: &[(&str, &str, [&str; 2], u32)] = &[
    ("ASSAM", "tea", ["6.95", "7.95"], 3),
    ("EARL-GREY", "tea", ["7.50", "8.75"], 3),
    ("SENCHA", "tea", ["9.80", "11.40"], 2),
    ("ROOIBOS", "tea", ["5.95", "6.90"], 2),
    ("HOUSE-BLEND", "coffee", ["10.50", "12.20"], 3),
    ("YIRGACHEFFE", "coffee", ["13.90", "16.10"], 2),
    ("DECAF", "coffee", ["11.20", "12.90"], 2),
    ("MUG", "homeware", ["11.99", "13.90"], 4),
    ("DRIPPER", "homeware", ["23.45", "27.20"], 1),
    ("TEAPOT", "teapots", ["34.00", "39.50"], 1),
];

struct Shoppers {
    random: StdRng,
    /// How many orders each customer has placed.
    orders: [u32; 240],
    /// Single-use codes that have not been handed out.
    vouchers: Vec<String>,
}

impl Shoppers {
    fn one_in(&mut self, chances: u32) -> bool {
        self.random.random_range(0..chances) == 0
    }

    fn cart(&mut self) -> Value {
        let customer = self.random.random_range(0..self.orders.len());
        let trade = customer % 30 == 0;
        let abroad = customer % 12 == 5;
        let mut items = Vec::new();
        let first = self.random.random_range(0..PRODUCTS.len());
        for step in 0..self.random.random_range(1..=4) {
            let (sku, category, prices, most) = PRODUCTS[(first + 3 * step) % PRODUCTS.len()];
            let quantity = self.random.random_range(1..=most) * if trade { 3 } else { 1 };
            let price = prices[usize::from(abroad)];
            items.push(json!({"sku": sku, "categorySlug": category, "quantity": quantity, "unitPrice": price}));
        }
        let code = match self.random.random_range(0..16) {
            0 | 1 => Some("HARBOUR10".to_owned()),
            2 => Some("POSTFREE".to_owned()),
            3 => self.vouchers.pop(),
            _ => None,
        };
        self.orders[customer] += 1;
        json!({
            "currency": if abroad { "EUR" } else { "GBP" }, "items": items, "codes": Vec::from_iter(code),
            "deliveryCost": if abroad { "9.50" } else { "3.95" },
            "shippingAddress": {"country": if abroad { "IE" } else { "GB" }},
            "customerId": format!("C-{}", 1000 + customer), "customerOrderCount": self.orders[customer] - 1,
            "userGroupIds": Vec::from_iter(trade.then_some("trade")),
            "consentFlags": Vec::from_iter((customer % 4 == 1).then_some("newsletter")),
        })
    }
}

pub(super) fn read<T: DeserializeOwned>(value: Value) -> Result<T> {
    Ok(json::read(value)?)
}

impl Service {
    /// Moves this service's clock on from order to order, up to `today`.
    pub(super) async fn trade(&self, actor: &Actor, vouchers: Vec<String>, today: DateTime<Utc>) -> Result<()> {
        let mut shoppers = Shoppers { random: StdRng::seed_from_u64(7), orders: [0; 240], vouchers };
        let mut number = 10_000;
        let mut members = Vec::new();
        for day in 1..=DAYS {
            let ends = today - TimeDelta::days(DAYS - day);
            let weekend = i64::from(ends.weekday().number_from_monday() > 5);
            let orders = 2 + day / 30 + 2 * weekend + shoppers.random.random_range(0..3);
            for left in (1..=orders).rev() {
                let at = ends - TimeDelta::minutes(left * 55 - shoppers.random.random_range(0..50));
                self.clock.advance(at - self.clock.now());
                number += 1;
                self.order_from(&mut shoppers, actor, &format!("HT-{number}")).await?;
            }
            self.club_day(actor, &mut members, day).await?;
        }
        Ok(())
    }

    async fn order_from(&self, shoppers: &mut Shoppers, actor: &Actor, order_id: &str) -> Result<()> {
        let cart: Cart = read(shoppers.cart())?;
        let checkout = read(json!({"orderId": order_id}))?;
        match self.checkout(actor, &cart, &checkout).await {
            // They order all the same.
            Err(Error::Refused { .. }) => self.checkout(actor, &Cart { codes: Vec::new(), ..cart }, &checkout).await?,
            other => other?,
        };
        if shoppers.one_in(50) {
            self.revert_order(actor, &read(json!({"orderId": order_id}))?).await?;
        } else if shoppers.one_in(30) {
            let items = json!([{"lineIndex": 0, "quantity": 1}]);
            self.return_items(actor, &read(json!({"orderId": order_id, "returnId": "R-1", "items": items}))?).await?;
        }
        Ok(())
    }
}
