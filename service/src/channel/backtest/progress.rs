//! How far a backtest has come, for another thread to read.

use std::sync::{
    Arc, Mutex, PoisonError,
    atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
};

use perkline_domain::backtest::BacktestState;

#[derive(Clone, Default)]
pub struct Progress(Arc<Shared>);

#[derive(Default)]
struct Shared {
    stage: Mutex<Stage>,
    done: AtomicU64,
    is_abandoned: AtomicBool,
}

#[derive(Clone, Copy, Default)]
struct Stage {
    state: BacktestState,
    total: Option<u64>,
}

/// Dropping it stops the work. A blocking thread would otherwise go on, and keep the process from ending.
pub(super) struct StopOnDrop(Progress);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        self.0.0.is_abandoned.store(true, Relaxed);
    }
}

impl Progress {
    /// The stage, how much of it is done, and its total if that is known.
    pub fn now(&self) -> (BacktestState, u64, Option<u64>) {
        let Stage { state, total } = *self.0.stage.lock().unwrap_or_else(PoisonError::into_inner);
        (state, self.0.done.load(Relaxed), total)
    }

    pub(super) fn begin(&self, state: BacktestState, total: Option<u64>) {
        self.0.done.store(0, Relaxed);
        *self.0.stage.lock().unwrap_or_else(PoisonError::into_inner) = Stage { state, total };
    }

    /// Counts one more, and says whether anyone still wants the result.
    pub(super) fn advance(&self) -> bool {
        self.0.done.fetch_add(1, Relaxed);
        !self.0.is_abandoned.load(Relaxed)
    }

    pub(super) fn stop_on_drop(&self) -> StopOnDrop {
        StopOnDrop(self.clone())
    }
}
