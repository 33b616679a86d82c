//! What a customer can subscribe to.

use chrono::{DateTime, TimeZone, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{
    Invalid,
    id::PlanId,
    invalid::Fault,
    json::{self, Patch},
    money::{Currency, LARGEST_AMOUNT, Number},
    text::Sku,
    time::{Moment, Window},
};

const MAX_PRICES: usize = 100;
const MAX_TRIAL_DAYS: u16 = 730;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = PlanTerms)]
pub struct Plan {
    /// An order's `offering`, and the SKU that promotions see. It cannot change.
    pub code: Sku,
    pub name: String,
    pub description: Option<String>,
    pub price: Number,
    /// By default the organization's.
    pub currency: Currency,
    #[serde(default)]
    pub interval: Interval,
    #[serde(default)]
    pub trial_days: u16,
    /// Whether a customer who has had its trial gets it again.
    #[serde(default)]
    pub repeat_trials: bool,
    /// Prices for a time. The lowest in force, with `price` among them, is what a new subscription keeps.
    #[serde(default)]
    pub prices: Vec<DatedPrice>,
    /// When false it takes no new orders. Its subscriptions go on.
    #[serde(default = "json::yes")]
    pub active: bool,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Interval {
    #[serde(alias = "daily")]
    Day,
    #[serde(alias = "weekly")]
    Week,
    #[default]
    #[serde(alias = "monthly")]
    Month,
    #[serde(alias = "quarterly")]
    Quarter,
    #[serde(alias = "yearly", alias = "annual")]
    Year,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct DatedPrice {
    pub price: Number,
    #[schema(value_type = Option<Moment>)]
    pub starts_at: Option<DateTime<Utc>>,
    #[schema(value_type = Option<Moment>)]
    pub ends_at: Option<DateTime<Utc>>,
}

impl DatedPrice {
    fn read(mut patch: Patch, zone: &impl TimeZone) -> Result<Self, Invalid> {
        let Window { starts_at, ends_at } = Window::default().revised(&mut patch, zone)?;
        Ok(Self { starts_at, ends_at, ..json::read(serde_json::Value::Object(patch.0))? })
    }

    pub fn window(self) -> Window {
        Window { starts_at: self.starts_at, ends_at: self.ends_at }
    }
}

impl Plan {
    /// The `current` plan with `patch` applied, or a new one. Dates without a time zone are read in `zone`.
    pub fn revised(
        current: Option<&Self>,
        mut patch: Patch,
        currency: Currency,
        zone: &impl TimeZone,
    ) -> Result<Self, Invalid> {
        let prices = patch.take::<Option<Vec<Patch>>>("prices")?.map(Option::unwrap_or_default);
        let mut fields = current.map(Patch::of).transpose()?.unwrap_or_default().0;
        fields.extend(patch.0);
        fields.retain(|_, value| !value.is_null());
        fields.entry("currency").or_insert_with(|| currency.code().into());
        let mut plan: Self = json::read(serde_json::Value::Object(fields))?;
        let mut invalid = Invalid::default();
        if let Some(prices) = prices {
            invalid.require(prices.len() <= MAX_PRICES, "prices", Fault::TooManyPrices { most: MAX_PRICES.into() });
            let read = |(index, price)| invalid.take(&format!("prices[{index}]"), DatedPrice::read(price, zone));
            plan.prices = prices.into_iter().take(MAX_PRICES).enumerate().filter_map(read).collect();
        }
        invalid.require(current.is_none_or(|current| current.code == plan.code), "code", Fault::CannotChange);
        plan.name = plan.name.trim().into();
        plan.validate(&mut invalid);
        invalid.into_result().map(|()| plan)
    }

    /// It also gives each price its currency's digits.
    fn validate(&mut self, invalid: &mut Invalid) {
        let code = self.code.as_str();
        let currency = self.currency;
        invalid.require(code.trim() == code, "code", Fault::OuterSpace);
        invalid.require_text("name", &self.name, 200);
        invalid.limit_text("description", self.description.as_deref().unwrap_or_default(), 2_000);
        invalid.require(
            self.trial_days <= MAX_TRIAL_DAYS,
            "trial_days",
            Fault::TooLarge { most: MAX_TRIAL_DAYS.into() },
        );
        let dated = self
            .prices
            .iter_mut()
            .enumerate()
            .map(|(index, dated)| (format!("prices[{index}].price"), &mut dated.price));
        for (field, price) in dated.chain([("price".into(), &mut self.price)]) {
            let fault = Fault::NotAnAmount { currency: currency.code(), most: currency.digits().into() };
            invalid.require(price.exactly_in(currency).is_some_and(|minor| minor <= LARGEST_AMOUNT), &field, fault);
            *price = price.padded_to(currency);
        }
    }

    /// What a subscription that starts now costs, before any discount.
    pub fn base_price(&self, now: DateTime<Utc>) -> Number {
        self.prices
            .iter()
            .filter(|dated| dated.window().admits(now).is_ok())
            .map(|dated| dated.price)
            .fold(self.price, Ord::min)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = Plan)]
pub struct PlanRecord {
    pub id: PlanId,
    /// The lowest price in force.
    pub base: Number,
    pub created_at: DateTime<Utc>,
    #[serde(flatten)]
    pub plan: Plan,
}

impl PlanRecord {
    /// The fields of a read that a write cannot set.
    pub const READ_ONLY: &[&str] = &["base", "created_at"];
}
