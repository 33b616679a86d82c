use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{BenefitConfig, Discount, DiscountType, Labels};
use crate::{
    Invalid,
    evaluator::Discounter,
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

impl BenefitConfig for DeliveryDiscount {
    fn give(&self, discounter: &mut Discounter<'_, '_>) {
        if !discounter.view().takes_gifts_and_delivery() {
            return;
        }
        let cart = discounter.view().cart();
        if cart.delivery_cost.is_none() {
            discounter.note_missing(Some(Missing::Fact(CartFact::DeliveryCost)));
        } else if self.method().is_none_or(|method| method.matches_some(&cart.delivery_method_code)) {
            discounter.discount_delivery(self.discount(), &self.labels);
        }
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
