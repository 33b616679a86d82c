//! How often each client has tried a code lately, on this node.

use std::{
    collections::HashSet,
    hash::{BuildHasher, Hash, RandomState},
    net::IpAddr,
    num::NonZeroU32,
    sync::{Mutex, PoisonError},
    time::Duration,
};

use governor::{DefaultKeyedRateLimiter, Quota, clock::Clock};

use crate::{Error, Result, access::session::network_of};

const GUESSES_A_MINUTE: NonZeroU32 = NonZeroU32::new(20).unwrap();

pub(crate) struct GuessLimiter {
    rates: DefaultKeyedRateLimiter<IpAddr>,
    /// Hashes of the questions that have been counted in this minute, each with its client.
    asked: Mutex<HashSet<u64>>,
    hasher: RandomState,
}

impl Default for GuessLimiter {
    fn default() -> Self {
        let rates = DefaultKeyedRateLimiter::keyed(Quota::per_minute(GUESSES_A_MINUTE));
        Self { rates, asked: Mutex::default(), hasher: RandomState::new() }
    }
}

impl GuessLimiter {
    pub fn count(&self, client: IpAddr) -> Result<()> {
        self.rates
            .check_key(&network_of(client))
            .map_err(|refused| Error::Throttled(refused.wait_time_from(self.rates.clock().now())))
    }

    /// For pages that ask the same again and again, which tells their reader nothing new.
    pub fn count_once(&self, client: IpAddr, question: impl Hash) -> Result<()> {
        let hash = self.hasher.hash_one((network_of(client), question));
        let mut asked = self.asked.lock().unwrap_or_else(PoisonError::into_inner);
        if !asked.contains(&hash) {
            self.count(client)?;
            asked.insert(hash);
        }
        Ok(())
    }

    pub async fn keep_forgetting(&self) {
        loop {
            tokio::time::sleep(Duration::from_secs(60)).await;
            self.rates.retain_recent();
            self.rates.shrink_to_fit();
            *self.asked.lock().unwrap_or_else(PoisonError::into_inner) = HashSet::new();
        }
    }
}
