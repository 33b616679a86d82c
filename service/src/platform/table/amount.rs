//! Prices in the ways that people and spreadsheets write them. A decimal mark is never guessed.

use perkline_domain::{
    invalid::Fault,
    money::{Currency, Number},
};

use super::cell::{narrow, without_exponent};

/// As many as a [`Number`] has.
const PLACES: usize = 6;

/// What stands between groups of digits, besides a point or a comma.
const SPACES: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '’'];

/// An amount's parts, before its decimal mark is known.
struct Written<'a> {
    digits: String,
    sign: &'a str,
    is_negative: bool,
}

impl<'a> Written<'a> {
    fn of(text: &'a str) -> Option<Self> {
        let first = text.find(|letter: char| letter.is_ascii_digit())?;
        // A mark with nothing before it, as in `.50`, is part of the number. One after letters is not, as in `kr.50`.
        let bare = text[..first].strip_suffix(['.', ',']).filter(|before| !before.ends_with(char::is_alphabetic));
        let start = bare.map_or(first, str::len);
        let end = text.rfind(|letter: char| letter.is_ascii_digit())? + 1;
        let around =
            |part: &'a str| part.trim_matches(|letter: char| letter.is_whitespace() || "+-−–().".contains(letter));
        let before = around(&text[..start]);
        let after = around(&text[end..]);
        let is_negative = text[..start].contains(['-', '−', '–', '(']) || text[end..].trim() == "-";
        let digits = match without_exponent(&text[start..end]) {
            // Its leading zero shows that the point is no mark of thousands.
            Some((ones, decimals)) => format!("{ones}.{decimals}"),
            None => text[start..end].replace(SPACES, ""),
        };
        let is_plain = digits.bytes().all(|byte| byte.is_ascii_digit() || b".,".contains(&byte));
        (is_plain && (before.is_empty() || after.is_empty())).then(|| Self {
            digits,
            sign: before.max(after),
            is_negative,
        })
    }

    /// The decimal mark that it must have been written with, if only one makes sense of it.
    fn mark(&self) -> Option<char> {
        match ['.', ','].map(|mark| self.read(mark).is_some()) {
            [true, false] => Some('.'),
            [false, true] => Some(','),
            _ => None,
        }
    }

    /// With a point for its decimal mark and no grouping, if it can be read with `mark`.
    fn read(&self, mark: char) -> Option<String> {
        let (whole, fraction) = self.digits.split_once(mark).unwrap_or((&self.digits, ""));
        let groups: Vec<&str> = whole.split(['.', ',']).collect();
        // In India, groups before the last are of two.
        let is_grouped = |first: &str, middle: &[&str], last: &str| {
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && last.len() == 3
                && middle.iter().all(|group| (2..=3).contains(&group.len()))
        };
        let is_sound = match &groups[..] {
            [first, middle @ .., last] => is_grouped(first, middle, last),
            _ => true,
        };
        let point = if fraction.is_empty() { "" } else { "." };
        (is_sound && !fraction.contains(['.', ','])).then(|| format!("0{}{point}{fraction}", groups.concat()))
    }

    fn is_in(&self, currency: Currency) -> bool {
        let code = currency.code();
        let sign = self.sign.to_uppercase();
        match sign.as_str() {
            "" => true,
            rate if rate.contains(['%', '‰']) => false,
            "£" => code.ends_with('P'),
            "€" => code == "EUR",
            "ZŁ" => code == "PLN",
            "¥" | "円" => ["JPY", "CNY"].contains(&code),
            "₹" => code == "INR",
            named if named.parse::<Currency>().is_ok() => named == code,
            // Dollars, pesos, crowns and the rest share their signs.
            other => other.chars().count() <= 3 && !["GBP", "EUR", "PLN", "JPY"].contains(&code),
        }
    }
}

/// A spreadsheet works out 199.90 / 12 as 16.658333333333331.
fn rounded(plain: String) -> String {
    let Some((ones, decimals)) = plain.split_once('.').filter(|(_, decimals)| decimals.len() > PLACES) else {
        return plain;
    };
    // One too long for this is refused as too large.
    let Ok(digits) = format!("{ones}{}", &decimals[..=PLACES]).parse::<u128>() else { return ones.into() };
    let millionths = digits.saturating_add(5) / 10;
    format!("{}.{:06}", millionths / 1_000_000, millionths % 1_000_000)
}

/// Learns a file's decimal mark from the amounts that can be read only one way.
#[derive(Clone, Default)]
pub struct AmountSurvey {
    point: bool,
    comma: bool,
}

impl AmountSurvey {
    pub fn note(&mut self, text: &str) {
        let text = &*narrow(text);
        // An exponent is written by a program, whatever mark the file's people use.
        let written = Written::of(text).filter(|_| without_exponent(text).is_none());
        let mark = written.and_then(|written| written.mark());
        self.point |= mark == Some('.');
        self.comma |= mark == Some(',');
    }

    /// Itself if it has seen a mark, and otherwise `other`.
    pub(crate) fn or(self, other: Self) -> Self {
        if self.point || self.comma { self } else { other }
    }

    /// Gives `None` for an amount below nothing.
    ///
    /// ```
    /// # use perkline_service::table::AmountSurvey;
    /// let read = |text| AmountSurvey::default().read(text, "EUR".parse().unwrap());
    /// for text in ["1234.50", "1,234.50", "1.234,50 €", "€1 234,5", "EUR 1'234.50"] {
    ///     assert_eq!(read(text), Ok(Some("1234.5".parse().unwrap())));
    /// }
    /// assert_eq!(read("1.2345E+03"), read("1234.50"));
    /// assert_eq!(read("16.658333333333331"), read("16.658333"));
    /// assert_eq!([read("-2.50"), read("(€2.50)")], [Ok(None), Ok(None)]);
    /// assert!(["1,234", "£5", "5 each", "1.2.3", "free"].map(read).iter().all(Result::is_err));
    /// ```
    pub fn read(&self, text: &str, currency: Currency) -> Result<Option<Number>, String> {
        let unknown = || Fault::NotADecimal.to_string();
        let text = narrow(text);
        let written = Written::of(&text).ok_or_else(unknown)?;
        let mark = match (written.mark(), self.point, self.comma) {
            _ if !written.is_in(currency) => return Err(Fault::NotInCurrency { currency: currency.code() }.into()),
            (Some(mark), ..) => mark,
            _ if written.read('.') == written.read(',') => '.',
            (_, true, false) => '.',
            (_, false, true) => ',',
            // A currency with no decimals can only be grouped, and one with three hardly ever is.
            _ if currency.digits() == 0 && written.digits.contains(',') => '.',
            _ if currency.digits() == 0 => ',',
            _ if currency.digits() == 3 && written.digits.contains(',') => ',',
            _ if currency.digits() == 3 => '.',
            _ => return Err(Fault::AmbiguousAmount.into()),
        };
        let amount: Number = rounded(written.read(mark).ok_or_else(unknown)?).parse()?;
        Ok(Some(amount).filter(|amount| !written.is_negative || amount.is_zero()))
    }
}
