use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Condition, Verdict, known, verdict};
use crate::{cart::stated, evaluator::CartView, pricing::CartFact, text::Term};

/// The customer chose this delivery method.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct DeliveryMethod {
    pub delivery_method_code: Term,
}

impl Condition for DeliveryMethod {
    fn check(&self, view: &CartView<'_>) -> Verdict {
        let chosen = known(stated(&view.cart().delivery_method_code), CartFact::DeliveryMethodCode)?;
        verdict(self.delivery_method_code.matches(chosen))
    }
}
