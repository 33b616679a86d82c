//! Looking a translation up, and filling its blanks.

use std::fmt::{Display, Write as _};

use super::Locale;

/// A translation in the reader's language, by its key in `locales/`: `text!(plans.days, count = 3)`.
///
/// A key that is not there does not compile, and nor does a blank that is left out or misnamed.
#[macro_export]
macro_rules! text {
    ($($key:tt)*) => {
        String::from($crate::text_in!($crate::language::locale(), $($key)*))
    };
}

/// The same in a given language. With no blanks it is a `&'static str`.
#[macro_export]
macro_rules! text_in {
    ($locale:expr, $($key:ident).+ $(,)?) => {
        $crate::language::keys$(::$key)+.get($locale)
    };
    ($locale:expr, $($key:ident).+, $($blank:ident = $value:expr),+ $(,)?) => {{
        const _: () = assert!(
            $crate::language::are_same_names($crate::language::keys$(::$key)+.1, &[$(stringify!($blank)),+]),
            "these are not the blanks that the translation has",
        );
        let text = $crate::language::keys$(::$key)+.0.fill($locale, &[$((stringify!($blank), &$value)),+]);
        text
    }};
}

/// A text with no blanks, in each language.
pub struct Phrase(pub [&'static str; Locale::ALL.len()]);

impl Phrase {
    pub fn get(&self, locale: Locale) -> &'static str {
        self.0[locale as usize]
    }
}

/// A text with `{{ blanks }}`, in each language. One that depends on its `count` has each of the plural forms.
pub struct Template(pub [&'static [&'static str]; Locale::ALL.len()]);

impl Template {
    pub fn fill(&self, locale: Locale, values: &[(&str, &dyn Display)]) -> String {
        let value_of = |blank: &str| values.iter().find(|(name, _)| *name == blank).map(|(_, value)| value);
        let mut rest = match self.0[locale as usize] {
            [only] => *only,
            forms => {
                let count = value_of("count").and_then(|count| count.to_string().trim_start_matches('-').parse().ok());
                debug_assert!(count.is_some(), "a count must be a plain whole number");
                forms[locale.plural_form(count.unwrap_or(0))]
            }
        };
        let mut text = String::new();
        while let Some((before, opened)) = rest.split_once("{{")
            && let Some((blank, after)) = opened.split_once("}}")
        {
            text.push_str(before);
            if let Some(value) = value_of(blank.trim()) {
                let _ = write!(text, "{value}");
            }
            rest = after;
        }
        text + rest
    }
}

/// In any order. It runs in the compiler, which has no iterators and cannot compare strings by itself.
pub const fn are_same_names(wanted: &[&str], given: &[&str]) -> bool {
    let mut index = 0;
    while index < wanted.len() && contains(given, wanted[index]) {
        index += 1;
    }
    index == wanted.len() && index == given.len()
}

const fn contains(mut names: &[&str], wanted: &str) -> bool {
    while let [name, rest @ ..] = names {
        if is_same(name.as_bytes(), wanted.as_bytes()) {
            return true;
        }
        names = rest;
    }
    false
}

const fn is_same(one: &[u8], other: &[u8]) -> bool {
    match (one, other) {
        ([first, rest @ ..], [other_first, other_rest @ ..]) => *first == *other_first && is_same(rest, other_rest),
        _ => one.is_empty() && other.is_empty(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_count_takes_its_languages_plural_form() {
        let orders = |locale, counts: &[u64]| -> Vec<String> {
            counts.iter().map(|count| text_in!(locale, count.orders, count = count)).collect()
        };
        assert_eq!(orders(Locale::English, &[0, 1, 2, 21]), ["0 orders", "1 order", "2 orders", "21 orders"]);
        assert_eq!(orders(Locale::Polish, &[1, 2, 24]), ["1 zamówienie", "2 zamówienia", "24 zamówienia"]);
        assert_eq!(
            orders(Locale::Polish, &[0, 5, 12, 21, 114]),
            ["0 zamówień", "5 zamówień", "12 zamówień", "21 zamówień", "114 zamówień"]
        );
    }

    #[test]
    fn a_place_takes_its_languages_ending() {
        let english = [1, 2, 3, 4, 11, 12, 13, 21, 112, 123].map(|place| Locale::English.ordinal(place));
        assert_eq!(english, ["1st", "2nd", "3rd", "4th", "11th", "12th", "13th", "21st", "112th", "123rd"]);
        assert_eq!(Locale::Polish.ordinal(2), "2.");
    }

    #[test]
    fn a_value_that_looks_like_a_blank_stays_as_it_is() {
        assert_eq!(text_in!(Locale::English, window_title, page = "{{ page }}"), "{{ page }} · Perkline");
    }

    #[test]
    fn blanks_are_compared_by_name_in_any_order() {
        assert!(are_same_names(&["from", "to"], &["to", "from"]));
        assert!(!are_same_names(&["from", "to"], &["from"]));
        assert!(!are_same_names(&["from", "to"], &["from", "from"]));
        assert!(!are_same_names(&["from"], &["from", "to"]));
        assert!(!are_same_names(&["from"], &["From"]));
    }
}
