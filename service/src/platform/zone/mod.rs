//! Time zones. Every local time in Perkline is worked out by a [`Zone`], or in the browser by a table made from one.

mod data;
mod folder;

use std::str::FromStr;

use chrono::{DateTime, FixedOffset, MappedLocalTime, NaiveDate, NaiveDateTime, NaiveTime, Offset, TimeZone, Utc};
pub use data::ZoneData;
use jiff::Timestamp;
use perkline_domain::{
    invalid::Fault,
    time::{ZoneTable, offsets_of_local},
};
use sha2::{Digest, Sha256};

static UTC: jiff::tz::TimeZone = jiff::tz::TimeZone::UTC;

/// One time zone's rules, from the [`ZoneData`] in use.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Zone(&'static jiff::tz::TimeZone);

impl FromStr for Zone {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        ZoneData::in_use().rules(name).map(Self).ok_or_else(|| Fault::NotATimeZone.into())
    }
}

impl Zone {
    pub const UTC: Self = Self(&UTC);

    /// The same for two zones, or two editions of one, only if they begin every day of this half-century alike.
    pub fn fingerprint(self) -> String {
        const YEAR_2020: i64 = 1_577_836_800;
        const YEAR_2070: i64 = 3_155_760_000;
        let start = timestamp(YEAR_2020);
        let mut digest = Sha256::new_with_prefix(self.0.to_offset(start).seconds().to_be_bytes());
        for change in self.0.following(start).take_while(|change| change.timestamp().as_second() < YEAR_2070) {
            digest.update(change.timestamp().as_second().to_be_bytes());
            digest.update(change.offset().seconds().to_be_bytes());
        }
        hex::encode(&digest.finalize()[..8])
    }

    pub fn table(self, name: &str, now: DateTime<Utc>) -> ZoneTable {
        let start = timestamp(ZoneTable::start(now));
        let changes = self.0.following(start).map(|change| (change.timestamp().as_second(), change.offset().seconds()));
        ZoneTable::from_changes(name, now, self.0.to_offset(start).seconds(), changes)
    }
}

/// The nearest that there is. The rules reach to the year 9999.
fn timestamp(unix_time: i64) -> Timestamp {
    Timestamp::from_second(unix_time).unwrap_or(if unix_time < 0 { Timestamp::MIN } else { Timestamp::MAX })
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct ZoneOffset {
    zone: Zone,
    fixed: FixedOffset,
}

impl Offset for ZoneOffset {
    fn fix(&self) -> FixedOffset {
        self.fixed
    }
}

impl TimeZone for Zone {
    type Offset = ZoneOffset;

    fn from_offset(offset: &ZoneOffset) -> Self {
        offset.zone
    }

    fn offset_from_utc_datetime(&self, utc: &NaiveDateTime) -> ZoneOffset {
        let seconds = self.0.to_offset(timestamp(utc.and_utc().timestamp())).seconds();
        ZoneOffset { zone: *self, fixed: FixedOffset::east_opt(seconds).unwrap_or(Utc.fix()) }
    }

    fn offset_from_local_datetime(&self, local: &NaiveDateTime) -> MappedLocalTime<ZoneOffset> {
        offsets_of_local(self, local)
    }

    fn offset_from_utc_date(&self, utc: &NaiveDate) -> ZoneOffset {
        self.offset_from_utc_datetime(&utc.and_time(NaiveTime::MIN))
    }

    fn offset_from_local_date(&self, local: &NaiveDate) -> MappedLocalTime<ZoneOffset> {
        self.offset_from_local_datetime(&local.and_time(NaiveTime::MIN))
    }
}

#[cfg(test)]
mod tests {
    use chrono::TimeDelta;
    use perkline_domain::time::Moment;

    use super::*;

    #[test]
    fn the_browsers_table_agrees_with_every_zone_around_each_change_of_the_clocks() {
        let now: DateTime<Utc> = "2026-12-01T00:00:00Z".parse().unwrap();
        for name in ZoneData::in_use().names() {
            let zone: Zone = name.parse().unwrap();
            let table = zone.table(name, now);
            // Palestine's clocks follow Ramadan, which no year of the table foretells.
            let years = if ["Asia/Gaza", "Asia/Hebron"].contains(&name) { 19 } else { 90 };
            let end = now + TimeDelta::days(365 * years);
            let changes = zone.0.following(timestamp(ZoneTable::start(now)));
            let changes = changes.map(|change| DateTime::from_timestamp(change.timestamp().as_second(), 0).unwrap());
            for change in changes.take_while(|change| *change < end).chain([now, end]) {
                for instant in [change - TimeDelta::seconds(1), change] {
                    let local = instant.with_timezone(&zone).naive_local();
                    assert_eq!(table.local(instant).naive_local(), local, "{name} at {instant}");
                    // After the last second before a change, this is a time that is skipped or repeated.
                    let typed = Moment::Local(local + TimeDelta::seconds(1));
                    assert_eq!(typed.start(&&table), typed.start(&zone), "{name} at {typed}");
                }
            }
        }
    }
}
