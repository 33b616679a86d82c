//! Windows, and their edges as people write them in an organization's time zone.

mod zone;

use std::{fmt, str::FromStr};

use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, NaiveTime, SubsecRound, TimeDelta, TimeZone, Utc};
pub use zone::{ZoneTable, offsets_of_local};

use crate::{
    Invalid,
    invalid::Fault,
    json::{Patch, as_text},
};

/// A date, a local time or an instant. The first two are in the organization's time zone.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Moment {
    Date(NaiveDate),
    Local(NaiveDateTime),
    Instant(DateTime<Utc>),
}

impl Moment {
    /// The instant at which a window that starts here opens.
    pub fn start(self, zone: &impl TimeZone) -> DateTime<Utc> {
        match self {
            Self::Date(date) => first_instant_at(date.and_time(NaiveTime::MIN), zone),
            Self::Local(local) => first_instant_at(local, zone),
            Self::Instant(instant) => instant,
        }
        .trunc_subsecs(6)
    }

    /// The instant at which a window that ends here closes. An end date includes that whole day.
    pub fn end(self, zone: &impl TimeZone) -> DateTime<Utc> {
        match self {
            Self::Date(date) => Self::Date(date.succ_opt().unwrap_or(date)).start(zone),
            exact => exact.start(zone),
        }
    }
}

/// A local time that the clocks repeat is its first occurrence; one that they skip is the end of the gap.
fn first_instant_at(local: NaiveDateTime, zone: &impl TimeZone) -> DateTime<Utc> {
    (0..=24 * 60)
        .find_map(|minutes| zone.from_local_datetime(&(local + TimeDelta::minutes(minutes))).earliest())
        .map_or(local.and_utc(), |instant| instant.to_utc())
}

impl FromStr for Moment {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim().replacen(' ', "T", 1);
        let (moment, year) = if let Ok(instant) = DateTime::parse_from_rfc3339(&text) {
            (Self::Instant(instant.to_utc()), instant.to_utc().year())
        } else if let Ok(local) = text.parse::<NaiveDateTime>().or_else(|_| format!("{text}:00").parse()) {
            (Self::Local(local), local.year())
        } else if let Ok(date) = text.parse::<NaiveDate>() {
            (Self::Date(date), date.year())
        } else {
            return Err(Fault::NotADateOrTime { example: "2026-12-05" }.into());
        };
        // Four-digit years, even after moving between zones, keep stored times in order as text.
        if (1900..9999).contains(&year) { Ok(moment) } else { Err(Fault::YearOutOfRange.into()) }
    }
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Date(date) => write!(f, "{date:?}"),
            Self::Local(local) => write!(f, "{local:?}"),
            Self::Instant(instant) => write!(f, "{instant:?}"),
        }
    }
}

as_text!(Moment, expecting "a date, a local time or an RFC 3339 instant", example "2026-12-05");

/// A span of time that includes its start and excludes its end. Either side may be open.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Window {
    pub starts_at: Option<DateTime<Utc>>,
    pub ends_at: Option<DateTime<Utc>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outside {
    Before(DateTime<Utc>),
    After(DateTime<Utc>),
}

impl Window {
    pub fn admits(self, now: DateTime<Utc>) -> Result<(), Outside> {
        match (self.starts_at, self.ends_at) {
            (Some(start), _) if now < start => Err(Outside::Before(start)),
            (_, Some(end)) if now >= end => Err(Outside::After(end)),
            _ => Ok(()),
        }
    }

    /// The time in which both windows are open.
    #[must_use]
    pub fn overlap(self, other: Self) -> Self {
        Self {
            starts_at: self.starts_at.max(other.starts_at),
            ends_at: self.ends_at.into_iter().chain(other.ends_at).min(),
        }
    }

    /// This window with the `starts_at` and `ends_at` that it takes out of `patch`.
    pub fn revised(self, patch: &mut Patch, zone: &impl TimeZone) -> Result<Self, Invalid> {
        // Both are taken out before either fails, so that neither is read again as a bare instant.
        let [start, end] = ["starts_at", "ends_at"].map(|field| patch.take::<Option<Moment>>(field));
        let mut invalid = Invalid::default();
        let start = invalid.take("", start).flatten();
        let end = invalid.take("", end).flatten();
        invalid.into_result()?;
        let starts_at = start.map_or(self.starts_at, |start| start.map(|moment| moment.start(zone)));
        let ends_at = end.map_or(self.ends_at, |end| end.map(|moment| moment.end(zone)));
        match (starts_at, ends_at) {
            (Some(start), Some(end)) if end <= start => Err(Invalid::field("ends_at", Fault::NotAfterStart)),
            _ => Ok(Self { starts_at, ends_at }),
        }
    }
}
