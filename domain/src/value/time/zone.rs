//! A time zone that the browser can carry.

use chrono::{
    DateTime, FixedOffset, MappedLocalTime, NaiveDate, NaiveDateTime, NaiveTime, Offset, TimeDelta, TimeZone, Utc,
};
use serde::{Deserialize, Serialize};

/// A time zone's offsets for some decades around now. It spares the browser the whole zone database.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ZoneTable {
    pub name: String,
    /// From each Unix time on, the zone is so many seconds ahead of UTC.
    changes: Vec<(i64, i32)>,
}

impl ZoneTable {
    pub fn new(name: &str, zone: &impl TimeZone, now: DateTime<Utc>) -> Self {
        const WEEK: i64 = 7 * 24 * 60 * 60;
        let offset = |time: i64| {
            DateTime::from_timestamp(time, 0).map_or(0, |utc| utc.with_timezone(zone).offset().fix().local_minus_utc())
        };
        let weeks = (-52 * 10..52 * 20).map(|week| now.timestamp() + week * WEEK);
        let mut changes = vec![(i64::MIN, offset(now.timestamp() - 52 * 10 * WEEK))];
        for start in weeks.filter(|start| offset(*start) != offset(start + WEEK)) {
            let mut before = start;
            let mut after = start + WEEK;
            while after - before > 1 {
                let middle = before.midpoint(after);
                *(if offset(middle) == offset(before) { &mut before } else { &mut after }) = middle;
            }
            changes.push((after, offset(after)));
        }
        Self { name: name.into(), changes }
    }

    pub fn local(&self, instant: DateTime<Utc>) -> DateTime<FixedOffset> {
        instant.with_timezone(&self).fixed_offset()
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
        let current = self.changes.iter().rfind(|(from, _)| *from <= utc.and_utc().timestamp());
        let fixed = current.and_then(|(_, seconds)| FixedOffset::east_opt(*seconds)).unwrap_or(Utc.fix());
        ZoneOffset { table: self, fixed }
    }

    fn offset_from_local_datetime(&self, local: &NaiveDateTime) -> MappedLocalTime<Self::Offset> {
        let near = |days| self.offset_from_utc_datetime(&(*local + TimeDelta::days(days)));
        let fits =
            |offset: &Self::Offset| self.offset_from_utc_datetime(&(*local - offset.fixed)).fixed == offset.fixed;
        match [near(-1), near(1)].map(|offset| Some(offset).filter(fits)) {
            [Some(first), Some(second)] if first.fixed != second.fixed => MappedLocalTime::Ambiguous(first, second),
            [Some(only), _] | [_, Some(only)] => MappedLocalTime::Single(only),
            [None, None] => MappedLocalTime::None,
        }
    }

    fn offset_from_utc_date(&self, utc: &NaiveDate) -> Self::Offset {
        self.offset_from_utc_datetime(&utc.and_time(NaiveTime::MIN))
    }

    fn offset_from_local_date(&self, local: &NaiveDate) -> MappedLocalTime<Self::Offset> {
        self.offset_from_local_datetime(&local.and_time(NaiveTime::MIN))
    }
}
