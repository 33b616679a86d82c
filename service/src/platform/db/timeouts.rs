//! How long the database may take, so that neither it nor a node that has fallen silent holds anyone up for good.

use std::time::Duration;

/// All are parts of one setting, since only their order keeps them from getting in each other's way.
#[derive(Clone, Copy)]
pub(crate) struct Timeouts {
    statement: Duration,
}

impl Timeouts {
    pub const DEFAULT: Duration = Duration::from_secs(20);
    /// For work that grows with the database, such as a backup or a migration.
    pub(super) const LONG: Duration = Duration::from_secs(3600);

    pub fn new(statement: Duration) -> Self {
        // To PostgreSQL, no time at all means for ever.
        Self { statement: statement.clamp(Duration::from_millis(10), Duration::from_secs(86_400)) }
    }

    pub(super) fn statement(self) -> Duration {
        self.statement
    }

    pub(super) fn lock(self) -> Duration {
        self.statement / 2
    }

    /// For a transaction that has something better to do than wait.
    pub(super) fn brief_lock(self) -> Duration {
        Duration::from_millis(1).max(self.lock() / 40)
    }

    /// Shorter than [`Self::lock`], so that whoever is next for a silent node's lock is still there when it is freed.
    pub(super) fn idle_transaction(self) -> Duration {
        self.statement * 2 / 5
    }

    /// Longer than [`Self::statement`], so that only a server that has stopped answering misses it.
    pub(super) fn answer(self) -> Duration {
        self.statement + Duration::from_secs(2)
    }
}

impl Default for Timeouts {
    fn default() -> Self {
        Self::new(Self::DEFAULT)
    }
}
