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
            Some(first) if plain(&first.text).eq_ignore_ascii_case(plain(text)) => {}
            Some(first) => {
                let fault = Fault::SeveralDiscounts { column, first: first.line.into(), other: line.into() };
                return Err(Error::invalid("file", fault));
            }
        }
        Ok(())
    }
}

/// `10`, `10.0` and `10,00` are the same.
fn plain(text: &str) -> &str {
    [".00", ".0", ",00", ",0"].iter().find_map(|zeros| text.strip_suffix(zeros)).unwrap_or(text)
}
