use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Condition, TextMatch, Verdict, compare::LONGEST_TEXT, known, verdict};
use crate::{
    Invalid,
    cart::stated,
    evaluator::{CartView, IndexKey},
    pricing::CartFact,
    text::fold,
};

/// A part of the address that the order goes to.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ShippingAddress {
    pub field: AddressField,
    #[serde(default)]
    pub operator: TextMatch,
    pub value: String,
}

impl Condition for ShippingAddress {
    fn check(&self, view: &CartView<'_>) -> Verdict {
        let part = view.cart().shipping_address.as_ref().and_then(|address| match self.field {
            AddressField::Country => stated(&address.country),
            AddressField::Region => stated(&address.region),
            AddressField::Postcode => stated(&address.postcode),
        });
        verdict(self.operator.accepts(known(part, CartFact::ShippingAddress)?, &self.value))
    }

    fn needs(&self) -> Option<IndexKey> {
        (self.field == AddressField::Country && self.operator == TextMatch::Eq)
            .then(|| IndexKey::Country(fold(&self.value).into()))
    }

    fn validate(&self, invalid: &mut Invalid) {
        invalid.require_text("value", &self.value, LONGEST_TEXT);
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum AddressField {
    Country,
    Region,
    Postcode,
}
