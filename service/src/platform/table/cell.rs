//! Reading one cell. Each failure is words that can follow the cell's text.

use std::borrow::Cow;

use perkline_domain::invalid::Fault;

/// Stands for an identifier that a workbook shows through a format which cannot be undone or drawn.
pub(super) const UNREADABLE_FORMAT: &str = "#FORMAT!";

/// Trims a cell, and takes off what exporters wrap text in to keep a spreadsheet from changing it.
pub(super) fn clean(text: &str) -> &str {
    if let [first, .., last] = text.as_bytes()
        && first.is_ascii_alphanumeric()
        && last.is_ascii_alphanumeric()
    {
        return text;
    }
    // A byte-order mark is left in the middle of files that were joined, and ^Z at the end of old ones.
    let text = text
        .trim_matches(|letter: char| letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}' | '\u{1a}'));
    let unwrapped = ["=\"", "\""].iter().find_map(|start| text.strip_prefix(start)?.strip_suffix('"'));
    let guarded = text
        .strip_prefix('\'')
        .filter(|rest| rest.starts_with(|first: char| "=+-@".contains(first) || first.is_ascii_digit()));
    unwrapped.or(guarded).unwrap_or(text).trim()
}

/// A heading without its case, spaces and punctuation: "Start Date" and "start_date" are both `startdate`.
pub fn heading(text: &str) -> String {
    text.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// What people and databases write for "nothing here".
pub fn is_null(text: &str) -> bool {
    ["null", "none", "n/a", "na", "-", "\\n"].iter().any(|word| text.eq_ignore_ascii_case(word))
}

/// Such as `0.00`, or the `0000-00-00` that MySQL has for no date.
pub(crate) fn is_zero(text: &str) -> bool {
    text.contains('0') && !text.contains(|letter| matches!(letter, '1'..='9'))
}

/// With the full-width digits and letters of an East Asian keyboard as plain ones.
pub(crate) fn narrow(text: &str) -> Cow<'_, str> {
    let plain = |letter: char| match letter {
        '！'..='～' => char::from_u32(u32::from(letter) - u32::from('！') + u32::from('!')).unwrap_or(letter),
        other => other,
    };
    if text.is_ascii() { text.into() } else { text.chars().map(plain).collect() }
}

/// An id as it was before a spreadsheet or a data frame made `17850.0` or `1.7850E+04` of it, if no digit was lost.
pub(crate) fn whole(id: &str) -> Cow<'_, str> {
    let plain = narrow(id);
    if is_digits(&plain) {
        return plain;
    }
    let written = || plain.bytes().take_while(|byte| !b"Ee".contains(byte)).filter(u8::is_ascii_digit).count();
    if let Some((ones, decimals)) = without_exponent(&plain).filter(|_| is_shortened(&plain)) {
        let digits = ones.trim_start_matches('0');
        let is_exact = decimals.is_empty() && (1..=written()).contains(&digits.len());
        return if is_exact { digits.to_owned().into() } else { id.into() };
    }
    id.strip_suffix(".0").or(id.strip_suffix(",0")).filter(|digits| is_digits(digits)).unwrap_or(id).into()
}

pub(super) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// A number such as `1.25E+02`, as the digits before its point, behind a zero, and those after: `0125` and none.
pub(super) fn without_exponent(text: &str) -> Option<(String, String)> {
    let (number, exponent) = text.split_once(['E', 'e'])?;
    let exponent: i8 = exponent.parse().ok()?;
    let (ones, decimals) = number.split_once(['.', ',']).unwrap_or((number, "0"));
    if !is_digits(ones) || !is_digits(decimals) {
        return None;
    }
    let zeros = "0".repeat(exponent.unsigned_abs().into());
    let digits = format!("{zeros}{ones}{decimals}{zeros}");
    let (before, after) = digits.split_at((zeros.len() + ones.len()).checked_add_signed(exponent.into())?);
    Some((format!("0{}", before.trim_start_matches('0')), after.trim_end_matches('0').into()))
}

/// `1E5` may well be a code, but `1E+15` and `1.2E15` are what is left of a long one.
fn is_shortened(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_digit())
        && text.contains(['+', '.', ','])
        && without_exponent(text).is_some()
}

/// Refuses text that stands where an identifier was, before a spreadsheet changed it or added it.
pub fn check_identifier(text: &str) -> Result<(), String> {
    let word = text.trim_matches(|letter: char| !letter.is_alphanumeric());
    if is_shortened(text) {
        Err(Fault::ShortenedNumber.into())
    } else if text == UNREADABLE_FORMAT {
        Err(Fault::UnreadableFormat.into())
    } else if text.starts_with('#') && (text.ends_with(['!', '?']) || text == "#N/A") {
        Err(Fault::SpreadsheetError.into())
    } else if word.is_empty() {
        Err(Fault::NoLetterOrDigit.into())
    } else if ["total", "totals"].iter().any(|total| word.eq_ignore_ascii_case(total)) {
        Err(Fault::TotalsRow.into())
    } else {
        Ok(())
    }
}

pub fn read_boolean(text: &str) -> Result<bool, String> {
    match text.to_lowercase().as_str() {
        "true" | "t" | "yes" | "y" | "1" | "1.0" | "on" | "active" => Ok(true),
        "false" | "f" | "no" | "n" | "0" | "0.0" | "off" | "inactive" => Ok(false),
        _ => Err(Fault::NotTrueOrFalse.into()),
    }
}

/// A whole number, perhaps with thousands marked or with decimals that are all zero.
///
/// ```
/// # use perkline_service::table::read_count;
/// assert_eq!(["5", "5.0", "5,00", "12,500", "12 500"].map(read_count), [5, 5, 5, 12_500, 12_500].map(Ok));
/// assert_eq!(["1.5E+03", "1500.0000"].map(read_count), [Ok(1500), Ok(1500)]);
/// assert!(read_count("1.000").is_err() && read_count("2.5").is_err() && read_count("-1").is_err());
/// ```
pub fn read_count(text: &str) -> Result<u32, String> {
    let text = &*narrow(text);
    if let Some((ones, decimals)) = without_exponent(text) {
        return ones.parse().ok().filter(|_| decimals.is_empty()).ok_or_else(|| Fault::NotAWholeNumber.into());
    }
    let whole =
        [".0", ".00", ".0000", ",0", ",00", ",0000"].iter().find_map(|zeros| text.strip_suffix(zeros)).unwrap_or(text);
    let groups: Vec<&str> = whole.split([',', '.', ' ', '\'', '\u{a0}', '\u{202f}']).collect();
    if whole == text && groups.len() == 2 && text.ends_with(".000") {
        return Err(Fault::AmbiguousCount.into());
    }
    let grouped =
        groups.len() == 1 || (1..=3).contains(&groups[0].len()) && groups[1..].iter().all(|group| group.len() == 3);
    groups.concat().parse().ok().filter(|_| grouped).ok_or_else(|| Fault::NotAWholeNumber.into())
}
