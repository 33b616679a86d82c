//! Dates in the ways that people and spreadsheets write them. A day and a month are never guessed.

use chrono::{DateTime, FixedOffset, Month, NaiveDate, NaiveTime, TimeDelta, Weekday};
use perkline_domain::{import::DateOrder, invalid::Fault, time::Moment};

use super::cell::{is_digits, narrow, without_exponent};
use crate::{Error, Result};

/// Learns a file's order of day and month from the dates that can be read only one way.
#[derive(Default)]
pub struct DateSurvey {
    day_first: Option<String>,
    month_first: Option<String>,
    either: Option<String>,
}

impl DateSurvey {
    pub fn note(&mut self, line: u64, text: &str) {
        // The year is first, or it is a count of days or seconds.
        if text.get(..4).is_some_and(is_digits) {
            return;
        }
        let kind = match [DateOrder::Dmy, DateOrder::Mdy].map(|order| read_date(text, Some(order))) {
            [Ok(_), Err(_)] => &mut self.day_first,
            [Err(_), Ok(_)] => &mut self.month_first,
            [Ok(one), Ok(other)] if one != other => &mut self.either,
            _ => return,
        };
        kind.get_or_insert_with(|| format!("`{text}` on line {line}"));
    }

    /// Whether no date shows the order, though some need one.
    pub(crate) fn is_undecided(&self) -> bool {
        self.either.is_some() && self.day_first.is_none() && self.month_first.is_none()
    }

    /// The order to read the file in: the one that is `given`, or else the one that it shows.
    pub fn settle(self, given: Option<DateOrder>) -> Result<Option<DateOrder>> {
        let why = match (given, self.day_first, self.month_first, self.either) {
            (Some(_), ..) | (_, None, None, None) => return Ok(given),
            (_, Some(_), None, _) => return Ok(Some(DateOrder::Dmy)),
            (_, None, Some(_), _) => return Ok(Some(DateOrder::Mdy)),
            (_, Some(day), Some(month), _) => format!("{day} has the day first, but {month} the month"),
            (_, None, None, Some(either)) => format!("{either} could have the day or the month first"),
        };
        Err(Error::invalid("date_order", Fault::DateOrderRequired { reason: &why }))
    }
}

pub fn read_date(text: &str, order: Option<DateOrder>) -> Result<Moment, String> {
    let unknown = || Fault::UnreadableDate { example: "2027-12-31" }.to_string();
    let text = &*narrow(text);
    if let Some(moment) = read_number(text) {
        return Ok(moment);
    }
    let completed = with_minutes(text);
    let text = completed.as_deref().unwrap_or(text);
    // The time starts with the digits before the first colon.
    let split = text
        .find(':')
        .map_or(text.len(), |colon| text[..colon].trim_end_matches(|letter: char| letter.is_ascii_digit()).len());
    let (date, time) = text.split_at(split);
    let date = read_day(date.strip_suffix('T').filter(|date| date.ends_with(char::is_numeric)).unwrap_or(date), order)
        .ok_or_else(unknown)?;
    let moment = match time {
        "" => Moment::Date(date),
        _ => match read_time(time).ok_or_else(unknown)? {
            (time, None) => Moment::Local(date.and_time(time)),
            (time, Some(offset)) => Moment::Instant((date.and_time(time) - offset).and_utc()),
        },
    };
    // Through its own parser, for the range of years that can be stored.
    moment.to_string().parse()
}

