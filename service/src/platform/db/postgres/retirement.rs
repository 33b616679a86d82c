//! Replacing all of a pool's connections, when one has shown that they lead to the wrong place.

use std::{
    sync::{Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

/// So that a server that stays read-only is not sent a new connection for each request.
const RESPITE: Duration = Duration::from_secs(1);

#[derive(Default)]
pub(super) struct Retirement(Mutex<Times>);

#[derive(Default)]
struct Times {
    /// No connection that was made before this is used again.
    last: Option<Instant>,
    planned: Option<Instant>,
}

impl Retirement {
    fn times(&self) -> MutexGuard<'_, Times> {
        let mut times = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let come = times.planned.take_if(|planned| *planned <= Instant::now());
        times.last = times.last.max(come);
        times
    }

    pub fn applies_to(&self, age: Duration) -> bool {
        self.times().last.is_some_and(|last| age > last.elapsed())
    }

    /// Finding out about each of the others would take as long again.
    pub fn after_silence(&self) {
        self.times().last = Some(Instant::now());
    }

    /// After a fail-over, only a new connection reaches the server that takes writes.
    pub fn after_read_only(&self) {
        self.times().planned.get_or_insert(Instant::now() + RESPITE);
    }
}
