//! A cart as a shop sends it.

mod basket;
mod customer;

use std::{collections::BTreeMap, fmt, str::FromStr};

pub(crate) use basket::{Basket, Line};
pub use customer::Customer;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;

use crate::{
    code::CodeString,
    id::{CodeId, OrganizationId, TenantId},
    json::{as_text, null_as_default},
    money::{Currency, Number},
    text::{Sku, Term},
    time::Moment,
};

pub const MAX_LINES: usize = 5_000;
pub const MAX_UNITS: u32 = 1_000_000;
pub const MAX_CODES: usize = 20;

/// Fields that Perkline does not know are ignored, so a shop can send its cart as it is.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Cart {
    /// Optional. If sent, it must be the caller's own.
    pub organization_id: Option<OrganizationId>,
    /// Optional. If sent, it must be the caller's own.
    pub tenant_id: Option<TenantId>,
    pub currency: Currency,
    #[serde(default, deserialize_with = "null_as_default")]
    pub items: Vec<Item>,
    #[serde(default, deserialize_with = "null_as_default")]
    pub price_basis: PriceBasis,
    pub customer_id: Option<String>,
    pub customer_email: Option<String>,
    /// How many orders the customer placed before this one.
    pub customer_order_count: Option<u32>,
    #[serde(default, deserialize_with = "null_as_default")]
    pub user_group_ids: Vec<String>,
    #[serde(default, deserialize_with = "null_as_default")]
    pub consent_flags: Vec<String>,
    /// The codes that the customer typed.
    #[serde(default, deserialize_with = "null_as_default")]
    pub codes: Vec<CodeString>,
    /// A code named by its id instead.
    pub code: Option<CodeReference>,
    /// The code of the customer who referred this one.
    pub referral_code: Option<CodeString>,
    pub delivery_method_code: Option<String>,
    pub delivery_cost: Option<Number>,
    pub payment_method_code: Option<String>,
    pub shipping_address: Option<Address>,
    pub cart_weight: Option<Number>,
    /// Data for extensions, under the `contextKeys` that `GET /api/promotions/extension-types` lists.
    #[serde(default, deserialize_with = "null_as_default", skip_serializing_if = "BTreeMap::is_empty")]
    pub extensions: BTreeMap<String, Value>,
    /// Price the cart as at this instant rather than now.
    pub at: Option<Moment>,
    /// Also say why each other promotion did not apply.
    #[serde(default, deserialize_with = "null_as_default")]
    pub explain: bool,
    /// A shop cannot send it: only a deal's cart is for a plan.
    #[serde(skip)]
    pub purchase: Purchase,
}

/// What a cart buys.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purchase {
    #[default]
    Goods,
    /// A period of a plan. It can take no gift and has no delivery, and other periods follow it.
    Plan,
}

impl Cart {
    /// The same as `serde_json::from_str`, but compiled in this crate, which a release optimizes for speed.
    pub fn from_json(text: &str) -> serde_json::Result<Self> {
        serde_json::from_str(text)
    }

    pub fn empty(currency: Currency) -> Self {
        Self {
            organization_id: None,
            tenant_id: None,
            currency,
            items: Vec::new(),
            price_basis: PriceBasis::Net,
            customer_id: None,
            customer_email: None,
            customer_order_count: None,
            user_group_ids: Vec::new(),
            consent_flags: Vec::new(),
            codes: Vec::new(),
            code: None,
            referral_code: None,
            delivery_method_code: None,
            delivery_cost: None,
            payment_method_code: None,
            shipping_address: None,
            cart_weight: None,
            extensions: BTreeMap::new(),
            at: None,
            explain: false,
            purchase: Purchase::Goods,
        }
    }

    /// Refuses a cart that is past a limit or cannot be priced, without pricing it.
    pub fn check(&self) -> Result<(), crate::Invalid> {
        Basket::new(self).map(drop)
    }

    pub fn customer(&self) -> Customer {
        Customer::new(&self.customer_id, &self.customer_email)
    }

    pub fn names_a_customer(&self) -> bool {
        stated(&self.customer_id).or(stated(&self.customer_email)).is_some()
    }

    pub(crate) fn country(&self) -> Option<&str> {
        stated(&self.shipping_address.as_ref()?.country)
    }
}

/// A blank field states nothing, like a missing one.
pub fn stated(field: &Option<String>) -> Option<&str> {
    field.as_deref().map(str::trim).filter(|text| !text.is_empty())
}

// What is not said is not written out either, which makes a stored order a third of the size.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Item {
    pub sku: Sku,
    pub quantity: u32,
    /// Without tax.
    pub unit_price: Number,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit_price_inc_tax: Option<Number>,
    /// What the line is worth, where that is not the unit price times the quantity.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub row_total: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub row_total_inc_tax: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub category_slug: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub producer_code: Option<String>,
    /// Of one unit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weight: Option<Number>,
    #[serde(default, deserialize_with = "null_as_default", skip_serializing_if = "BTreeMap::is_empty")]
    #[schema(value_type = BTreeMap<String, AttributeValue>)]
    pub attributes: BTreeMap<String, Option<AttributeValue>>,
    /// Such as `medicine` or `outlet`, for promotions that exclude them.
    #[serde(default, deserialize_with = "null_as_default", skip_serializing_if = "Vec::is_empty")]
    pub flags: Vec<String>,
    /// A line that the cart added for an `ADD_FREE_ITEM`. It is ignored.
    #[serde(default, deserialize_with = "null_as_default", skip_serializing_if = "std::ops::Not::not")]
    pub gift: bool,
}

impl Item {
    pub fn new(sku: Sku, quantity: u32, unit_price: Number) -> Self {
        Self {
            sku,
            quantity,
            unit_price,
            unit_price_inc_tax: None,
            row_total: None,
            row_total_inc_tax: None,
            category_slug: None,
            producer_code: None,
            weight: None,
            attributes: BTreeMap::new(),
            flags: Vec::new(),
            gift: false,
        }
    }

    /// Whether it has this SKU and is in this category. `None` matches any.
    pub(crate) fn is(&self, sku: Option<&Sku>, category: Option<&Term>) -> bool {
        sku.is_none_or(|sku| *sku == self.sku)
            && category.is_none_or(|category| category.matches_some(&self.category_slug))
    }

    /// Shops call these goods by either name.
    pub(crate) fn is_medicine(&self) -> bool {
        self.flags.iter().any(|flag| MEDICINE.iter().any(|name| flag.trim().eq_ignore_ascii_case(name)))
    }
}

pub(crate) const MEDICINE: [&str; 2] = ["medicine", "pharmaceutical"];

/// Which of an item's prices discounts are worked from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum PriceBasis {
    #[default]
    Net,
    Gross,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Address {
    pub country: Option<String>,
    pub region: Option<String>,
    pub postcode: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct CodeReference {
    pub id: CodeId,
}

/// An attribute's value. A number or a boolean is compared as the text it is written with.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct AttributeValue(pub String);

impl FromStr for AttributeValue {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Ok(Self(text.into()))
    }
}

impl fmt::Display for AttributeValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

as_text!(AttributeValue, expecting "text, a number or a boolean", example "red");
