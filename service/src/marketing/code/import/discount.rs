//! A pool has one discount, so a file whose rows give different ones is not a pool.

use perkline_domain::invalid::Fault;

use crate::{Error, Result};

struct First {
    column: String,
    line: u64,
    text: String,
}

/// What each column about the discount first said.
#[derive(Default)]
pub struct DiscountSurvey(Vec<First>);

impl DiscountSurvey {
    pub fn note(&mut self, line: u64, column: &str, text: &str) -> Result<()> {
        match self.0.iter().find(|first| first.column == column) {
            None => self.0.push(First { column: column.into(), line, text: text.into() }),
            Some(first) if plain(&first.text).eq(plain(text)) => {}
            Some(first) => {
                let fault = Fault::SeveralDiscounts { column, first: first.line.into(), other: line.into() };
                return Err(Error::invalid("file", fault));
            }
        }
        Ok(())
    }
}

/// `10`, `10.0` and `10,00` are the same, and so are `10%` and `10.0 %`.
fn plain(text: &str) -> impl Iterator<Item = char> {
    let (number, sign) = text.split_at(text.trim_end_matches(|letter: char| !letter.is_ascii_digit()).len());
    let number = [".00", ".0", ",00", ",0"].iter().find_map(|zeros| number.strip_suffix(zeros)).unwrap_or(number);
    let letters = number.chars().chain(sign.chars()).filter(|letter| !letter.is_whitespace());
    letters.map(|letter| letter.to_ascii_lowercase())
}

/// Such as `-10.0`, `15%` or `5`, and unlike `00123` or `1234-5678`.
pub fn looks_like_discount(text: &str) -> bool {
    let is_short = text.len() <= 3 && !text.starts_with('0');
    let is_marked = text.starts_with('-') || text.contains(['.', ',', '%', '$', '£', '€']);
    text.contains(char::is_numeric) && !text.contains(char::is_alphabetic) && (is_short || is_marked)
}
