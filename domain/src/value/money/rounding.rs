use std::cmp::Ordering;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Minor;

/// How a discount becomes a whole number of minor units.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Rounding {
    #[default]
    HalfUp,
    HalfEven,
    Down,
}

impl Rounding {
    /// The rounded quotient. One that does not fit is `Minor::MAX`, which is more than any cart is worth.
    ///
    /// ```
    /// # use perkline_domain::money::Rounding;
    /// assert_eq!(Rounding::HalfUp.divide(25, 10), 3);
    /// assert_eq!(Rounding::HalfEven.divide(25, 10), 2);
    /// assert_eq!(Rounding::Down.divide(29, 10), 2);
    /// ```
    pub fn divide(self, numerator: u128, denominator: u128) -> Minor {
        let (quotient, remainder) = divide_exactly(numerator, denominator);
        let round_up = match (self, remainder.cmp(&(denominator - remainder))) {
            (Self::Down, _) | (_, Ordering::Less) => false,
            (Self::HalfEven, Ordering::Equal) => quotient % 2 == 1,
            _ => true,
        };
        Minor::try_from(quotient + u128::from(round_up)).unwrap_or(Minor::MAX)
    }
}

/// Quotient and remainder. Everyday amounts fit 64 bits, where division is several times quicker.
pub(super) fn divide_exactly(numerator: u128, denominator: u128) -> (u128, u128) {
    match (u64::try_from(numerator), u64::try_from(denominator)) {
        (Ok(numerator), Ok(denominator)) => ((numerator / denominator).into(), (numerator % denominator).into()),
        _ => (numerator / denominator, numerator % denominator),
    }
}