/// A spreadsheet's count of days, or the seconds or milliseconds since 1970. Their lengths tell them apart.
fn read_number(text: &str) -> Option<Moment> {
    /// 1 January 1970. Anything earlier is more likely some other number.
    const FIRST_DAY: i64 = 25_569;
    const SECONDS_A_DAY: i64 = 86_400;
    let expanded = without_exponent(text);
    let (ones, decimals) = match &expanded {
        Some((ones, decimals)) => (&ones[1..], decimals.as_str()),
        None => text.split_once(['.', ',']).unwrap_or((text, "")),
    };
    if !is_digits(ones) || !decimals.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let count: i64 = ones.parse().ok()?;
    match ones.len() {
        5 if count >= FIRST_DAY => {
            let billionths: i64 = format!("{decimals:0<9.9}").parse().ok()?;
            let seconds = (billionths * SECONDS_A_DAY + 500_000_000) / 1_000_000_000;
            let day = DateTime::UNIX_EPOCH.naive_utc() + TimeDelta::days(count - FIRST_DAY);
            let time = day + TimeDelta::seconds(seconds);
            Some(if time.time() == NaiveTime::MIN { Moment::Date(time.date()) } else { Moment::Local(time) })
        }
        // `2027031109` is as likely to be nine o'clock on 11 March 2027.
        10 if ones.starts_with("20") && count % 100 < 24 && read_day(&ones[..8], None).is_some() => None,
        // With an exponent, these have lost days.
        10 if expanded.is_none() => DateTime::from_timestamp(count, 0).map(Moment::Instant),
        13 if expanded.is_none() => DateTime::from_timestamp_millis(count).map(Moment::Instant),
        _ => None,
    }
}

/// ISO 8601 lets a time stop at its hour, as in `2027-03-11T09`.
fn with_minutes(text: &str) -> Option<String> {
    let (to_hour, zone) = text.split_at_checked(13)?;
    let is_hour = to_hour.get(10..)?.strip_prefix('T').is_some_and(is_digits);
    (is_hour && (zone.is_empty() || zone.starts_with(['Z', '+', '-']))).then(|| format!("{to_hour}:00{zone}"))
}

fn read_day(text: &str, order: Option<DateOrder>) -> Option<NaiveDate> {
    let filler = |word: &str| word.is_empty() || word.parse::<Weekday>().is_ok() || ["of", "at"].contains(&word);
    let words: Vec<&str> =
        text.split([' ', ',', '.', '/', '-', '\u{a0}', '\u{202f}']).filter(|word| !filler(word)).collect();
    let number = |word: &str| {
        ["st", "nd", "rd", "th"].iter().find_map(|end| word.strip_suffix(end)).unwrap_or(word).parse::<u32>().ok()
    };
    let named = |word: &str| {
        (if word.eq_ignore_ascii_case("sept") { "sep" } else { word })
            .parse::<Month>()
            .ok()
            .map(|month| month.number_from_month())
    };
    let (year, month, day) = match words[..] {
        [packed] if packed.len() == 8 && packed.is_ascii() => (&packed[..4], number(&packed[4..6])?, &packed[6..]),
        [year, month, day] if year.len() == 4 && year.parse::<u32>().is_ok() => {
            (year, number(month).or(named(month))?, day)
        }
        [day, month, year] if named(month).is_some() => (year, named(month)?, day),
        [month, day, year] if named(month).is_some() => (year, named(month)?, day),
        [month, day, year] if order == Some(DateOrder::Mdy) || number(month) == number(day) => {
            (year, number(month)?, day)
        }
        [day, month, year] if order == Some(DateOrder::Dmy) => (year, number(month)?, day),
        _ => return None,
    };
    let year = match year.len() {
        2 => 2000 + year.parse::<i32>().ok()?,
        4 => year.parse().ok()?,
        _ => return None,
    };
    NaiveDate::from_ymd_opt(year, month, number(day)?)
}

fn read_time(text: &str) -> Option<(NaiveTime, Option<FixedOffset>)> {
    let text: String = text.chars().filter(|letter| !letter.is_whitespace()).collect::<String>().to_uppercase();
    let (clock, zone) = text.split_at(text.find(['+', '-', 'Z', 'U', 'G']).unwrap_or(text.len()));
    let offset = match zone.trim_matches(['Z', 'U', 'T', 'C', 'G', 'M']) {
        _ if zone.is_empty() => None,
        "" => FixedOffset::east_opt(0),
        hours if hours.len() == 3 => Some(format!("{hours}:00").parse().ok()?),
        offset => Some(offset.parse().ok()?),
    };
    let time = ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S%p", "%I:%M%p"]
        .iter()
        .find_map(|format| NaiveTime::parse_from_str(clock, format).ok())?;
    Some((time, offset))
}
