//! Waiting for a turn at the database, in bounded numbers and for a bounded time.

use std::{
    pin::pin,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::{Duration, Instant},
};

use tokio::sync::Semaphore;

use crate::{Error, Result};

/// How long a request waits in a queue that moves, before it is told to come back.
pub(super) const PATIENCE: Duration = Duration::from_secs(30);
/// A queue for PostgreSQL that serves nobody for this long is taken to be stuck.
pub(super) const STANDSTILL: Duration = Duration::from_secs(5);
/// Each holds its request in memory, so any more are turned away.
pub(super) const MOST_WAITING: usize = 1024;

/// What it means when a queue does not move.
#[derive(Clone, Copy)]
pub(super) enum Standstill {
    /// SQLite's one writer may be busy with one long thing.
    Usual,
    /// Those who wait are turned away, with this as the cause.
    Fault(&'static str),
}

pub(super) struct Queue {
    places: Arc<Semaphore>,
    served: AtomicU64,
    standstill: Standstill,
}

impl Queue {
    pub fn new(standstill: Standstill) -> Self {
        Self { places: Arc::new(Semaphore::new(MOST_WAITING)), served: AtomicU64::new(0), standstill }
    }

    /// Another queue, which moves by itself but shares this one's places.
    pub fn beside(&self) -> Self {
        Self { places: self.places.clone(), served: AtomicU64::new(0), standstill: self.standstill }
    }

    pub async fn wait_for<T>(&self, turn: impl Future<Output = Result<T, impl Into<Error>>>) -> Result<T> {
        let _place = self.places.try_acquire().map_err(|_| Error::Overloaded)?;
        let started = Instant::now();
        let mut turn = pin!(turn);
        while started.elapsed() < PATIENCE {
            let before = self.served.load(Ordering::Relaxed);
            if let Ok(given) = tokio::time::timeout(STANDSTILL, &mut turn).await {
                self.served.fetch_add(1, Ordering::Relaxed);
                return given.map_err(Into::into);
            }
            if let Standstill::Fault(cause) = self.standstill
                && self.served.load(Ordering::Relaxed) == before
            {
                return Err(Error::Unavailable(cause.into()));
            }
        }
        Err(sqlx::Error::PoolTimedOut.into())
    }

    /// Pauses in the queue, for a part of the time that has been `waited` already.
    pub async fn stand_by(&self, waited: Duration) -> Result<()> {
        let _place = self.places.try_acquire().ok().filter(|_| waited < PATIENCE).ok_or(Error::Overloaded)?;
        tokio::time::sleep((waited / 4).clamp(Duration::from_millis(5), Duration::from_millis(250))).await;
        Ok(())
    }
}
