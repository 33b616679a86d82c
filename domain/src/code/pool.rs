//! The shape of a pool's generated codes.

use std::ops::Range;

use super::CodeString;
use crate::{Invalid, invalid::Fault};

pub const MAX_POOL: u32 = 10_000_000;

/// Without 0, O, 1, I and L, which look alike. It is in rising order.
pub const ALPHABET: &[u8] = b"23456789ABCDEFGHJKMNPQRSTUVWXYZ";
const BASE: u64 = ALPHABET.len() as u64;

/// A guess may hit one of a pool's codes no more often than once in this many.
const ODDS: u64 = 500_000;
const LONGEST: u32 = 32;
/// The most characters that can be counted through in 64 bits.
const LEAD: u32 = 12;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Pattern {
    pub prefix: String,
    pub suffix: String,
    /// Of the random part.
    pub length: u32,
}

impl Pattern {
    pub(super) fn validate(&self, amount: u32, invalid: &mut Invalid) {
        let needed = (1..LEAD).find(|length| BASE.pow(*length) >= u64::from(amount) * ODDS).unwrap_or(LEAD);
        let fault = Fault::CodesTooShort { amount: amount.into(), least: needed.into() };
        invalid.require(self.length >= needed, "length", fault);
        invalid.require(self.length <= LONGEST, "length", Fault::TooLarge { most: LONGEST.into() });
        for (field, affix) in [("prefix", &self.prefix), ("suffix", &self.suffix)] {
            invalid.limit_text(field, affix, 16);
            if !affix.is_empty()
                && let Err(fault) = CodeString::new(affix).check()
            {
                invalid.add(field, fault);
            }
        }
    }

    /// Draws the codes numbered `batch` of a pool of `amount`. `random` gives a number within a range.
    ///
    /// Each batch draws from its own stretch of all possible codes, in proportion to its size. Every stretch
    /// is as sparse as the whole pool, so a guess is no likelier to hit. But a batch lands on neighbouring pages
    /// of the database's index, where codes from all over would rewrite the whole index each time.
    pub fn draw(&self, batch: Range<u32>, amount: u32, mut random: impl FnMut(Range<u64>) -> u64) -> Vec<CodeString> {
        let lead = self.length.min(LEAD);
        let edge = |number: u32| (u128::from(BASE.pow(lead)) * u128::from(number) / u128::from(amount)) as u64;
        let stretch = edge(batch.start)..edge(batch.end);
        let mut one = || {
            let number = random(stretch.clone());
            let leading = (0..lead).rev().map(|place| number / BASE.pow(place) % BASE);
            let digits = leading.chain((lead..self.length).map(|_| random(0..BASE)));
            let body: String = digits.map(|digit| char::from(ALPHABET[digit as usize])).collect();
            CodeString::new(&[self.prefix.as_str(), &body, &self.suffix].concat())
        };
        batch.map(|_| one()).collect()
    }
}
