//! What every kind of record shares: events and their webhooks, revisions and imports.

pub mod event;
pub mod history;
pub mod import;
pub mod rotation;
pub mod webhook;
