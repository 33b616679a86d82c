use std::{fmt, str::FromStr};

use rust_decimal::Decimal;
use serde::{Serialize, Serializer};

use super::{Minor, Money, number::micros_per_last_place};
use crate::{invalid::Fault, json::from_text};

/// An ISO 4217 currency that has a minor unit. Gold and the testing codes do not.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Currency {
    iso: iso_currency::Currency,
    digits: u8,
}

impl Currency {
    pub fn code(self) -> &'static str {
        self.iso.code()
    }

    pub fn digits(self) -> u32 {
        self.digits.into()
    }

    pub fn money(self, minor: Minor) -> Money {
        Money(Decimal::from_i128_with_scale(minor.into(), self.digits()))
    }

    /// A sum of many amounts, which may pass 64 bits or be below zero. It is exact up to 28 digits.
    ///
    /// ```
    /// # use perkline_domain::money::Currency;
    /// let pounds: Currency = "GBP".parse().unwrap();
    /// assert_eq!(pounds.total(20_000_000_000_000_000_001).to_string(), "200000000000000000.01");
    /// assert_eq!(pounds.total(-150).to_string(), "-1.50");
    /// ```
    pub fn total(self, minor: i128) -> Money {
        let most = Decimal::MAX.mantissa();
        Money(Decimal::from_i128_with_scale(minor.clamp(-most, most), self.digits()))
    }

    /// How many millionths of the major unit make one minor unit.
    pub(crate) fn micros_per_minor(self) -> u128 {
        micros_per_last_place(self.digits()).into()
    }
}

impl FromStr for Currency {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        iso_currency::Currency::from_code(text)
            .or_else(|| iso_currency::Currency::from_code(&text.trim().to_ascii_uppercase()))
            .and_then(|iso| Some(Self { iso, digits: iso.exponent()?.try_into().ok()? }))
            .ok_or_else(|| Fault::NotACurrency.into())
    }
}

impl fmt::Display for Currency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.code())
    }
}

impl Serialize for Currency {
    fn serialize<S: Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        output.serialize_str(self.code())
    }
}

from_text!(Currency, expecting "an ISO 4217 currency code", example "GBP");
