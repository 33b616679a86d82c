//! Perkline's use cases and their storage, a module for each concept.
//!
//! Every use case is a method of [`Service`] that takes the [`Actor`] and authorizes it. REST handlers, server
//! functions and commands only call them.

pub mod actor;
pub mod agent;
pub mod api_key;
pub mod backtest;
pub mod cart;
pub mod clock;
pub mod code;
pub mod coupon;
pub mod demo;
pub mod error;
pub mod event;
pub mod export;
pub mod files;
pub mod hook;
pub mod job;
pub mod ledger;
pub mod offer;
pub mod operator;
pub mod organization;
pub mod portal;
pub mod promotion;
pub mod reach;
pub mod session;
pub mod subscription;
pub mod table;
pub mod tmf;
pub mod transfer;
pub mod upkeep;

mod audience;
mod command;
mod customer;
mod db;
mod extension;
mod history;
mod invitation;
mod metrics;
mod notification;
mod password;
mod plan;
mod pricebook;
mod referral;
mod secret;
mod webhook;

use std::sync::Arc;

pub use actor::Actor;
pub use clock::Clock;
pub use db::Location;
pub use error::{Error, Result};

/// A node's handle on Perkline. Clones share one database pool and one memory.
#[derive(Clone)]
pub struct Service {
    db: db::Database,
    clock: Clock,
    pricebooks: Arc<pricebook::Pricebooks>,
    known_keys: Arc<api_key::KnownKeys>,
    guesses: Arc<code::Guesses>,
    files: files::FileStore,
    silences: Arc<subscription::Silences>,
    reach: Arc<reach::Reach>,
    caller: Arc<reach::Caller>,
    hooks: Arc<hook::Hooks>,
    metrics: Option<Arc<metrics::Metrics>>,
    /// Tells this node's workers of a new job, so that they need not wait for their next look.
    new_job: Arc<tokio::sync::Notify>,
}

impl Service {
    /// Opens the database, creating it if need be, and brings it up to date.
    pub async fn open(location: &Location, clock: Clock) -> Result<Self> {
        let db = db::Database::open(location).await?;
        Ok(Self {
            db,
            clock,
            pricebooks: Arc::default(),
            known_keys: Arc::default(),
            guesses: Arc::default(),
            files: files::FileStore::folder(location.folder().join("files")),
            silences: Arc::default(),
            reach: Arc::default(),
            caller: reach::Caller::new(&reach::Reach::default()).into(),
            hooks: Arc::default(),
            metrics: None,
            new_job: Arc::default(),
        })
    }

    /// Does what a serving node does besides answering. It never ends; drop it to stop.
    pub async fn work(&self) {
        // Two workers, so that one long job does not hold up the rest. Backtests could fill both, so only one takes them.
        tokio::join!(
            self.follow_other_nodes(),
            self.keep_warm(),
            self.run_jobs(true),
            self.run_jobs(false),
            self.inform_subscribers(),
            self.watch_for_news(),
            self.run_webhooks(),
            self.guesses.keep_forgetting()
        );
    }

    pub fn clock(&self) -> &Clock {
        &self.clock
    }

    /// Whether the database answers.
    pub async fn ready(&self) -> Result<()> {
        db::sql("select 1 from organizations limit 1").run(&mut self.db.read().await?).await.map(drop)
    }

    pub async fn close(&self) {
        self.db.close().await;
    }
}
