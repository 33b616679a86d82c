//! How one declaration of a [`Fault`] gives both its message and the way back from it.

use std::fmt;

use super::Fault;

/// A number in a [`Fault`]. Any integer turns `into` one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Figure<'a> {
    Whole(i128),
    /// Whatever else a message has in a number's place, such as the `2.5 kg` of an extension's.
    Written(&'a str),
}

macro_rules! figure_from {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Figure<'_> {
            fn from(number: $integer) -> Self {
                Self::Whole(number as i128)
            }
        }
    )*};
}
figure_from!(u16, u32, u64, usize, i32, i64);

impl<'a> From<&'a str> for Figure<'a> {
    fn from(text: &'a str) -> Self {
        let whole = text.parse().ok().filter(|number: &i128| number.to_string() == text);
        whole.map_or(Self::Written(text), Self::Whole)
    }
}

impl fmt::Display for Figure<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Whole(number) => number.fmt(f),
            Self::Written(text) => text.fmt(f),
        }
    }
}

/// A message with `{name}` for each thing that varies.
#[derive(Clone, Copy)]
pub(super) struct Template(pub &'static str);

impl Template {
    /// The fixed words before, between and after the placeholders.
    fn words(self) -> impl DoubleEndedIterator<Item = &'static str> {
        self.0.split('{').map(|piece| piece.split_once('}').map_or(piece, |(_name, words)| words))
    }

    pub(super) fn write(self, values: &[&dyn fmt::Display], f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut values = values.iter();
        for words in self.words() {
            f.write_str(words)?;
            if let Some(value) = values.next() {
                write!(f, "{value}")?;
            }
        }
        Ok(())
    }

    /// What `message` has for each placeholder, if its other words are the same.
    ///
    /// It reads from the right, so that the first value can be any text at all, such as a name that a user chose.
    pub(super) fn read(self, message: &str) -> Option<Vec<&str>> {
        let mut words = self.words();
        let rest = message.strip_prefix(words.next()?)?;
        let Some(ending) = words.next_back() else { return rest.is_empty().then(Vec::new) };
        let mut rest = rest.strip_suffix(ending)?;
        let mut values = Vec::new();
        for between in words.rev() {
            let (before, value) = rest.rsplit_once(between)?;
            values.push(value);
            rest = before;
        }
        values.push(rest);
        values.reverse();
        Some(values)
    }
}

/// Declares [`Fault`]. Each variant lists its fields in the order in which its message has them.
///
/// A variant adds only a row to a table and an arm to two matches, since all of this is in the browser's bundle.
macro_rules! faults {
    ($($variant:ident $({ $($field:ident: $type:ty),* })? => $message:literal,)*) => {
        /// Something that is wrong with a field. It displays as its message in the API, which is in English.
        ///
        /// **This list grows** from one release to the next, so match it with a `_` arm. It is not marked
        /// `non_exhaustive` only so that Perkline's own pages fail to compile until they can word a new fault.
        ///
        /// ```
        /// use perkline_domain::invalid::{Fault, Invalid};
        ///
        /// let invalid = Invalid::field("name", Fault::TooLong { most: 200.into() });
        /// assert_eq!(invalid.errors[0].message, "must be at most 200 characters");
        /// assert_eq!(invalid.errors[0].fault(), Some(Fault::TooLong { most: 200.into() }));
        /// ```
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Fault<'a> {
            $(#[doc = $message] $variant $({ $($field: $type),* })?,)*
        }

        /// A fault without its fields. Its number is its row of `TEMPLATES`.
        #[derive(Clone, Copy)]
        pub(super) enum Kind {
            $($variant,)*
        }

        pub(super) static TEMPLATES: &[(Kind, super::template::Template)] =
            &[$((Kind::$variant, super::template::Template($message)),)*];

        impl Kind {
            pub(super) fn with<'a>(self, values: Vec<&'a str>) -> Fault<'a> {
                let mut values = values.into_iter();
                let mut next = || values.next().unwrap_or_default();
                match self {
                    $(Self::$variant => Fault::$variant $({ $($field: next().into()),* })?,)*
                }
            }
        }

        impl std::fmt::Display for Fault<'_> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                let (kind, values): (Kind, &[&dyn std::fmt::Display]) = match self {
                    $(Self::$variant $({ $($field),* })? => (Kind::$variant, &[$($($field),*)?]),)*
                };
                let (_, template) = TEMPLATES[kind as usize];
                template.write(values, f)
            }
        }

        /// The name and the type of each field, for each row of `TEMPLATES`.
        #[cfg(test)]
        pub(super) const FIELDS: &[&[(&str, &str)]] = &[$(&[$($((stringify!($field), stringify!($type))),*)?],)*];
    };
}
pub(super) use faults;

impl<'a> Fault<'a> {
    /// The fault that displays as `message`. Plain text, as an extension may give, has none.
    pub fn from_message(message: &'a str) -> Option<Self> {
        let fault =
            super::fault::TEMPLATES.iter().find_map(|(kind, template)| Some(kind.with(template.read(message)?)))?;
        // Serde starts with the same words, but goes on to list the fields that it knows.
        let is_serdes = matches!(fault, Self::UnknownField { name } if name.contains("`, expected "));
        (!is_serdes).then_some(fault)
    }
}

impl From<Fault<'_>> for String {
    fn from(fault: Fault<'_>) -> Self {
        fault.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::invalid::fault::{FIELDS, TEMPLATES};

    #[test]
    fn a_message_has_its_faults_fields_in_order() {
        for ((_, template), fields) in TEMPLATES.iter().zip(FIELDS) {
            let named: Vec<_> = template.0.split(['{', '}']).skip(1).step_by(2).collect();
            let declared: Vec<_> = fields.iter().map(|(name, _)| *name).collect();
            assert_eq!(named, declared, "{}", template.0);
        }
    }

    #[test]
    fn every_fault_is_read_back_as_itself_and_no_other() {
        let texts =
            ["GBP", "", " ", "a`b", "`", "{most}", "} {", "žluť\n", "5 characters", "` on line 3", "is required"];
        let figures = ["0", "100", "-1", "2.5", "007", "18446744073709551615"];
        for ((kind, _), fields) in TEMPLATES.iter().zip(FIELDS) {
            for turn in 0..texts.len() * figures.len() {
                let value = |(place, (_, kind)): (usize, &(&str, &str))| {
                    let samples: &[&str] = if kind.starts_with("Figure") { &figures } else { &texts };
                    samples[(turn + place) % samples.len()]
                };
                let fault = kind.with(fields.iter().enumerate().map(value).collect());
                assert_eq!(Fault::from_message(&fault.to_string()), Some(fault));
            }
        }
    }

    #[test]
    fn a_name_may_hold_the_words_that_follow_it() {
        let fault = Fault::UnknownType { name: "a`, expected one of b", known: "product, category" };
        assert_eq!(Fault::from_message(&fault.to_string()), Some(fault));
    }

    #[test]
    fn a_figure_is_a_number_where_it_can_be() {
        assert_eq!(Fault::from_message("must be at most 5"), Some(Fault::TooLarge { most: Figure::Whole(5) }));
        assert_eq!(
            Fault::from_message("must be at most 5 kg"),
            Some(Fault::TooLarge { most: Figure::Written("5 kg") })
        );
    }

    #[test]
    fn other_words_are_no_fault() {
        for message in ["", "is odd", "is required, really", "unknown field `a`, expected `b` or `c`"] {
            assert_eq!(Fault::from_message(message), None, "{message}");
        }
    }
}
