//! What is wrong with a field, in the reader's language.
//!
//! The domain and the service word their faults for a programmer, in English. Those words are the keys here, as in
//! gettext, with `{}` for what varies.

use super::sentence::capitalized;
use crate::language::text;

/// The parts in round brackets go into the translation. Any in square brackets do not.
macro_rules! faults {
    ($($pattern:literal => $key:ident $(($($part:ident),*))? $([$($unused:tt),*])?,)*) => {
        #[cfg(test)]
        const PATTERNS: &[&str] = &[$($pattern),*];

        fn translated(message: &str) -> Option<String> {
            $(if let Some([$($($part,)*)? $($($unused),*)?]) = parts($pattern, message) {
                return Some(text!(fault.$key $($(, $part = $part)*)?));
            })*
            None
        }
    };
}

faults! {
    "is required" => required,
    "must not be blank" => required,
    "is required with max_budget" => required,
    "is required unless scope is any" => required,
    "is required when selector is nth" => required,
    "is required when priceBasis is gross" => required,
    "is required for a pool; 0 makes an empty one" => required,
    "or category_slug is required" => sku_or_category,
    "must be at most {} characters" => too_long(most),
    "must not contain a NUL character" => unreadable,
    "must not contain spaces, or characters that are invisible or unreadable" => spaces,
    "must be a decimal number, such as 19.99" => decimal,
    "must be a whole number within range, without quotes" => whole,
    "must not be negative" => negative,
    "must have at most {} decimal places" => places(most),
    "is out of range: it must be below {}" => below(limit),
    "must be from 1 to the limit of {} units a line" => from_one(most),
    "must be from 1 to {}" => from_one(most),
    "must be 1 or more" => one_or_more,
    "must be 1 or more for multiple use" => one_or_more,
    "must be 1 or more; leave it out for no limit" => one_or_none,
    "must be above 0; leave it out for no cap" => above_zero,
    "must be at most 100 for a percentage" => percentage,
    "must be at most {}" => at_most(most),
    "must be an amount of {}, with at most {} decimal places" => amount(currency, most),
    "must be an ISO 4217 currency code, such as GBP" => currency,
    "must be an IANA time zone, such as Europe/London" => time_zone,
    "must be an e-mail address" => email,
    "must be a date such as {} or a time such as 2026-12-05T09:00:00Z" => date(example),
    "must be a date such as {}" => date(example),
    "must be in the years 1900 to 9998" => years,
    "must be after the start" => after_start,
    "must be the heading of one of the file's columns: {}" => choose_column[_],
    "has no header: it needs columns for the order, date, SKU, quantity and price" => no_order_header,
    "has a file that is not kept: upload it again" => upload_again,
    "is negative" => below_zero,
    "is zero" => zero,
    "is of a cancelled order" => cancelled_order,
    "is in an earlier file too" => in_earlier_file,
    "was recorded without its cart" => no_cart,
    "is in {}, not {}" => other_currency(found, wanted),
    "is not an amount of {}" => not_in_currency(currency),
    "could be in ones or in thousands: write it with two decimals" => ones_or_thousands,
    "could not be finished; the server's log has the cause" => unfinished,
    "must not be before valid_from" => before_first_day,
    "must be a JPEG, PNG, WebP, GIF or HEIC image" => not_an_image,
    "must be a JPEG, PNG, WebP, GIF or HEIC image, but its content is {}" => not_an_image[_],
    "is past the limit of {} images an offer" => too_many_images(most),
    "must name each of the offer's images once" => images_changed,
    "must differ from the start of the hours" => same_hours,
    "must have at most {} tags" => too_many(most),
    "must have at most {} locales" => too_many(most),
    "must have at most {} flags" => too_many(most),
    "must have from 1 to {} tiers" => tiers(most),
    "must be in rising order of threshold" => rising,
    "has {} nodes, past the limit of {} (max_nodes_per_promotion)" => nodes(found, most),
    "has {} rules, past the limit of {} (max_rules_per_group)" => group_full(found, most),
    "has {} benefits, past the limit of {} (max_benefits_per_group)" => group_full(found, most),
    "is nested past the depth limit of {} (max_tree_depth)" => depth(most),
    "has a code rule whose code_id, {}, is not a code" => deleted_code[_],
    "unknown type `{}`, expected one of {}" => unknown_type(name)[_],
    "unknown field `{}`" => unknown_field[_],
    "is not among the exclusion_flags of the settings" => unknown_flag,
    "is past the limit of {} active promotions in an organization" => active_limit(most),
    "must be exclude_ and then the items' flag, in lower case" => flag,
    "is already a code in this organization" => taken,
    "is too short for {} codes to fit and stay hard to guess: it must be at least {}" => too_short(amount, least),
    "is past the limit of {} codes a pool" => pool_limit(most),
    "with the imported codes, is past the limit of {} codes a pool" => pool_limit(most),
    "would take the pool past the limit of {} codes" => pool_limit(most),
    "must be at least the {} already generated" => generated(least),
    "cannot change once codes have been generated" => fixed,
    "already belongs to an operator" => on_team,
    "must be 12 to 256 characters" => password,
    "is not your password" => wrong_password,
    "must have at least one scope" => scopes,
    "already belongs to a customer" => customer_taken,
    "is not a customer" => not_customer,
    "or tag is required" => customers_or_tag,
    "is past the limit of {} customers at a time; use a tag" => named_limit(most),
    "is not the code of a plan on sale" => not_on_sale,
    "is already the code of a plan" => plan_taken,
    "must have at most {} prices" => too_many(most),
    "must not start or end with a space" => outer_space,
    "cannot change" => unchangeable,
    "must be a targeted promotion" => targeted,
    "must name at least one type of event, or `*`" => no_topics,
    "is past the limit of {} webhooks" => too_many_webhooks(most),
    "must be an http or https URL" => url,
    "is a private address, which needs {}" => private_address(setting),
    // A whole file.
    "is empty" => empty_file,
    "has no customers" => no_customers,
    "has no column headed `email`" => no_email_column,
    "has no column headed `id` or `email`" => no_id_column,
    "has no codes" => no_codes,
    "is neither text nor an xlsx workbook" => file_kind,
    "is not an xlsx workbook ({}): save it as xlsx or CSV" => file_kind[_],
    "is an old .xls workbook, or has a password: save it as .xlsx or CSV" => old_workbook,
    "is in UTF-32: save it as UTF-8" => utf32,
    "has a quote on line {} that is never closed" => open_quote(line),
    "has a cell past column {}" => columns(most),
    "has several sheets, and none has a header to show which to read" => no_header,
    "has several columns, but none is headed `code` or `value` within its first 50 rows" => no_header,
    "has no column headed `Code`; in Voucherify's files `Value` is the discount" => no_header,
    "has two columns headed `{}` on line {}" => two_columns(name, line),
    "is required, as dmy or mdy, because the dates are ambiguous: {}" => date_order[_],
    "is required, such as windows-1251 or shift_jis: line {} is neither UTF-8 nor Western text" => encoding(line),
    "is not an encoding that Perkline knows, such as windows-1250" => unknown_encoding,
    // One of its rows.
    "repeats line {}" => repeats(line),
    "is that of a portal sign-up who has not confirmed it" => unconfirmed,
    "ends before it starts" => after_start,
    "has no uses left" => no_uses,
    "has been used, and has no limit to show how many uses are left" => uses_unknown,
    "has more cells than the file has columns; a cell with a separator in it needs quotes" => extra_cells,
    "is a number that a spreadsheet has shortened: format the column as text and enter it again" => shortened,
    "is a spreadsheet's error" => sheet_error,
    "has no letter or digit" => no_letter,
    "looks like a row of totals" => totals,
    "is neither true nor false" => boolean,
    "is not a whole number" => whole,
    "is not a customer's id" => customer,
    "is not a date that can be read; write it like {}" => date(example),
    "could be in ones or in thousands: write it without the point" => thousands,
    "could mean no uses or no limit; leave it blank for no limit" => zero_limit,
}

