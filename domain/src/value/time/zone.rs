//! A time zone that the browser can carry.

use chrono::{
    DateTime, Datelike, FixedOffset, MappedLocalTime, NaiveDate, NaiveDateTime, NaiveTime, Offset, TimeDelta, TimeZone,
    Utc,
};
use serde::{Deserialize, Serialize};

const WEEK: i64 = 7 * 24 * 60 * 60;
const WEEKS_BACK: i64 = 52 * 10;
const WEEKS_AHEAD: i64 = 52 * 20;

/// A time zone's offsets from ten years ago to twenty years ahead, after which its last years repeat. The server sends
/// it with a page, so the browser has the server's rules and no zone database of its own.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ZoneTable {
    pub name: String,
    /// From each Unix time on, the zone is so many seconds ahead of UTC.
    changes: Vec<(i64, i32)>,
    /// The Unix time up to which `changes` is complete.
    #[serde(default)]
    until: Option<i64>,
}

impl ZoneTable {
    pub fn new(name: &str, zone: &impl TimeZone, now: DateTime<Utc>) -> Self {
        let offset = |time: i64| {
            DateTime::from_timestamp(time, 0).map_or(0, |utc| utc.with_timezone(zone).offset().fix().local_minus_utc())
        };
        let weeks = (-WEEKS_BACK..WEEKS_AHEAD).map(|week| now.timestamp() + week * WEEK);
        let mut changes = Vec::new();
        for start in weeks.filter(|start| offset(*start) != offset(start + WEEK)) {
            let mut before = start;
            let mut after = start + WEEK;
            while after - before > 1 {
                let middle = before.midpoint(after);
                *(if offset(middle) == offset(before) { &mut before } else { &mut after }) = middle;
            }
            changes.push((after, offset(after)));
        }
        Self::from_changes(name, now, offset(Self::start(now)), changes)
    }

    /// The Unix time from which a table that is made at `now` follows its zone.
    pub fn start(now: DateTime<Utc>) -> i64 {
        now.timestamp() - WEEKS_BACK * WEEK
    }

    /// From the offset at [`Self::start`], in seconds, and each later Unix time with the offset that begins then.
    /// They are in order, and need not end.
    pub fn from_changes(
        name: &str,
        now: DateTime<Utc>,
        first_offset: i32,
        later: impl IntoIterator<Item = (i64, i32)>,
    ) -> Self {
        let until = now.timestamp() + WEEKS_AHEAD * WEEK;
        let mut changes = vec![(i64::MIN, first_offset)];
        changes.extend(later.into_iter().take_while(|(from, _)| *from <= until));
        Self { name: name.into(), changes, until: Some(until) }
    }

    /// For a time past the table's end, the same time in its last year with the same weekdays. Clocks change on days
    /// such as the last Sunday in March, so those years agree.
    fn stand_in(&self, utc: &NaiveDateTime) -> Option<i64> {
        let time = utc.and_utc().timestamp();
        let end = DateTime::from_timestamp(self.until.filter(|until| time > *until)?, 0)?;
        // From March on, a leap day makes no difference.
        let march = |year| NaiveDate::from_ymd_opt(year, 3, 1);
        let wanted = march(utc.year())?;
        let alike =
            (1..=12).filter_map(|back| march(end.year() - back)).find(|day| day.weekday() == wanted.weekday())?;
        Some(time - (wanted - alike).num_seconds())
    }

    pub fn local(&self, instant: DateTime<Utc>) -> DateTime<FixedOffset> {
        instant.with_timezone(&self).fixed_offset()
    }
}

/// The offsets that a local time may have, from the zone's offsets at instants: none if the clocks skip it, and two if
/// they repeat it. The server's zones and the browser's tables both use it, so they cannot differ.
pub fn offsets_of_local<Zone: TimeZone>(zone: &Zone, local: &NaiveDateTime) -> MappedLocalTime<Zone::Offset> {
    let near = |days| zone.offset_from_utc_datetime(&(*local + TimeDelta::days(days)));
    let fits = |offset: &Zone::Offset| zone.offset_from_utc_datetime(&(*local - offset.fix())).fix() == offset.fix();
    match [near(-1), near(1)].map(|offset| Some(offset).filter(fits)) {
        [Some(first), Some(second)] if first.fix() != second.fix() => MappedLocalTime::Ambiguous(first, second),
        [Some(only), _] | [_, Some(only)] => MappedLocalTime::Single(only),
        [None, None] => MappedLocalTime::None,
    }
}

#[derive(Debug, Clone, Copy)]
pub struct ZoneOffset<'a> {
    table: &'a ZoneTable,
    fixed: FixedOffset,
}

impl Offset for ZoneOffset<'_> {
    fn fix(&self) -> FixedOffset {
        self.fixed
    }
}

impl<'a> TimeZone for &'a ZoneTable {
    type Offset = ZoneOffset<'a>;

    fn from_offset(offset: &Self::Offset) -> Self {
        offset.table
    }

    fn offset_from_utc_datetime(&self, utc: &NaiveDateTime) -> Self::Offset {
        let time = self.stand_in(utc).unwrap_or(utc.and_utc().timestamp());
        let current = self.changes.iter().rfind(|(from, _)| *from <= time);
        let fixed = current.and_then(|(_, seconds)| FixedOffset::east_opt(*seconds)).unwrap_or(Utc.fix());
        ZoneOffset { table: self, fixed }
    }

    fn offset_from_local_datetime(&self, local: &NaiveDateTime) -> MappedLocalTime<Self::Offset> {
        offsets_of_local(self, local)
    }

    fn offset_from_utc_date(&self, utc: &NaiveDate) -> Self::Offset {
        self.offset_from_utc_datetime(&utc.and_time(NaiveTime::MIN))
    }

    fn offset_from_local_date(&self, local: &NaiveDate) -> MappedLocalTime<Self::Offset> {
        self.offset_from_local_datetime(&local.and_time(NaiveTime::MIN))
    }
}
