//! Numbers, money and dates. The patterns are in the locale files, so the server and the browser agree to the letter.

use std::fmt::Display;

use chrono::{DateTime, Datelike, NaiveDate, NaiveTime, Timelike, Utc};
use perkline_domain::{
    money::{Money, Number},
    promotion::Schedule,
    time::Window,
};

use super::Words;
use crate::language::{locale, text_in};

/// A number that is not negative, from its plain decimal form.
pub fn number(number: impl Display) -> String {
    let plain = number.to_string();
    let (whole, fraction) = plain.split_once('.').map_or((&*plain, None), |(whole, fraction)| (whole, Some(fraction)));
    let mut text = String::new();
    for (index, digit) in whole.char_indices() {
        if index > 0 && (whole.len() - index).is_multiple_of(3) {
            text.push_str(text_in!(locale(), format.group_mark));
        }
        text.push(digit);
    }
    text.extend(fraction.into_iter().flat_map(|fraction| [text_in!(locale(), format.decimal_mark), fraction]));
    text
}

impl Words<'_> {
    pub fn money(self, money: Money) -> String {
        if money.is_negative() { format!("−{}", self.with_currency(-money)) } else { self.with_currency(money) }
    }

    /// A price as it was sent, which may be finer than its currency.
    pub fn price(self, price: Number) -> String {
        self.with_currency(price.padded_to(self.currency))
    }

    /// An amount in a promotion, which drops its decimals when it is whole: "£50", but "£4.50".
    pub fn amount(self, amount: Number) -> String {
        let padded = amount.padded_to(self.currency).to_string();
        let whole = padded.split_once('.').filter(|(_, fraction)| fraction.bytes().all(|digit| digit == b'0'));
        self.with_currency(whole.map_or(&*padded, |(whole, _)| whole))
    }

    fn with_currency(self, amount: impl Display) -> String {
        let amount = number(amount);
        // Only signs that name one currency to most readers. Any other goes by its code.
        let sign = match self.currency.code() {
            "GBP" => "£",
            "EUR" => "€",
            "USD" => "$",
            "JPY" => "¥",
            "INR" => "₹",
            "PLN" if self.locale == crate::language::Locale::Polish => "zł",
            code => return text_in!(self.locale, format.money_with_code, code = code, amount = amount),
        };
        text_in!(self.locale, format.money_with_sign, sign = sign, amount = amount)
    }

    pub fn date(self, date: NaiveDate) -> String {
        let month = nth_word(text_in!(self.locale, format.months), date.month0());
        text_in!(self.locale, format.date, day = date.day(), month = month, year = date.year())
    }

    /// The date of an instant, on the organization's clocks.
    pub fn day(self, instant: DateTime<Utc>) -> String {
        self.date(self.shop.zone.local(instant).date_naive())
    }

    /// The start of a window. At midnight it is only a date.
    pub fn start(self, instant: DateTime<Utc>) -> String {
        let local = self.shop.zone.local(instant).naive_local();
        if local.time() == NaiveTime::MIN { self.date(local.date()) } else { self.time(instant) }
    }

    pub fn time(self, instant: DateTime<Utc>) -> String {
        let local = self.shop.zone.local(instant).naive_local();
        let time = format!("{:02}:{:02}", local.hour(), local.minute());
        text_in!(self.locale, format.date_time, date = self.date(local.date()), time = time)
    }

    /// The end of a window. At midnight it is the last day that the window includes.
    pub fn end(self, instant: DateTime<Utc>) -> String {
        let local = self.shop.zone.local(instant).naive_local();
        let last_day = local.date().pred_opt().filter(|_| local.time() == NaiveTime::MIN);
        last_day.map_or_else(|| self.start(instant), |day| self.date(day))
    }

    pub fn window(self, window: Window) -> String {
        self.span(window.starts_at.map(|start| self.start(start)), window.ends_at.map(|end| self.end(end)))
    }

    pub(super) fn span(self, start: Option<String>, end: Option<String>) -> String {
        match (start, end) {
            (None, None) => text_in!(self.locale, window.always).into(),
            (Some(start), None) => text_in!(self.locale, window.from, start = start),
            (None, Some(end)) => text_in!(self.locale, window.until, end = end),
            (Some(start), Some(end)) if start == end => start,
            (Some(start), Some(end)) => text_in!(self.locale, window.between, start = start, end = end),
        }
    }

    pub fn schedule(self, schedule: &Schedule) -> String {
        let names = text_in!(self.locale, format.weekdays);
        let days = schedule.weekdays.iter().map(|day| nth_word(names, day.0.num_days_from_monday()).into());
        let days = self.all_of(days).unwrap_or_else(|| text_in!(self.locale, window.every_day).into());
        let (from, to) = schedule.hours();
        match (schedule.from, schedule.to) {
            (None, None) => days,
            _ => text_in!(self.locale, window.hours, days = days, from = from, to = to),
        }
    }

    /// "a, b and c", or nothing for no parts.
    pub(super) fn all_of(self, parts: impl IntoIterator<Item = String>) -> Option<String> {
        join(parts, |rest, last| text_in!(self.locale, format.all_of, rest = rest, last = last))
    }

    /// "a, b or c", or nothing for no parts.
    pub(super) fn any_of(self, parts: impl IntoIterator<Item = String>) -> Option<String> {
        join(parts, |rest, last| text_in!(self.locale, format.any_of, rest = rest, last = last))
    }
}

fn join(parts: impl IntoIterator<Item = String>, with_last: impl Fn(String, String) -> String) -> Option<String> {
    let mut parts: Vec<String> = parts.into_iter().collect();
    let last = parts.pop()?;
    Some(if parts.is_empty() { last } else { with_last(parts.join(", "), last) })
}

fn nth_word(words: &str, index: u32) -> &str {
    words.split(' ').nth(index as usize).unwrap_or_default()
}
