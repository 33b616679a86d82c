//! What a connection is waiting for, and since when. Time that Perkline takes never counts against a client.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use axum::http::Version;
use tokio::time::Instant;

use crate::http::HttpOptions;

/// What a client has yet to do.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Awaited {
    Header,
    TakingTheAnswer,
    NextRequest,
}

struct Progress {
    /// How many [`Turn`]s are held. Only HTTP/2 has more than one.
    turns: usize,
    /// What is awaited whenever no turn is held.
    awaited: Awaited,
    since: Instant,
    /// When the socket filled up, if it is full.
    full_since: Option<Instant>,
    /// Of the latest request, once there has been one.
    version: Option<Version>,
}

impl Progress {
    fn wait_for(&mut self, awaited: Awaited) {
        self.awaited = awaited;
        self.since = Instant::now();
    }

    fn wait(&self) -> Option<(Awaited, Instant)> {
        match self.full_since {
            Some(since) => Some((Awaited::TakingTheAnswer, since)),
            None => (self.turns == 0).then_some((self.awaited, self.since)),
        }
    }
}

#[derive(Clone)]
pub(super) struct Watchdog(Arc<Mutex<Progress>>);

/// While one is held, it is Perkline that the client waits for.
pub(super) struct Turn(Watchdog);

impl Turn {
    pub fn watchdog(&self) -> Watchdog {
        self.0.clone()
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        let mut progress = self.0.progress();
        progress.turns -= 1;
        progress.wait_for(Awaited::NextRequest);
    }
}

impl Watchdog {
    pub fn new() -> Self {
        let progress =
            Progress { turns: 0, awaited: Awaited::Header, since: Instant::now(), full_since: None, version: None };
        Self(Arc::new(Mutex::new(progress)))
    }

    fn progress(&self) -> MutexGuard<'_, Progress> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn take_turn(&self) -> Turn {
        self.progress().turns += 1;
        Turn(self.clone())
    }

    pub fn request_arrived(&self, version: Version) -> Turn {
        self.progress().version = Some(version);
        self.take_turn()
    }

    pub fn bytes_arrived(&self) {
        let mut progress = self.progress();
        // An idle HTTP/2 connection still has frames to exchange, and they start no request.
        if progress.turns == 0 && progress.awaited == Awaited::NextRequest && progress.version != Some(Version::HTTP_2)
        {
            progress.wait_for(Awaited::Header);
        }
    }

    pub fn bytes_left(&self) {
        let mut progress = self.progress();
        progress.full_since = None;
        // HTTP/2 answers a greeting before any request.
        if progress.version.is_some() {
            progress.wait_for(Awaited::NextRequest);
        }
    }

    pub fn socket_is_full(&self) {
        self.progress().full_since.get_or_insert_with(Instant::now);
    }

    pub fn awaits_header(&self) -> bool {
        matches!(self.progress().wait(), Some((Awaited::Header, _)))
    }

    /// Completes once the client has missed a deadline.
    pub async fn overdue(&self, options: &HttpOptions) -> Awaited {
        // No wait that starts during a sleep this long can end before it, so a request never has to touch the timer.
        let shortest = options.header_timeout.min(options.answer_timeout).min(options.idle_timeout);
        loop {
            let wait = self.progress().wait();
            let mut pause = shortest;
            if let Some((awaited, since)) = wait {
                let allowed = match awaited {
                    Awaited::Header => options.header_timeout,
                    Awaited::TakingTheAnswer => options.answer_timeout,
                    Awaited::NextRequest => options.idle_timeout,
                };
                let Some(left) = allowed.checked_sub(since.elapsed()) else { return awaited };
                pause = pause.min(left);
            }
            tokio::time::sleep(pause).await;
        }
    }
}
