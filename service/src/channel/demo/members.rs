//! The demo shop's clubs: plans, members, what they were offered, and who brought whom.

use perkline_domain::{
    audience::Selection,
    customer::CustomerRecord,
    id::{OrganizationId, SubscriptionId},
    page::Paging,
    subscription::{ChargeStatus, SaleFilter},
};
use serde_json::{Value, json};

use super::orders::{DAYS, read};
use crate::{Actor, Result, Service, marketing::customer, platform::secret};

const PLANS: [&str; 3] = ["TEA-CLUB", "COFFEE-CLUB", "CELLAR"];
const FIRST_NAMES: [&str; 6] = ["Robin", "Sam", "Alex", "Jo", "Kit", "Morgan"];
const LAST_NAMES: [&str; 5] = ["Assam", "Keemun", "Sencha", "Mocha", "Nilgiri"];
/// The one who can be signed in as.
const CUSTOMER: &str = "M-100";

fn off(name: &str, kind: &str, value: &str, mut fields: Value) -> Value {
    fields["name"] = name.into();
    fields["active"] = true.into();
    fields["eligible_currencies"] = json!(["GBP"]);
    fields["tree"] =
        json!({"benefits": [{"benefit_type": "cart_discount", "config": {"discount_type": kind, "value": value}}]});
    fields
}

impl Service {
    pub(super) async fn open_club(&self, actor: &Actor) -> Result<()> {
        for (code, name, price, interval, trial_days, description) in [
            (PLANS[0], "Tea club", "25", "month", 0, "Three seasonal loose teas, chosen for you."),
            (PLANS[1], "Coffee club", "32", "month", 14, "Two bags, roasted the week that they are sent."),
            (PLANS[2], "Cellar selection", "90", "quarter", 0, "Rare and aged teas from small gardens."),
        ] {
            let plan = json!({
                "code": code, "name": name, "price": price, "interval": interval, "trial_days": trial_days,
                "description": description,
            });
            self.save_plan(actor, None, read(plan)?).await?;
        }
        let launch = json!({
            "applies_to": {"skus": PLANS}, "duration": {"kind": "multi", "periods": 3}, "max_uses_per_customer": 1,
        });
        self.save_promotion(
            actor,
            None,
            read(off("Club launch", "percentage", "20", launch))?,
            Some("CLUB20".to_owned().into()),
        )
        .await?;
        let mut programme = json!({"max_rewards_per_referrer": 10, "waiting_days": 7});
        for (field, name) in
            [("friend_promotion_id", "A friend’s welcome"), ("referrer_promotion_id", "Thanks for referring")]
        {
            let reward = off(name, "fixed", "5", json!({"tags": ["referral"], "audience": "targeted"}));
            programme[field] = json!(self.create_promotion(actor, read(reward)?).await?.id);
        }
        let settings = json!({"referral_programme": programme, "fold_email_aliases": true});
        self.update_settings(actor, read(settings)?).await.map(drop)
    }

    /// Someone joins every fourth day. What falls due is renewed, and older invoices are paid.
    pub(super) async fn club_day(&self, actor: &Actor, members: &mut Vec<CustomerRecord>, day: i64) -> Result<()> {
        let open = SaleFilter { customer_id: None, status: Some(ChargeStatus::Open) };
        for charge in self.charges(actor, &open, Paging::default()).await?.items {
            if (self.clock.now() - charge.created_at).num_days() >= 6 {
                self.mark_paid(actor, charge.id).await?;
            }
        }
        for subscription in
            self.subscriptions(actor, &SaleFilter { customer_id: None, status: None }, Paging::default()).await?.items
        {
            if subscription.cancelled_at.is_none() && subscription.period_ends_at <= self.clock.now() {
                self.renew_subscription(actor, subscription.id, subscription.period + 1).await?;
            }
        }
        if day % 4 == 0 {
            members.push(self.enrol(actor, members).await?);
        }
        // Late enough that most of their discount is still to come.
        if day == DAYS - 12 {
            self.join_club(actor, json!({"customer_id": CUSTOMER, "offering": PLANS[0], "discount_code": "CLUB20"}))
                .await?;
        } else if day == DAYS {
            let fields =
                json!({"audience": "targeted", "max_uses_per_customer": 1, "applies_to": {"skus": [PLANS[2]]}});
            let offer =
                self.create_promotion(actor, read(off("Founding members’ offer", "percentage", "15", fields))?).await?;
            self.assign(actor, offer.id, &Selection { customers: Vec::new(), tag: Some("founder".into()) }).await?;
        }
        Ok(())
    }

    async fn enrol(&self, actor: &Actor, members: &[CustomerRecord]) -> Result<CustomerRecord> {
        let number = members.len();
        let first = FIRST_NAMES[number % FIRST_NAMES.len()];
        let last = LAST_NAMES[number % LAST_NAMES.len()];
        let details = json!({
            "id": format!("M-{}", 100 + number), "name": format!("{first} {last}"),
            "email": format!("{first}.{last}@demo.example"),
            "tags": if number < 5 { ["founder"] } else { ["member"] },
        });
        let member = self.create_customer(actor, read(details)?).await?;
        let referrer = members.get(number % 5 / 2).filter(|_| number % 3 == 2).map(|referrer| &referrer.referral_code);
        let code = (number % 3 == 1).then_some("CLUB20");
        let offering = PLANS[number % 7 % 3];
        if member.id != CUSTOMER {
            let order = json!({
                "customer_id": member.id, "offering": offering, "discount_code": code, "referral_code": referrer,
            });
            if let Some(subscription) = self.join_club(actor, order).await?.filter(|_| number == 6) {
                self.cancel_subscription(actor, subscription).await?;
            }
        }
        Ok(member)
    }

    async fn join_club(&self, actor: &Actor, order: Value) -> Result<Option<SubscriptionId>> {
        let order = self.place_order(actor, read(order)?).await?;
        Ok(self.activate_order(actor, order.id).await?.subscription_id)
    }

    /// Gives that customer a new password, with their address.
    pub(super) async fn demo_customer(&self, organization: OrganizationId) -> Result<Option<(String, String)>> {
        let found = customer::find(organization, CUSTOMER, &mut self.db.of(organization).read().await?).await;
        let Ok(customer) = found else { return Ok(None) };
        let password = secret::random_password();
        self.give_portal_password(organization, CUSTOMER, password.clone()).await?;
        Ok(Some((customer.email, password)))
    }
}
