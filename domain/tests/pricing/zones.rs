//! The table of a time zone's offsets, which is all that the browser knows of the zone.

use chrono::{DateTime, Datelike, NaiveDate, Utc, Weekday};
use perkline_domain::time::{Moment, ZoneTable};

use crate::shop::test;

const HOUR: i32 = 3600;

fn instant(text: &str) -> DateTime<Utc> {
    text.parse().unwrap()
}

/// As it reaches the browser with a page.
fn sent(first_offset: i32, changes: impl Iterator<Item = (DateTime<Utc>, i32)>) -> ZoneTable {
    let changes = changes.map(|(from, offset)| (from.timestamp(), offset));
    let table = ZoneTable::from_changes("Zone", instant("2026-12-01T00:00:00Z"), first_offset, changes);
    serde_json::from_str(&serde_json::to_string(&table).unwrap()).unwrap()
}

fn start(moment: &str, zone: &ZoneTable) -> DateTime<Utc> {
    moment.parse::<Moment>().unwrap().start(&zone)
}

#[test]
fn vancouver_stays_seven_hours_behind_from_march_2026() {
    let zone = sent(-8 * HOUR, [(instant("2026-03-08T10:00:00Z"), -7 * HOUR)].into_iter());
    assert_eq!(start("2026-01-05", &zone), instant("2026-01-05T08:00:00Z"));
    assert_eq!(start("2026-03-08T02:30", &zone), instant("2026-03-08T10:00:00Z"));
    assert_eq!(start("2027-01-05", &zone), instant("2027-01-05T07:00:00Z"));
    assert_eq!(start("2099-01-05", &zone), instant("2099-01-05T07:00:00Z"));
    assert_eq!(zone.local(instant("2027-01-05T07:00:00Z")).to_rfc3339(), "2027-01-05T00:00:00-07:00");
}

#[test]
fn summer_time_goes_on_past_the_end_of_the_table() {
    let last_sunday = |year, month| {
        let days = (25..=31).map(|day| NaiveDate::from_ymd_opt(year, month, day).unwrap());
        days.into_iter().find(|day| day.weekday() == Weekday::Sun).unwrap().and_hms_opt(1, 0, 0).unwrap().and_utc()
    };
    let london = sent(0, (2017..9999).flat_map(|year| [(last_sunday(year, 3), HOUR), (last_sunday(year, 10), 0)]));
    assert_eq!(start("2099-07-01", &london), instant("2099-06-30T23:00:00Z"));
    assert_eq!(start("2099-12-31", &london), instant("2099-12-31T00:00:00Z"));
    assert_eq!(start("2100-03-28", &london), instant("2100-03-28T00:00:00Z"));
    assert_eq!(start("2100-03-29", &london), instant("2100-03-28T23:00:00Z"));
}
