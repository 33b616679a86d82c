//! Where an offer and what it links to tell different stories.

use chrono::{DateTime, NaiveDate, TimeDelta, TimeZone, Utc};
use serde::{Deserialize, Serialize};

use super::{Obstacle, Offer};
use crate::{code::CodeString, time::Window};

/// How an offer stands with a customer who has its tags.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Review {
    pub obstacle: Option<Obstacle>,
    pub disagreements: Vec<Disagreement>,
    /// What would be quoted as its code.
    pub promo_code: Option<CodeString>,
    /// The last day of what it links to.
    pub works_until: Option<NaiveDate>,
    /// Its promotion is targeted, so only those who have that are told of it.
    pub only_assigned: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Linked {
    Promotion,
    Code,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Disagreement {
    /// With its first day.
    StartsLater(Linked, NaiveDate),
    /// With its last day.
    EndsSooner(Linked, NaiveDate),
    /// `promo_code` is not one of the organization's, so nothing can be known of it.
    UnknownCode,
    /// `promo_code` is not a string of the linked code.
    OtherCode,
    NotAccepted,
}

/// The day on which a window that closes at `end` was last open.
fn last_day(end: DateTime<Utc>, zone: &impl TimeZone) -> NaiveDate {
    (end - TimeDelta::microseconds(1)).with_timezone(zone).date_naive()
}

impl Review {
    /// Takes in the window of something that `offer` links to.
    pub fn compare(&mut self, offer: &Offer, linked: Linked, window: Window, today: NaiveDate, zone: &impl TimeZone) {
        let promised = offer.valid_from.map_or(today, |first| first.max(today));
        let first = window.starts_at.map(|start| start.with_timezone(zone).date_naive());
        let last = window.ends_at.map(|end| last_day(end, zone));
        self.disagreements
            .extend(first.filter(|first| *first > promised).map(|first| Disagreement::StartsLater(linked, first)));
        let is_sooner = |last: &NaiveDate| offer.valid_until.is_none_or(|until| *last < until);
        self.disagreements.extend(last.filter(is_sooner).map(|last| Disagreement::EndsSooner(linked, last)));
        self.works_until = self.works_until.into_iter().chain(last).min();
    }
}