/// A fault that has no translation is still shown, as it was worded.
pub fn fault(message: &str) -> String {
    // Serde's words, for text that should have been `name=value` pairs.
    if message.ends_with("expected a map") {
        return text!(fault.pairs);
    }
    let of_cell = || {
        parts("{} `{}` {}", message)
            .and_then(|[column, cell, fault]| Some(format!("{column} “{cell}”: {}", translated(fault)?)))
    };
    translated(message.strip_prefix("the code ").unwrap_or(message))
        .or_else(of_cell)
        .unwrap_or_else(|| format!("{}.", capitalized(message)))
}

/// What stands in `message` where `pattern` has `{}`, if the rest is the same.
fn parts<'a, const N: usize>(pattern: &str, message: &'a str) -> Option<[&'a str; N]> {
    let mut literals = pattern.split("{}");
    let mut rest = message.strip_prefix(literals.next()?)?;
    let mut parts = Vec::new();
    for literal in literals {
        let (part, after) = if literal.is_empty() { (rest, "") } else { rest.split_once(literal)? };
        parts.push(part);
        rest = after;
    }
    parts.try_into().ok().filter(|_| rest.is_empty())
}

#[cfg(test)]
mod tests {
    use std::{fs, path::Path};

    use super::*;

    fn source(path: &Path) -> String {
        match fs::read_dir(path) {
            Ok(entries) => entries.map(|entry| source(&entry.unwrap().path())).collect(),
            Err(_) => fs::read_to_string(path).unwrap(),
        }
    }

    #[test]
    fn every_pattern_is_still_something_that_is_said() {
        let said = source("../domain/src".as_ref()) + &source("../service/src".as_ref());
        let said = ["rules", "benefits"].map(|list| said.replace("{field}", list)).concat();
        for literal in PATTERNS.iter().flat_map(|pattern| pattern.split("{}")) {
            assert!(said.contains(literal), "{literal}");
        }
    }

    #[test]
    fn a_fault_keeps_its_figures_and_its_cell() {
        assert_eq!(fault("must be at most 200 characters"), "Use at most 200 characters.");
        assert_eq!(fault("Active `maybe` is neither true nor false"), "Active “maybe”: Write true or false.");
        assert_eq!(fault("is odd"), "Is odd.");
    }
}
