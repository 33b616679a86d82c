//! Text that is compared without regard to case or outer spaces.

use std::{borrow::Cow, fmt, str::FromStr};

use serde::{Serialize, Serializer};

use crate::{
    invalid::Fault,
    json::{as_text, from_text},
};

/// `str::trim`, which decodes characters, only for the rare text that may need it.
fn trim(text: &str) -> &str {
    let is_plain = |end: Option<&u8>| end.is_some_and(u8::is_ascii_graphic);
    if is_plain(text.as_bytes().first()) && is_plain(text.as_bytes().last()) { text } else { text.trim() }
}

/// The form in which names are compared: trimmed and in lower case.
pub fn fold(text: &str) -> Cow<'_, str> {
    let text = trim(text);
    if text.bytes().any(|byte| byte.is_ascii_uppercase() || !byte.is_ascii()) {
        Cow::Owned(text.to_lowercase())
    } else {
        Cow::Borrowed(text)
    }
}

fn check_name(text: &str) -> Result<(), String> {
    const LONGEST: usize = 200;
    if trim(text).is_empty() {
        Err(Fault::Blank.into())
    } else if text.len() > LONGEST && text.chars().count() > LONGEST {
        Err(Fault::TooLong { most: LONGEST.into() }.into())
    } else if text.bytes().any(|byte| byte == 0) {
        Err(Fault::NulCharacter.into())
    } else {
        Ok(())
    }
}

/// A name that a promotion looks for: a category, a tag, a delivery method. It keeps its spelling for
/// display and is folded once, for matching.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Term {
    written: Box<str>,
    folded: Box<str>,
}

impl Term {
    pub fn folded(&self) -> &str {
        &self.folded
    }

    #[inline]
    pub fn matches(&self, text: &str) -> bool {
        // Most of a cart's lines are in some other category, and one letter is enough to show it.
        let last = text.bytes().next_back().filter(u8::is_ascii_graphic).map(|last| last.to_ascii_lowercase());
        last.is_none_or(|last| self.folded.as_bytes().ends_with(&[last])) && self.matches_in_full(text)
    }

    fn matches_in_full(&self, text: &str) -> bool {
        let text = trim(text);
        if text.is_ascii() { text.eq_ignore_ascii_case(&self.folded) } else { text.to_lowercase() == *self.folded }
    }

    /// Missing text matches nothing.
    pub fn matches_some(&self, text: &Option<String>) -> bool {
        text.as_deref().is_some_and(|text| self.matches(text))
    }
}

impl FromStr for Term {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        check_name(text)?;
        Ok(Self { written: text.trim().into(), folded: fold(text).into() })
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.written)
    }
}

as_text!(Term, expecting "a name, matched without regard to case", example "kitchen");

/// A product's stock-keeping unit. Unlike other names, it matches exactly.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Sku {
    /// The first eight bytes, as a number that sorts as they do. It settles most comparisons by itself.
    head: u64,
    text: Box<str>,
}

impl Sku {
    pub fn as_str(&self) -> &str {
        &self.text
    }
}

impl FromStr for Sku {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        check_name(text)?;
        let head = text.bytes().zip([56, 48, 40, 32, 24, 16, 8, 0]).map(|(byte, shift)| u64::from(byte) << shift).sum();
        Ok(Self { head, text: text.into() })
    }
}

impl fmt::Display for Sku {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl fmt::Debug for Sku {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Sku").field(&self.text).finish()
    }
}

impl Serialize for Sku {
    fn serialize<S: Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        output.serialize_str(&self.text)
    }
}

from_text!(Sku, expecting "a SKU, matched exactly", example "MUG-01");
