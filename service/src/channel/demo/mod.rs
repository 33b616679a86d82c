//! A tea and coffee shop to look around in, set up through the real use cases.

mod members;
mod offers;
mod orders;

use chrono::{DateTime, TimeDelta, Utc};
use perkline_domain::{access::Permission, json::Patch, page::Paging};
use serde_json::json;

use crate::{
    Actor, Clock, Error, Result, Service,
    access::{
        api_key::{self, NewApiKey},
        founding::{Founded, NewOrganization},
        organization::Organization,
        session::Credentials,
    },
    platform::{
        db::{Json, sql},
        secret,
    },
};

pub const SLUG: &str = "demo";
const ADMIN: &str = "admin@demo.example";

impl Service {
    /// Creates the demo shop unless it is there, and gives working credentials for it: the `remembered` ones
    /// if they still work, or else new ones.
    pub async fn open_demo(&self, remembered: Option<Founded>) -> Result<Founded> {
        let existing = Organization::by_slug(SLUG, &mut self.db.read().await?).await?;
        let Some(organization) = existing else { return self.create_demo().await };
        if let Some(remembered) = remembered {
            let password = remembered.admin_password.clone();
            let credentials = Credentials { email: ADMIN.into(), password, organization: Some(SLUG.into()) };
            if self.operator_with(ADMIN, credentials).await?.is_some()
                && self.authenticate_key(&remembered.api_key).await.is_ok()
            {
                return Ok(remembered);
            }
        }
        self.renew_demo_credentials(&organization).await
    }

    async fn create_demo(&self) -> Result<Founded> {
        let founded = self
            .create_organization(NewOrganization {
                name: "Harbour Tea & Coffee".into(),
                slug: SLUG.into(),
                currency: "GBP".parse().map_err(Error::Internal)?,
                time_zone: "Europe/London".into(),
                admin_email: ADMIN.into(),
            })
            .await?;
        let actor = self.pricebook(founded.organization_id).await?.organization.system_actor();
        // The same service by another clock, so that the shop has a past.
        let today = self.clock.now();
        let past = Self { clock: Clock::default(), ..self.clone() };
        past.clock.advance(today - TimeDelta::days(orders::DAYS) - past.clock.now());
        let vouchers = past.stock_demo(&actor, today).await?;
        past.open_club(&actor).await?;
        past.trade(&actor, vouchers, today).await?;
        self.advertise(&actor, today).await?;
        self.look_for_news(founded.organization_id).await?;
        Ok(Founded { customer: self.demo_customer(founded.organization_id).await?, ..founded })
    }

    /// Creates the promotions, codes and coupons, and gives some codes of the pools to hand out.
    async fn stock_demo(&self, actor: &Actor, today: DateTime<Utc>) -> Result<Vec<String>> {
        let mut vouchers = Vec::new();
        for mut promotion in Json::<Vec<Patch>>::parse(&dated(include_str!("promotions.json"), today))? {
            let code = promotion.take::<Patch>("code")?;
            let promotion_id = self.create_promotion(actor, promotion).await?.id;
            let Some(mut code) = code else { continue };
            code.0.insert("promotion_id".into(), json!(promotion_id));
            let code = self.create_code(actor, code).await?;
            if code.terms.amount.is_some() {
                self.fill_pool(actor.organization_id, code.id).await?;
                let some = self.pool_codes(actor, code.id, None, Paging::default()).await?;
                vouchers.extend(some.items.into_iter().map(|string| string.code));
            }
        }
        let coupon = json!({
            "code": "HARBOUR10", "name": "Market stall flyer", "discount_type": "percentage", "discount_value": "10",
            "minimum_purchase": "20", "total_usage_limit": 1000,
        });
        self.create_coupon(actor, Patch::of(&coupon)?).await?;
        Ok(vouchers)
    }

    async fn renew_demo_credentials(&self, organization: &Organization) -> Result<Founded> {
        let admin_password = secret::random_password();
        let hash = secret::hash_password(admin_password.clone()).await?;
        let mut transaction = self.db.begin().await?;
        let reset = sql("update operators set password_hash = $3 where organization_id = $1 and email = $2");
        if reset.bind(organization.id).bind(ADMIN).bind(hash).run(&mut transaction).await? == 0 {
            return Err(Error::conflict(
                "not_the_demo",
                format!("The organization `{SLUG}` is not the demo shop. Serve without --demo."),
            ));
        }
        let key = NewApiKey { name: "Demo key".into(), scopes: vec![Permission::Everything] };
        let api_key = api_key::insert(organization.id, key, self.clock.now(), &mut transaction).await?.key;
        transaction.commit().await?;
        let organization_id = organization.id;
        let tenant_id = organization.tenant_id;
        Ok(Founded {
            organization_id,
            tenant_id,
            slug: SLUG.into(),
            admin_email: ADMIN.into(),
            admin_password,
            api_key,
            customer: self.demo_customer(organization_id).await?,
        })
    }
}

/// Fills in the dates, so that the demo has past, running and coming promotions whenever it is created.
fn dated(template: &str, now: DateTime<Utc>) -> String {
    [("LAST_MONTH", -30), ("LAST_WEEK", -7), ("TOMORROW", 1), ("NEXT_WEEK", 7), ("NEXT_MONTH", 30)]
        .into_iter()
        .fold(template.into(), |text, (name, days)| {
            text.replace(name, &(now + TimeDelta::days(days)).date_naive().to_string())
        })
}
