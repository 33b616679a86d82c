use std::{fmt, str::FromStr};

use rust_decimal::Decimal;
use serde::{Serialize, Serializer};

use super::{Currency, Minor, Money, Rounding, digits};
use crate::{invalid::Fault, json::from_text};

const PLACES: u32 = 6;
const LIMIT: u64 = 1_000_000_000_000_000;

/// A price, threshold, percentage or weight as it was sent: never negative, with up to six decimal places.
///
/// ```
/// # use perkline_domain::money::Number;
/// assert_eq!("0.001".parse::<Number>().unwrap().to_string(), "0.001");
/// assert!("-1".parse::<Number>().is_err());
/// assert!("0.0000001".parse::<Number>().is_err());
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Number(Decimal);

impl Number {
    pub const HUNDRED: Self = Self(Decimal::ONE_HUNDRED);

    /// The largest that can be read back, in millionths.
    pub(crate) const MOST_MICROS: u128 = LIMIT as u128 * 10u128.pow(PLACES) - 1;

    pub fn is_zero(self) -> bool {
        self.0.is_zero()
    }

    /// The number in millionths, which is exact.
    pub(crate) fn micros(self) -> u128 {
        self.0.mantissa().unsigned_abs() * u128::from(micros_per_last_place(self.0.scale()))
    }

    pub(crate) fn from_micros(micros: u128) -> Self {
        let micros = i128::try_from(micros).unwrap_or(i128::MAX);
        Self(Decimal::try_from_i128_with_scale(micros, PLACES).unwrap_or(Decimal::MAX).normalize())
    }

    /// The number as minor units of `currency`. One too large to count is more than any cart is worth.
    pub fn to_minor(self, currency: Currency, rounding: Rounding) -> Minor {
        rounding.divide(self.micros(), currency.micros_per_minor())
    }

    /// The number in minor units, if it is a whole number of them.
    pub fn exactly_in(self, currency: Currency) -> Option<Minor> {
        Money(self.0).magnitude(currency)
    }

    /// The same number, with at least as many digits as `currency` is written with.
    #[must_use]
    pub fn padded_to(self, currency: Currency) -> Self {
        let mut padded = self.0.normalize();
        padded.rescale(padded.scale().max(currency.digits()));
        Self(padded)
    }
}

impl From<u32> for Number {
    fn from(whole: u32) -> Self {
        Self(whole.into())
    }
}

/// How many millionths the last digit of a number with so many decimal places is worth.
pub(super) fn micros_per_last_place(places: u32) -> u64 {
    [1_000_000, 100_000, 10_000, 1_000, 100, 10, 1][places as usize]
}

pub(super) fn parse_decimal(text: &str) -> Result<Decimal, String> {
    let text = text.trim();
    let plain = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit() || b".-+".contains(&byte));
    let parsed = match text.split_once(['e', 'E']) {
        None if plain(text) => Decimal::from_str_exact(text),
        Some((digits, exponent)) if plain(digits) && plain(exponent) => {
            // Checked alone first, because the scientific parser would round away surplus digits.
            Decimal::from_str_exact(digits).and_then(|_| Decimal::from_scientific(text))
        }
        _ => return Err(Fault::NotADecimal.into()),
    };
    parsed.map_err(|error| match error {
        rust_decimal::Error::Underflow => too_precise(),
        _ if text.contains(['e', 'E']) || text.len() > 28 => too_large(),
        _ => Fault::NotADecimal.into(),
    })
}

fn too_precise() -> String {
    Fault::TooManyPlaces { most: PLACES.into() }.into()
}

fn too_large() -> String {
    Fault::OutOfRange { limit: LIMIT.into() }.into()
}

impl FromStr for Number {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if let Some(decimal) = digits::parse_short(text).filter(|decimal| decimal.scale() <= PLACES) {
            return Ok(Self(decimal));
        }
        let mut decimal = parse_decimal(text)?;
        if decimal.scale() > PLACES {
            decimal = decimal.normalize();
        }
        if decimal.is_sign_negative() && !decimal.is_zero() {
            Err(Fault::Negative.into())
        } else if decimal.scale() > PLACES {
            Err(too_precise())
        } else if decimal >= Decimal::from(LIMIT) {
            Err(too_large())
        } else {
            Ok(Self(decimal.abs()))
        }
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        digits::serialize(self.0, output)
    }
}

from_text!(Number, expecting "a decimal number, not negative, with up to six places", example "19.99");
