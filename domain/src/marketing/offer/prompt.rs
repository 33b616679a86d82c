//! Offers as lines of an agent's prompt. Whatever an operator wrote stays text, on its own line.

use std::fmt::Write;

use chrono::Datelike;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Quote;

/// How many offers an agent is told of at once.
pub const PROMPTED: usize = 5;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Channel {
    /// Markdown.
    #[default]
    Text,
    /// Plain sentences, with codes spelt out.
    Voice,
}

impl Channel {
    /// Empty when there are no offers.
    pub fn block(self, offers: &[Quote]) -> String {
        let heading = match self {
            _ if offers.is_empty() => return String::new(),
            Self::Text => "## Active Offers",
            Self::Voice => "These offers are available now.",
        };
        offers.iter().fold(format!("{heading}\n"), |block, offer| block + &self.line(offer) + "\n")
    }

    pub fn line(self, offer: &Quote) -> String {
        match self {
            Self::Text => written(offer),
            Self::Voice => spoken(offer),
        }
    }
}

fn written(offer: &Quote) -> String {
    let name = escaped(&offer.name);
    // Only at the start of a list item can these begin a heading, a rule, a fence or another list.
    let guard = if name.starts_with(['#', '-', '+', '*', '_', '~']) { "\\" } else { "" };
    let mut line = format!("- {guard}{name} — {}", escaped(&offer.value));
    if let Some(code) = &offer.promo_code {
        let _ = write!(line, ", code {}", escaped(code.as_str()));
    }
    if let Some(last) = offer.valid_until {
        let _ = write!(line, ", valid through {last}");
    }
    line
}

fn spoken(offer: &Quote) -> String {
    let mut line = format!("{}: {}.", sayable(&offer.name), sayable(&offer.value));
    if let Some(code) = &offer.promo_code {
        let letters: Vec<String> = one_line(code.as_str()).chars().map(letter_name).collect();
        let _ = write!(line, " The code is spelt {}.", letters.join(", "));
    }
    if let Some(last) = offer.valid_until {
        let month = u8::try_from(last.month()).ok().and_then(|month| chrono::Month::try_from(month).ok());
        let month = month.map(|month| month.name()).unwrap_or_default();
        let _ = write!(line, " It is valid through {} {month} {}.", last.day(), last.year());
    }
    line
}

/// Without any kind of line break, or any character that a model would read and an operator would not see.
fn one_line(text: &str) -> String {
    let is_unseen = |letter: &char| {
        matches!(letter, '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}'
            | '\u{2060}'..='\u{206f}' | '\u{feff}' | '\u{e0000}'..='\u{e01ef}')
    };
    let seen: String = text.chars().filter(|letter| !is_unseen(letter)).collect();
    let words = seen.split(|letter: char| letter.is_whitespace() || letter.is_control());
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

/// It can open no tag, comment, link or code span, and close none that the prompt around it has opened.
fn escaped(text: &str) -> String {
    one_line(text).chars().fold(String::new(), |mut safe, letter| {
        safe.extend("\\`<>[]".contains(letter).then_some('\\'));
        safe.push(letter);
        safe
    })
}

/// A speech engine would read markup aloud, or obey it.
fn sayable(text: &str) -> String {
    let words = text.replace('%', " percent ").replace('&', " and ").replace('+', " plus ");
    let plain = one_line(&words.replace(|letter| "#*_`~<>[]{}|\\".contains(letter), " "));
    plain.replace(" ,", ",").trim_start_matches(['-', ' ']).trim_end_matches(['.', '!', ':', ' ']).into()
}

fn letter_name(letter: char) -> String {
    const NAMES: &[(char, &str)] = &[
        ('-', "dash"),
        ('_', "underscore"),
        ('.', "dot"),
        (',', "comma"),
        (':', "colon"),
        (';', "semicolon"),
        ('!', "exclamation mark"),
        ('?', "question mark"),
        ('\'', "apostrophe"),
        ('"', "quotation mark"),
        ('`', "backtick"),
        ('%', "percent"),
        ('&', "ampersand"),
        ('+', "plus"),
        ('=', "equals"),
        ('#', "hash"),
        ('*', "star"),
        ('@', "at sign"),
        ('$', "dollar sign"),
        ('/', "slash"),
        ('\\', "backslash"),
        ('|', "vertical bar"),
        ('~', "tilde"),
        ('^', "caret"),
        ('<', "less-than sign"),
        ('>', "greater-than sign"),
        ('(', "opening bracket"),
        (')', "closing bracket"),
        ('[', "opening square bracket"),
        (']', "closing square bracket"),
        ('{', "opening brace"),
        ('}', "closing brace"),
    ];
    NAMES.iter().find(|(sign, _)| *sign == letter).map_or_else(|| letter.into(), |(_, name)| (*name).into())
}
