//! Text that is compared without regard to case or outer spaces.

use std::{borrow::Cow, fmt, str::FromStr};

use crate::{invalid::Fault, json::as_text};

/// The form in which names are compared: trimmed and in lower case.
pub fn fold(text: &str) -> Cow<'_, str> {
    let text = text.trim();
    if text.bytes().any(|byte| byte.is_ascii_uppercase() || !byte.is_ascii()) {
        Cow::Owned(text.to_lowercase())
    } else {
        Cow::Borrowed(text)
    }
}

fn check_name(text: &str) -> Result<(), String> {
    const LONGEST: usize = 200;
    if text.trim().is_empty() {
        Err(Fault::Blank.into())
    } else if text.chars().count() > LONGEST {
        Err(Fault::TooLong { most: LONGEST.into() }.into())
    } else if text.contains('\0') {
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

    pub fn matches(&self, text: &str) -> bool {
        let text = text.trim();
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
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Sku(Box<str>);

impl Sku {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for Sku {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        check_name(text).map(|()| Self(text.into()))
    }
}

impl fmt::Display for Sku {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

as_text!(Sku, expecting "a SKU, matched exactly", example "MUG-01");
