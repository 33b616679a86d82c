use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Condition, TextMatch, Verdict, compare::LONGEST_TEXT, verdict};
use crate::{Invalid, evaluator::CartView, text::Term};

/// Some line has an attribute whose value matches.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ProductAttribute {
    pub attribute_code: Term,
    #[serde(default)]
    pub operator: TextMatch,
    pub value: String,
}

impl Condition for ProductAttribute {
    fn check(&self, view: &CartView<'_>) -> Verdict {
        let mut values = view
            .lines()
            .flat_map(|line| &line.item.attributes)
            .filter_map(|(code, value)| value.as_ref().filter(|_| self.attribute_code.matches(code)));
        verdict(values.any(|value| !value.0.trim().is_empty() && self.operator.accepts(&value.0, &self.value)))
    }

    fn validate(&self, invalid: &mut Invalid) {
        invalid.require_text("value", &self.value, LONGEST_TEXT);
    }
}
