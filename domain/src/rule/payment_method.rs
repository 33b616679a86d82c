use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Condition, Verdict, known, verdict};
use crate::{cart::stated, evaluator::CartView, pricing::CartFact, text::Term};

/// The customer chose this payment method.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct PaymentMethod {
    pub payment_method_code: Term,
}

impl Condition for PaymentMethod {
    fn check(&self, view: &CartView<'_>) -> Verdict {
        let chosen = known(stated(&view.cart().payment_method_code), CartFact::PaymentMethodCode)?;
        verdict(self.payment_method_code.matches(chosen))
    }
}
