//! What reaches across every area: running jobs, the nightly tasks, erasing a person, backups and checks.
//!
//! It may import any area, and none imports it.

pub mod erasure;
pub mod retention;
mod unsent_mail;
pub mod upkeep;
pub mod worker;
