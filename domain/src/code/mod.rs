//! Promotional codes: one static string, or a pool of many.

mod diagnosis;
mod pool;
mod record;
mod standing;
mod terms;

use std::fmt;

pub use diagnosis::Diagnosis;
pub use pool::{ALPHABET, MAX_POOL, Pattern};
pub use record::{CodeFilter, CodeRecord, PoolCode};
use serde::{Deserialize, Serialize};
pub use standing::Standing;
pub use terms::{CodeKind, CodeTerms, CodeUsage};
use unicode_normalization::UnicodeNormalization;
use utoipa::ToSchema;

use crate::invalid::Fault;

const LONGEST: usize = 64;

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

    /// Whether it is fit to be stored: something that a customer can see, and type.
    pub fn check(&self) -> Result<(), String> {
        let unseen = |letter: char| {
            letter.is_whitespace()
                || letter.is_control()
                || matches!(letter, '\u{ad}' | '\u{2060}' | '\u{feff}' | '\u{fffd}')
                || matches!(letter, '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}')
        };
        if self.0.is_empty() {
            Err(Fault::Required.into())
        } else if self.0.chars().count() > LONGEST {
            Err(Fault::TooLong { most: LONGEST.into() }.into())
        } else if self.0.contains(unseen) {
            Err(Fault::UnreadableCode.into())
        } else {
            Ok(())
        }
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

impl fmt::Display for Refusal {
    /// Words that can follow the name of a code.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NotFound => "does not exist",
            Self::Inactive => "is not active",
            Self::Expired => "has expired",
            Self::NotStarted => "is not valid yet",
            Self::NotEligible => "is not for this customer or this currency",
            Self::UsageLimitReached => "has no uses left",
            Self::BudgetExhausted => "has run out of budget",
            Self::CustomerLimitReached => "has been used by this customer as often as it may be",
            Self::CustomerRequired => "needs a customer's id or e-mail address",
            Self::ConditionsNotMet => "does not apply to this cart",
            Self::NotCombinable => "cannot be combined with another promotion or code on this cart",
        })
    }
}
