//! Reading and writing everyday amounts. A cart and its answer have hundreds, and [`Decimal`]'s own code, which takes
//! any size and form, is several times slower.

use rust_decimal::Decimal;
use serde::{Serializer, ser::Error};

/// With no more characters than this, a number is below the limit of a [`Number`](super::Number).
const SHORT: usize = 15;

/// Reads digits, with perhaps a point among them. It leaves any other text to the full parser.
pub(super) fn parse_short(text: &str) -> Option<Decimal> {
    if text.is_empty() || text.len() > SHORT {
        return None;
    }
    let mut mantissa = 0;
    let mut places = 0;
    for (index, byte) in text.bytes().enumerate() {
        let still_to_come = text.len() - index - 1;
        match byte {
            b'0'..=b'9' => mantissa = mantissa * 10 + i64::from(byte - b'0'),
            b'.' if places == 0 && still_to_come > 0 => places = still_to_come,
            _ => return None,
        }
    }
    Some(Decimal::new(mantissa, places as u32))
}

/// A decimal's text, the same as `Display` gives.
pub(crate) struct Digits {
    /// Room for a sign, a zero, a point and the 28 places that a decimal can have. It is filled from the end.
    text: [u8; 32],
    start: usize,
}

impl Digits {
    /// `None` for one that passes 64 bits.
    #[inline]
    pub(super) fn of(decimal: Decimal) -> Option<Self> {
        let mut rest = u64::try_from(decimal.mantissa().unsigned_abs()).ok()?;
        let mut digits = Self { text: [0; 32], start: 32 };
        let mut written = 0;
        while rest > 0 || written <= decimal.scale() {
            if written > 0 && written == decimal.scale() {
                digits.put_before(b'.');
            }
            digits.put_before(b'0' + (rest % 10) as u8);
            rest /= 10;
            written += 1;
        }
        if decimal.is_sign_negative() {
            digits.put_before(b'-');
        }
        Some(digits)
    }

    fn put_before(&mut self, byte: u8) {
        self.start -= 1;
        self.text[self.start] = byte;
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.text[self.start..]
    }
}

pub(super) fn serialize<S: Serializer>(decimal: Decimal, output: S) -> Result<S::Ok, S::Error> {
    let Some(digits) = Digits::of(decimal) else { return output.collect_str(&decimal) };
    output.serialize_str(str::from_utf8(digits.as_bytes()).map_err(S::Error::custom)?)
}
