//! The languages that Perkline speaks. `build.rs` lists them too, in the same order.

use std::fmt;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Locale {
    #[default]
    English,
    Polish,
}

impl Locale {
    pub const ALL: [Self; 2] = [Self::English, Self::Polish];

    /// From a tag such as `en`.
    pub fn of(tag: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|locale| locale.as_str() == tag.trim())
    }

    pub fn as_str(self) -> &'static str {
        match self {
            Self::English => "en",
            Self::Polish => "pl",
        }
    }

    /// A place in a sequence, such as "3rd".
    pub fn ordinal(self, place: u64) -> String {
        let ending = match (self, place % 10) {
            (Self::Polish, _) => ".",
            (Self::English, _) if matches!(place % 100, 11..=13) => "th",
            (Self::English, 1) => "st",
            (Self::English, 2) => "nd",
            (Self::English, 3) => "rd",
            (Self::English, _) => "th",
        };
        format!("{place}{ending}")
    }

    /// Which form a whole number takes: one or other in English, and one, few or many in Polish.
    pub(super) fn plural_form(self, count: u64) -> usize {
        let is_few = matches!(count % 10, 2..=4) && !matches!(count % 100, 12..=14);
        match self {
            _ if count == 1 => 0,
            Self::Polish if !is_few => 2,
            Self::Polish | Self::English => 1,
        }
    }
}

impl fmt::Display for Locale {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}
