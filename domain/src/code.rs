//! Promotional codes, as the evaluator sees them.

use std::fmt;

use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;
use utoipa::ToSchema;

/// A code in the one form in which it is stored and compared.
///
/// ```
/// # use perkline_domain::code::CodeString;
/// assert_eq!(CodeString::new(" ａb12 ").as_str(), "AB12");
/// ```
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, ToSchema)]
#[serde(from = "String")]
pub struct CodeString(String);

impl CodeString {
    /// Trims the text, and puts it in Unicode NFKC and upper case.
    pub fn new(typed: &str) -> Self {
        if typed.is_ascii() {
            return Self(typed.trim().to_ascii_uppercase());
        }
        // Upper-casing can undo a composition, so the second pass makes a stored code normalize to itself.
        let upper: String = typed.nfkc().flat_map(char::to_uppercase).nfkc().collect();
        Self(upper.trim().into())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl From<String> for CodeString {
    fn from(typed: String) -> Self {
        Self::new(&typed)
    }
}

impl fmt::Display for CodeString {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Why a code gave nothing. Later reasons are nearer to success.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Refusal {
    NotFound,
    Inactive,
    Expired,
    NotStarted,
    NotEligible,
    UsageLimitReached,
    BudgetExhausted,
    CustomerLimitReached,
    CustomerRequired,
    ConditionsNotMet,
    NotCombinable,
}
