//! Reading one cell. Each failure is words that can follow the cell's text.

use perkline_domain::invalid::Fault;

/// Trims a cell, and takes off what exporters wrap text in to keep a spreadsheet from changing it.
pub(super) fn clean(text: &str) -> String {
    // A byte-order mark is left in the middle of files that were joined, and ^Z at the end of old ones.
    let text = text
        .trim_matches(|letter: char| letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}' | '\u{1a}'));
    let unwrapped = ["=\"", "\""].iter().find_map(|start| text.strip_prefix(start)?.strip_suffix('"'));
    let guarded = text
        .strip_prefix('\'')
        .filter(|rest| rest.starts_with(|first: char| "=+-@".contains(first) || first.is_ascii_digit()));
    unwrapped.or(guarded).unwrap_or(text).trim().into()
}

/// A heading without its case, spaces and punctuation: "Start Date" and "start_date" are both `startdate`.
pub fn heading(text: &str) -> String {
    text.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// What people and databases write for "nothing here".
pub fn is_null(text: &str) -> bool {
    ["null", "none", "n/a", "na", "-", "\\n"].iter().any(|word| text.eq_ignore_ascii_case(word))
}

/// Refuses text that stands where an identifier was, before a spreadsheet changed it or added it.
pub fn check_identifier(text: &str) -> Result<(), String> {
    let digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b','));
    if text.split_once("E+").is_some_and(|(number, exponent)| digits(number) && digits(exponent)) {
        Err(Fault::ShortenedNumber.into())
    } else if text.starts_with('#') && (text.ends_with(['!', '?']) || text == "#N/A") {
        Err(Fault::SpreadsheetError.into())
    } else if !text.contains(char::is_alphanumeric) {
        Err(Fault::NoLetterOrDigit.into())
    } else if ["total", "totals"].contains(&heading(text).as_str()) {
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
/// assert!(read_count("1.000").is_err() && read_count("2.5").is_err() && read_count("-1").is_err());
/// ```
pub fn read_count(text: &str) -> Result<u32, String> {
    let whole = [".0", ".00", ",0", ",00"].iter().find_map(|zeros| text.strip_suffix(zeros)).unwrap_or(text);
    let groups: Vec<&str> = whole.split([',', '.', ' ', '\'', '\u{a0}', '\u{202f}']).collect();
    if whole == text && groups.len() == 2 && text.ends_with(".000") {
        return Err(Fault::AmbiguousCount.into());
    }
    let grouped =
        groups.len() == 1 || (1..=3).contains(&groups[0].len()) && groups[1..].iter().all(|group| group.len() == 3);
    groups.concat().parse().ok().filter(|_| grouped).ok_or_else(|| Fault::NotAWholeNumber.into())
}
