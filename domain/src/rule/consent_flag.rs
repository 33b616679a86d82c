use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Condition, Verdict, verdict};
use crate::{evaluator::CartView, text::Term};

/// The customer has given a consent, such as `newsletter_optin`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ConsentFlag {
    pub flag_key: Term,
}

impl Condition for ConsentFlag {
    fn check(&self, view: &CartView<'_>) -> Verdict {
        verdict(view.cart().consent_flags.iter().any(|flag| self.flag_key.matches(flag)))
    }
}
