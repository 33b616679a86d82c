//! The operators that rules compare with.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Verdict;
use crate::{
    cart::Line,
    money::{Currency, Minor, Number},
    pricing::Missing,
    text::fold,
};

/// For numbers and dates.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Compare {
    Eq,
    Neq,
    Gt,
    #[default]
    Gte,
    Lt,
    Lte,
}

impl Compare {
    /// Whether the operator holds, given how the cart's value compares with the rule's.
    pub(crate) fn accepts(self, ordering: Ordering) -> bool {
        match self {
            Self::Eq => ordering.is_eq(),
            Self::Neq => ordering.is_ne(),
            Self::Gt => ordering.is_gt(),
            Self::Gte => ordering.is_ge(),
            Self::Lt => ordering.is_lt(),
            Self::Lte => ordering.is_le(),
        }
    }

    /// Compares, and on failure gives how many `step`s more would meet the target, if any number would.
    pub(crate) fn reach(self, actual: u128, target: u128, step: u128) -> Result<(), Option<u128>> {
        if self.accepts(actual.cmp(&target)) {
            return Ok(());
        }
        Err(target.checked_sub(actual).and_then(|gap| match self {
            Self::Gte => Some(gap.div_ceil(step)),
            Self::Gt => Some(gap / step + 1),
            Self::Eq if gap % step == 0 => Some(gap / step),
            _ => None,
        }))
    }

    pub(crate) fn amount(self, actual: u128, target: Number, currency: Currency) -> Verdict {
        let step = currency.micros_per_minor();
        self.reach(actual * step, target.micros(), step)
            .map_err(|short| Some(Missing::Amount(currency.money(Minor::try_from(short?).ok()?))))
    }

    /// Compares the number of units on some lines.
    pub(crate) fn units<'a>(self, lines: impl Iterator<Item = &'a Line<'a>>, target: u32) -> Verdict {
        let units: u64 = lines.map(|line| line.units).sum();
        self.reach(units.into(), target.into(), 1).map_err(|short| short.map(|short| Missing::Units(short as u64)))
    }

    /// Whether a count of none fails, so that a cart needs the thing counted.
    pub(crate) fn refuses_none(self, target: u32) -> bool {
        !self.accepts(0.cmp(&target))
    }
}

/// For text. Case and outer spaces are ignored, and `in` and `not_in` take a comma-separated value.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum TextMatch {
    #[default]
    Eq,
    Neq,
    Contains,
    StartsWith,
    In,
    NotIn,
}

impl TextMatch {
    pub(crate) fn accepts(self, actual: &str, value: &str) -> bool {
        let actual = fold(actual);
        let value = fold(value);
        let listed = || value.split(',').any(|entry| entry.trim() == actual);
        match self {
            Self::Eq => actual == value,
            Self::Neq => actual != value,
            Self::Contains => actual.contains(&*value),
            Self::StartsWith => actual.starts_with(&*value),
            Self::In => listed(),
            Self::NotIn => !listed(),
        }
    }
}

/// Long enough for a list of a thousand postcodes.
pub(super) const LONGEST_TEXT: usize = 10_000;
