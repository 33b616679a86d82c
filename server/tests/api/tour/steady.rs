//! Making what is recorded the same on every run.

use std::collections::BTreeMap;

use chrono::{DateTime, DurationRound, SecondsFormat, TimeDelta, Utc};
use sha2::{Digest, Sha256};
use uuid::{Builder, Uuid};

use crate::shop::Shop;

const START: &str = "2027-03-01T09:00:00Z";

pub struct Steady {
    /// Each random text, and what is shown for it.
    stand_ins: BTreeMap<String, String>,
    /// By the real clock.
    opened: DateTime<Utc>,
}

impl Steady {
    pub fn begin(shop: &Shop) -> Self {
        let opened = shop.clock.now();
        shop.set_clock(START);
        Self { stand_ins: [(shop.url.clone(), "https://promotions.example.com".into())].into(), opened }
    }

    pub fn replace(&mut self, random: &str, shown: &str) {
        self.stand_ins.insert(random.into(), shown.into());
    }

    /// An id is shown as a hash of the call that first had it, so that a new call changes no other's.
    pub fn notice(&mut self, call: &str, text: &str) {
        for id in words(text).filter(|word| word.len() == 36 && word.parse::<Uuid>().is_ok()) {
            let hashed = |number: u32| {
                let hash = Sha256::digest(format!("{call} {number}"));
                Builder::from_random_bytes(hash[..16].try_into().unwrap()).into_uuid().to_string()
            };
            if !self.stand_ins.contains_key(id) {
                let free = (0..).map(hashed).find(|shown| !self.stand_ins.values().any(|taken| taken == shown));
                self.replace(id, &free.unwrap());
            }
        }
    }

    pub fn apply(&self, text: &str) -> String {
        let local = |word: &str| Some(self.time(format!("{word}Z").parse().ok()?).replace('Z', ""));
        let steadied = |word: &str| word.parse().ok().map(|time| self.time(time)).or_else(|| local(word));
        let times = words(text).filter_map(|word| Some((word.to_owned(), steadied(word)?)));
        let mut stand_ins: Vec<(String, String)> = self.stand_ins.clone().into_iter().chain(times).collect();
        // A key before its own first characters.
        stand_ins.sort_by_key(|(random, _)| (usize::MAX - random.len(), random.clone()));
        stand_ins.dedup();
        stand_ins.iter().fold(text.into(), |text, (random, shown)| text.replace(random, shown))
    }

    /// The clock runs on during the tour, so times go to the nearest five minutes.
    fn time(&self, time: DateTime<Utc>) -> String {
        let at_opening = time <= self.opened && self.opened - time < TimeDelta::minutes(10);
        let time = if at_opening { START.parse().unwrap() } else { time };
        time.duration_round(TimeDelta::minutes(5)).unwrap().to_rfc3339_opts(SecondsFormat::Secs, true)
    }
}

/// The runs of characters that an id or a time can have.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !(letter.is_ascii_alphanumeric() || "-:.".contains(letter)))
}
