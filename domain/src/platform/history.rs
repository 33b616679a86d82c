//! The versions that a record has had, and taking one back.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::json::Patch;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    Created,
    Updated,
    Reordered,
    Archived,
    /// It takes an earlier revision back.
    Undone,
    /// It takes an archiving back.
    Restored,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Revision<T> {
    pub revision: u32,
    pub action: Action,
    /// The name that the operator or the API key had at the time.
    pub author: String,
    pub created_at: DateTime<Utc>,
    pub terms: T,
    /// The terms of the revision before it. Null for the first.
    pub previous: Option<T>,
}

/// The patch that takes back the change from `before` to `after`, and leaves later changes to other fields alone.
/// If one of its own fields has changed again, it gives that field's name instead.
pub fn inverse(before: &Patch, after: &Patch, current: &Patch) -> Result<Patch, String> {
    let undo = after.changes_to(before);
    let changed_again =
        |field: &&String| ![before, after].iter().any(|then| then.0.get(*field) == current.0.get(*field));
    match undo.0.keys().find(changed_again) {
        Some(field) => Err(field.clone()),
        None => Ok(undo),
    }
}
