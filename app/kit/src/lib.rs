//! What the console and the portal share: controls, words in both languages, and the request that a page serves.
//!
//! Like the other crates below `app`, it is a private part of `perkline-app`, and may change in any release.

pub mod failure;
pub mod language;
#[cfg(feature = "ssr")]
pub mod request;
pub mod ui;
pub mod wording;
