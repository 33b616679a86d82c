//! Perkline's use cases and their storage.
//!
//! Every use case is a method of [`Service`] that takes the [`Actor`] and authorizes it. REST handlers, server
//! functions and commands only call them.
//!
//! The source is in areas, each of which uses only those before it: `platform`, `access`, `accounting`, `marketing`,
//! `selling`, `channel` and `operations`. `tests/floor_plan.rs` holds them to that.

mod access;
mod accounting;
mod channel;
mod marketing;
mod operations;
mod platform;
mod released;
mod selling;

use std::{sync::Arc, time::Duration};

pub use access::actor::Actor;
use access::{api_key::KnownKeys, version::Versions};
use futures::future::BoxFuture;
use marketing::{code::GuessLimiter, pricebook::Pricebooks};
pub use platform::{
    clock::Clock,
    db::Location,
    error::{Error, Result},
};
use platform::{
    db::{Database, Timeouts},
    files::FileStore,
    metrics::Metrics,
    outbound::{Outbound, SignedClient},
};
pub use released::*;
use selling::{booking::Tills, hook::Hooks, recall::Recall, subscription::CircuitBreaker};

/// A node's handle on Perkline. Clones share one database pool and one memory.
#[derive(Clone)]
pub struct Service {
    db: Database,
    clock: Clock,
    versions: Arc<Versions>,
    pricebooks: Arc<Pricebooks>,
    known_keys: Arc<KnownKeys>,
    guess_limiter: Arc<GuessLimiter>,
    recall: Arc<Recall>,
    tills: Arc<Tills>,
    files: FileStore,
    billing_breaker: Arc<CircuitBreaker>,
    outbound: Arc<Outbound>,
    caller: Arc<SignedClient>,
    hooks: Arc<Hooks>,
    metrics: Option<Arc<Metrics>>,
    /// Tells this node's workers of a new job, so that they need not wait for their next look.
    new_job: Arc<tokio::sync::Notify>,
}

impl Service {
    /// How long one statement may take, unless [`Self::open_with_timeout`] says otherwise.
    pub const DATABASE_TIMEOUT: Duration = Timeouts::DEFAULT;

    /// Opens the database, creating it if need be, and brings it up to date.
    pub async fn open(location: &Location, clock: Clock) -> Result<Self> {
        Self::open_with_timeout(location, clock, Self::DATABASE_TIMEOUT).await
    }

    /// The same, with how long one statement on PostgreSQL may take. A wait for a lock may take half of that.
    pub async fn open_with_timeout(location: &Location, clock: Clock, timeout: Duration) -> Result<Self> {
        let db = Database::open_with(location, Timeouts::new(timeout)).await?;
        Ok(Self {
            db,
            clock,
            versions: Arc::default(),
            pricebooks: Arc::default(),
            known_keys: Arc::default(),
            guess_limiter: Arc::default(),
            recall: Arc::default(),
            tills: Arc::default(),
            files: FileStore::folder(location.folder().join("files")),
            billing_breaker: Arc::default(),
            outbound: Arc::default(),
            caller: SignedClient::new(&Outbound::default()).into(),
            hooks: Arc::default(),
            metrics: None,
            new_job: Arc::default(),
        })
    }

    /// Does what a serving node does besides answering. It never ends; drop it to stop.
    pub async fn work(&self) {
        self.background_work().await;
    }

    /// Boxed, so that jobs are compiled once and optimized as this crate is, whichever crate serves.
    fn background_work(&self) -> BoxFuture<'_, ()> {
        Box::pin(async move {
            tokio::join!(
                self.follow_other_nodes(),
                self.keep_warm(),
                self.db.keep_statistics_fresh(),
                self.run_jobs(),
                self.inform_subscribers(),
                self.watch_for_news(),
                self.keep_daily_sums(),
                self.db.index_customers(),
                self.run_webhooks(),
                self.guess_limiter.keep_forgetting()
            );
        })
    }

    pub fn clock(&self) -> &Clock {
        &self.clock
    }

    /// Whether the database answers, and takes writes.
    pub async fn ready(&self) -> Result<()> {
        self.db.require_ready().await
    }

    pub async fn close(&self) {
        self.db.close().await;
    }
}
