//! The customers that a shop keeps here.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

pub use crate::cart::Customer;
use crate::{
    Invalid,
    code::CodeString,
    id::PromotionId,
    invalid::Fault,
    json::null_as_default,
    text::{Term, fold},
};

pub fn is_email(text: &str) -> bool {
    let text = text.trim();
    let plain = text.len() <= 254
        && !text.contains(|letter: char| letter.is_whitespace() || letter.is_control() || "<>,;".contains(letter));
    plain
        && text.split_once('@').is_some_and(|(name, host)| !name.is_empty() && !host.is_empty() && !host.contains('@'))
}

/// Where mail to an address ends up: without its `+tag`, and at Gmail without its dots.
///
/// ```
/// # use perkline_domain::customer::mailbox;
/// assert_eq!(mailbox(" Jo+again@Shop.example"), "jo@shop.example");
/// assert_eq!(mailbox("jo.bloggs@googlemail.com"), "jobloggs@gmail.com");
/// assert_eq!(mailbox("jo.bloggs@shop.example"), "jo.bloggs@shop.example");
/// assert_eq!(mailbox("+4412@sms.example"), "+4412@sms.example");
/// ```
pub fn mailbox(email: &str) -> String {
    let email = fold(email);
    let Some((name, host)) = email.split_once('@') else { return email.into() };
    let name = name.split('+').next().filter(|untagged| !untagged.is_empty()).unwrap_or(name);
    match host.trim_end_matches('.') {
        "gmail.com" | "googlemail.com" => format!("{}@gmail.com", name.replace('.', "")),
        host => format!("{name}@{host}"),
    }
}

/// What a shop says of a customer.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct CustomerDetails {
    pub name: String,
    /// Kept in lower case. No two customers have the same one confirmed.
    pub email: String,
    #[serde(deserialize_with = "null_as_default")]
    pub tags: Vec<Term>,
}

impl CustomerDetails {
    const MAX_TAGS: usize = 50;

    /// Tidied and checked. With no name, they go by their address.
    pub fn checked(mut self) -> Result<Self, Invalid> {
        self.email = fold(&self.email).into();
        self.name = Some(self.name.trim()).filter(|name| !name.is_empty()).unwrap_or(&self.email).into();
        let mut invalid = Invalid::default();
        invalid.require(is_email(&self.email), "email", Fault::NotAnEmail);
        invalid.limit_text("name", &self.name, 254);
        invalid.require(self.tags.len() <= Self::MAX_TAGS, "tags", Fault::TooManyTags { most: Self::MAX_TAGS.into() });
        invalid.into_result().map(|()| self)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = Customer)]
pub struct CustomerRecord {
    /// The shop's own, and a cart's `customerId`.
    pub id: String,
    pub referral_code: CodeString,
    /// The portal, with their referral code filled in.
    pub referral_link: String,
    /// False for someone who signed up in the portal and has not yet followed an e-mailed link. Nothing is given
    /// to them on the strength of their address. The shop can set it, if it knows the address to be theirs.
    pub email_confirmed: bool,
    pub created_at: DateTime<Utc>,
    #[serde(flatten)]
    pub details: CustomerDetails,
}

impl CustomerRecord {
    /// The fields of a read that a write cannot set.
    pub const READ_ONLY: &[&str] = &["referral_code", "referral_link", "email_confirmed", "created_at", "ok"];

    pub fn identity(&self) -> Customer {
        Customer { id: Some(self.id.clone()), email: Some(self.details.email.clone()) }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, IntoParams)]
#[serde(default, deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct CustomerFilter {
    /// Text in the id, name, address or referral code.
    pub search: Option<String>,
    pub tag: Option<String>,
    /// Those whom this promotion is assigned to.
    pub promotion_id: Option<PromotionId>,
}
