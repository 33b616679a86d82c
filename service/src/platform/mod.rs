//! What everything else stands on: the database, jobs' rows, events, files, tables, time zones and outbound calls.
//!
//! It imports no other area, and knows of no actor.

pub mod clock;
pub mod db;
pub mod error;
pub mod event;
pub mod export;
pub mod files;
pub mod job;
pub mod metrics;
pub mod outbound;
pub mod secret;
pub mod table;
pub mod zone;
