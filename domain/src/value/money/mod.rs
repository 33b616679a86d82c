//! Exact amounts. Inputs are decimals; all arithmetic is on whole minor units, such as pence.

mod currency;
mod digits;
mod number;
mod rounding;
mod split;
mod step;

use std::{fmt, ops::Neg, str::FromStr};

pub use currency::Currency;
pub use number::Number;
pub use rounding::Rounding;
use rust_decimal::Decimal;
use serde::{Serialize, Serializer};
pub use split::split;
pub use step::RoundingSteps;
pub(crate) use step::Step;

use crate::json::from_text;

/// An amount in a currency's smallest unit.
pub type Minor = u64;

/// The most that a cart's goods, or its delivery, may be worth. It keeps every product of an amount, two
/// unit counts and a percentage within a `u128`.
pub const LARGEST_AMOUNT: Minor = 100_000_000_000_000_000;

/// A result, written with exactly its currency's number of digits.
///
/// ```
/// # use perkline_domain::money::Currency;
/// let money = |code: &str| code.parse::<Currency>().unwrap().money(1500);
/// assert_eq!(money("GBP").to_string(), "15.00");
/// assert_eq!(money("JPY").to_string(), "1500");
/// assert_eq!((-money("KWD")).to_string(), "-1.500");
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Money(Decimal);

impl Money {
    pub fn is_zero(self) -> bool {
        self.0.is_zero()
    }

    pub fn is_negative(self) -> bool {
        self.0.is_sign_negative() && !self.is_zero()
    }

    pub(crate) fn digits(self) -> Option<digits::Digits> {
        digits::Digits::of(self.0)
    }

    /// Its size in minor units, unless it has more digits than `currency` or is too large to store.
    pub fn magnitude(self, currency: Currency) -> Option<Minor> {
        Minor::try_from(self.wide_magnitude(currency)?).ok().filter(|minor| i64::try_from(*minor).is_ok())
    }

    /// The same for a [total](Currency::total), however large.
    pub fn wide_magnitude(self, currency: Currency) -> Option<u128> {
        if self.0.scale() == currency.digits() {
            return Some(self.0.mantissa().unsigned_abs());
        }
        let exact = self.0.normalize();
        let padding = currency.digits().checked_sub(exact.scale())?;
        Some(exact.mantissa().unsigned_abs() * 10u128.pow(padding))
    }
}

impl Neg for Money {
    type Output = Self;

    fn neg(self) -> Self {
        if self.is_zero() { self } else { Self(-self.0) }
    }
}

impl FromStr for Money {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        number::parse_decimal(text).map(Self)
    }
}

impl fmt::Display for Money {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Serialize for Money {
    fn serialize<S: Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        digits::serialize(self.0, output)
    }
}

from_text!(Money, expecting "an amount with its currency's number of digits", example "8.00");
