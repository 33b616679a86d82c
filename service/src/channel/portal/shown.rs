//! What a sign-up page showed of a plan, which is all that its reader has agreed to.

use perkline_domain::{
    code::CodeString,
    money::{Currency, Money},
    plan::Interval,
    subscription::{Deal, Preview},
};
use serde::{Deserialize, Serialize};

use super::Choice;
use crate::{Error, Result};

/// It travels with the form, and can only stop an order. The default has shown no refusal and promised no terms.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Shown {
    /// The codes and referral codes that it said were refused.
    refused: Vec<CodeString>,
    terms: Option<Terms>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Terms {
    currency: Currency,
    interval: Interval,
    trial_days: u16,
    /// Each amount, with the first period that costs it.
    charges: Vec<(u32, Money)>,
}

impl Terms {
    fn of(deal: &Deal) -> Result<Self> {
        let Deal { currency, interval, trial_days, .. } = *deal;
        let charges = deal.stages(1)?.into_iter().map(|stage| (stage.first, stage.amount)).collect();
        Ok(Self { currency, interval, trial_days, charges })
    }

    fn charge_for(&self, period: u32) -> Option<u64> {
        self.charges.iter().rfind(|(first, _)| *first <= period)?.1.magnitude(self.currency)
    }

    fn costs_more_than(&self, other: &Self) -> bool {
        let mut turns = self.charges.iter().chain(&other.charges).map(|(first, _)| *first);
        self.currency != other.currency
            || self.interval != other.interval
            || turns.any(|period| self.charge_for(period) > other.charge_for(period))
    }
}

fn refused_code<'a>(price: &Preview, typed: Option<&'a CodeString>) -> Option<&'a CodeString> {
    typed.filter(|_| !price.valid)
}

fn refused_referral(price: &Preview) -> Option<&CodeString> {
    price.referral.as_ref().filter(|referral| !referral.accepted).map(|referral| &referral.code)
}

impl Shown {
    /// For a page that shows `price`, which was worked out with `code`.
    pub fn of(price: &Preview, code: Option<&CodeString>) -> Result<Self> {
        let refused = refused_code(price, code).into_iter().chain(refused_referral(price)).cloned().collect();
        Ok(Self { refused, terms: Some(Terms::of(&price.deal)?) })
    }

    /// Fails if `price` holds any news that is bad for the customer.
    pub(super) fn accept(&self, choice: &Choice, price: &Preview) -> Result<()> {
        if let Some(shown) = &self.terms {
            let actual = Terms::of(&price.deal)?;
            if actual.trial_days < shown.trial_days {
                let detail =
                    format!("The trial is {} days, and not the {} shown.", actual.trial_days, shown.trial_days);
                return Err(Error::conflict("trial_changed", detail));
            }
            if actual.costs_more_than(shown) {
                return Err(Error::conflict("price_changed", "The plan costs more than was shown."));
            }
        }
        let is_news = |code: &&CodeString| !self.refused.contains(code);
        if let Some(code) = refused_code(price, choice.code.as_ref()).filter(is_news) {
            return Err(Error::conflict("code_refused", format!("The code {code} gives nothing.")));
        }
        if let Some(code) = refused_referral(price).filter(is_news) {
            return Err(Error::conflict("referral_refused", format!("The referral code {code} gives nothing.")));
        }
        Ok(())
    }
}
