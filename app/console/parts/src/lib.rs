//! What the pages of the console share: forms, drafts, history, links to one another, and the places for extensions.

pub mod calls;
pub mod cells;
pub mod draft;
pub mod extension;
pub mod form;
pub mod history;
pub mod import;
pub mod link;
pub mod mail;
pub mod picker;
pub mod receipt;
pub mod upload;
pub mod viewer;
