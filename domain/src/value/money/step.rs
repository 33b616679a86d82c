//! Rounding to something coarser than a minor unit, such as whole forints or five rappen.

use std::{cmp::Reverse, collections::BTreeMap};

use serde::{Deserialize, Deserializer, Serialize};
use utoipa::ToSchema;

use super::{Currency, Minor, Number, Rounding, split};
use crate::{Invalid, invalid::Fault, json::null_as_default};

/// In major units. It keeps a step times the denominator of any discount within a `u128`.
const LARGEST_STEP: u32 = 10_000;

/// By currency code, the amount that discounts are a multiple of. Other currencies round to their minor unit.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, ToSchema)]
#[serde(transparent)]
pub struct RoundingSteps(BTreeMap<String, Number>);

impl RoundingSteps {
    pub fn get(&self, currency: Currency) -> Option<Number> {
        self.0.get(currency.code()).copied()
    }

    /// Each fault is under its currency's code.
    pub(crate) fn validate(&self) -> Result<(), Invalid> {
        let mut invalid = Invalid::default();
        for (code, step) in &self.0 {
            match code.parse::<Currency>().ok().filter(|currency| currency.code() == code) {
                None => invalid.add(code, Fault::NotACurrency),
                Some(_) if step.is_zero() => invalid.add(code, Fault::NotAboveZero),
                Some(_) if *step > LARGEST_STEP.into() => {
                    invalid.add(code, Fault::TooLarge { most: LARGEST_STEP.into() });
                }
                Some(currency) => {
                    let fault = Fault::NotAnAmount { currency: currency.code(), most: currency.digits().into() };
                    invalid.require(step.exactly_in(currency).is_some(), code, fault);
                }
            }
        }
        invalid.into_result()
    }
}

impl FromIterator<(Currency, Number)> for RoundingSteps {
    fn from_iter<T: IntoIterator<Item = (Currency, Number)>>(steps: T) -> Self {
        Self(steps.into_iter().map(|(currency, step)| (currency.code().into(), step)).collect())
    }
}

impl<'de> Deserialize<'de> for RoundingSteps {
    /// A code may be in lower case, as elsewhere. One that is unknown, or there twice, is kept for validation to name.
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let sent: BTreeMap<String, Number> = null_as_default(input)?;
        let proper = |code: &String| {
            let known = code.parse().ok().map(Currency::code);
            known.filter(|known| !sent.contains_key(*known)).map_or_else(|| code.clone(), String::from)
        };
        Ok(Self(sent.iter().map(|(code, step)| (proper(code), *step)).collect()))
    }
}

/// One currency's step, in minor units. It is never zero.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Step(Minor);

impl Step {
    pub const MINOR_UNIT: Self = Self(1);

    /// A step that the settings would refuse counts as none.
    pub fn new(step: Option<Number>, currency: Currency) -> Self {
        let allowed = step.filter(|step| !step.is_zero() && *step <= LARGEST_STEP.into());
        allowed.and_then(|step| step.exactly_in(currency)).map_or(Self::MINOR_UNIT, Self)
    }

    /// A fraction of minor units, rounded once.
    pub fn round(self, rounding: Rounding, numerator: u128, denominator: u128) -> Minor {
        rounding.divide(numerator, denominator * u128::from(self.0)).saturating_mul(self.0)
    }

    pub fn round_up(self, numerator: u128, denominator: u128) -> Minor {
        self.round(Rounding::Down, numerator + denominator * u128::from(self.0) - 1, denominator)
    }

    pub fn round_down(self, amount: Minor) -> Minor {
        if self == Self::MINOR_UNIT { amount } else { amount - amount % self.0 }
    }

    pub fn divides(self, amount: Minor) -> bool {
        self.round_down(amount) == amount
    }

    /// The step in which `amounts` are divided among the `units` of a line that is worth `value`. A step moves no
    /// price, so it holds only if the line's price and the amounts are on it.
    pub fn among_units(self, value: Minor, units: u64, amounts: impl IntoIterator<Item = Minor>) -> Self {
        let price = if value.is_multiple_of(units) { value / units } else { value };
        if self.divides(price) && amounts.into_iter().all(|amount| self.divides(amount)) {
            self
        } else {
            Self::MINOR_UNIT
        }
    }

    /// [`split`] in whole steps, for a `total` within the sum of the `limits`. No share passes its limit, and one is
    /// off the step only when whole steps cannot make up the total.
    pub fn split(self, total: Minor, limits: &[Minor]) -> Vec<Minor> {
        if self == Self::MINOR_UNIT {
            return split(total, limits);
        }
        let sum = limits.iter().copied().map(u128::from).sum::<u128>().max(1);
        // Each fair share, times `sum`.
        let fair = |limit: Minor| u128::from(total) * u128::from(limit);
        let mut shares: Vec<Minor> = limits.iter().map(|limit| self.round(Rounding::Down, fair(*limit), sum)).collect();
        let mut most_owed: Vec<usize> = (0..limits.len()).collect();
        most_owed.sort_by_key(|place| Reverse(fair(limits[*place]) - u128::from(shares[*place]) * sum));

        let mut spare = total - shares.iter().sum::<Minor>();
        // First one step each, then as many steps as fit, and last whatever is short of a step.
        for (step, most) in [(self, self.0), (self, Minor::MAX), (Self::MINOR_UNIT, Minor::MAX)] {
            for place in &most_owed {
                let room = limits[*place].saturating_sub(shares[*place]);
                let more = step.round_down(spare.min(room).min(most));
                shares[*place] += more;
                spare -= more;
            }
        }
        shares
    }
}
