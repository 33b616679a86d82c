//! The weekdays and hours in which a promotion runs.

use std::{fmt, str::FromStr};

use chrono::{Datelike, NaiveDateTime, Timelike, Weekday};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::json::as_text;

/// In the organization's time zone. Hours that pass midnight belong to the day on which they start.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Schedule {
    /// Empty means every day.
    pub weekdays: Vec<Day>,
    /// Included. By default the start of the day.
    pub from: Option<TimeOfDay>,
    /// Excluded. By default the end of the day.
    pub to: Option<TimeOfDay>,
}

impl Schedule {
    pub fn admits(&self, local: NaiveDateTime) -> bool {
        let on = |day: Weekday| self.weekdays.is_empty() || self.weekdays.contains(&Day(day));
        let now = TimeOfDay(local.hour() * 60 + local.minute());
        let today = local.weekday();
        let (from, to) = self.hours();
        if from < to {
            on(today) && from <= now && now < to
        } else {
            (on(today) && now >= from) || (on(today.pred()) && now < to)
        }
    }

    pub fn hours(&self) -> (TimeOfDay, TimeOfDay) {
        (self.from.unwrap_or(TimeOfDay(0)), self.to.unwrap_or(TimeOfDay(MINUTES_A_DAY)))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Day(pub Weekday);

impl FromStr for Day {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        text.trim().parse().map(Self).map_err(|_| "must be a weekday, from mon to sun".into())
    }
}

impl fmt::Display for Day {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.to_string().to_lowercase())
    }
}

as_text!(Day, expecting "a weekday, from mon to sun", example "sat");

const MINUTES_A_DAY: u32 = 24 * 60;

/// Minutes since midnight.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct TimeOfDay(u32);

impl FromStr for TimeOfDay {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parts: Option<Vec<u8>> = text.trim().split(':').map(|part| part.parse().ok()).collect();
        match parts.as_deref() {
            Some(&[hour @ 0..24, minute @ 0..60] | &[hour @ 0..24, minute @ 0..60, 0]) => {
                Ok(Self(u32::from(hour) * 60 + u32::from(minute)))
            }
            Some([24, 0]) => Ok(Self(MINUTES_A_DAY)),
            _ => Err("must be a time from 00:00 to 24:00".into()),
        }
    }
}

impl fmt::Display for TimeOfDay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02}:{:02}", self.0 / 60, self.0 % 60)
    }
}

as_text!(TimeOfDay, expecting "a time from 00:00 to 24:00", example "17:30");
