use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Discount, DiscountType, Labels, Reward};
use crate::{
    Invalid,
    evaluator::Till,
    invalid::Fault,
    money::Number,
    pricing::{CartFact, Missing},
    text::Term,
};

/// Money off the cost of delivery.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct DeliveryDiscount {
    pub discount_type: DiscountType,
    pub value: Number,
    #[serde(default)]
    pub scope: DeliveryScope,
    pub delivery_method_code: Option<Term>,
    #[serde(default)]
    pub labels: Labels,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum DeliveryScope {
    /// Only the method in `delivery_method_code`.
    #[default]
    #[serde(alias = "selected", alias = "specific")]
    Method,
    /// Whichever method is chosen.
    Any,
}

impl DeliveryDiscount {
    pub fn discount(&self) -> Discount {
        Discount { kind: self.discount_type, value: self.value, cap: None }
    }

    /// The one method that it covers, if it does not cover all.
    pub fn method(&self) -> Option<&Term> {
        self.delivery_method_code.as_ref().filter(|_| self.scope == DeliveryScope::Method)
    }
}

impl Reward for DeliveryDiscount {
    fn give(&self, till: &mut Till<'_, '_>) {
        let cart = till.view().cart();
        if cart.delivery_cost.is_none() {
            till.fall_short(Some(Missing::Fact(CartFact::DeliveryCost)));
        } else if self.method().is_none_or(|method| method.matches_some(&cart.delivery_method_code)) {
            till.discount_delivery(self.discount(), &self.labels);
        }
    }

    fn needs_items(&self) -> bool {
        false
    }

    fn labels(&self) -> &Labels {
        &self.labels
    }

    fn validate(&self, invalid: &mut Invalid) {
        self.discount().validate(invalid);
        let aimed = self.scope == DeliveryScope::Any || self.delivery_method_code.is_some();
        invalid.require(aimed, "delivery_method_code", Fault::RequiredUnlessAnyScope);
        self.labels.validate(invalid);
    }
}
