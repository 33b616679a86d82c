//! What is wrong with an input, field by field.

mod fault;
mod message;
mod template;

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use self::{
    fault::Fault,
    message::{FaultMessage, about_cell, about_code},
    template::Figure,
};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct FieldError {
    /// A path such as `items[2].unitPrice`. Empty when the input as a whole is at fault.
    pub field: String,
    pub message: String,
}

impl FieldError {
    /// The fault that its message stands for, unless that is plain text.
    pub fn fault(&self) -> Option<Fault<'_>> {
        Fault::from_message(&self.message)
    }
}

/// Collects every fault of an input, so that its sender can mend them all at once.
///
/// A `message` is a [`Fault`], which pages word in their reader's language, or plain text, which they show as it is.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Invalid {
    pub errors: Vec<FieldError>,
}

impl Invalid {
    pub fn field(field: impl Into<String>, message: impl Into<String>) -> Self {
        Self { errors: vec![FieldError { field: field.into(), message: message.into() }] }
    }

    pub fn add(&mut self, field: impl Into<String>, message: impl Into<String>) {
        self.errors.push(FieldError { field: field.into(), message: message.into() });
    }

    /// Notes a fault unless `holds`.
    pub fn require(&mut self, holds: bool, field: &str, message: impl fmt::Display) {
        if !holds {
            self.add(field, message.to_string());
        }
    }

    /// Requires text that is not blank, is at most `longest` characters and can be stored.
    pub fn require_text(&mut self, field: &str, text: &str, longest: usize) {
        self.require(!text.trim().is_empty(), field, Fault::Required);
        self.limit_text(field, text, longest);
    }

    /// Like [`Self::require_text`], but blank text is fine.
    pub fn limit_text(&mut self, field: &str, text: &str, longest: usize) {
        let fits = text.len() <= longest || text.chars().count() <= longest;
        self.require(fits, field, Fault::TooLong { most: longest.into() });
        self.require(!text.contains('\0'), field, Fault::NulCharacter);
    }

    /// Keeps the faults of a part of the input, under its path.
    pub fn take<T>(&mut self, path: &str, part: Result<T, Invalid>) -> Option<T> {
        part.map_err(|invalid| self.errors.extend(invalid.under(path).errors)).ok()
    }

    /// The same faults, seen from the parent of the input.
    #[must_use]
    pub fn under(mut self, path: &str) -> Self {
        for error in &mut self.errors {
            error.field = join_path(path, &error.field);
        }
        self
    }

    /// The same faults, seen from inside the part at `path`.
    #[must_use]
    pub fn inside(mut self, path: &str) -> Self {
        for error in &mut self.errors {
            if let Some(inner) = error.field.strip_prefix(path).and_then(|rest| rest.strip_prefix('.')) {
                error.field = inner.into();
            }
        }
        self
    }

    /// The same faults, for fields that the sender knows by the first name of each pair.
    #[must_use]
    pub fn named(mut self, names: &[(&str, &str)]) -> Self {
        for error in &mut self.errors {
            if let Some((theirs, _)) = names.iter().find(|(_, ours)| *ours == error.field) {
                error.field = (*theirs).into();
            }
        }
        self
    }

    pub fn into_result(self) -> Result<(), Self> {
        if self.errors.is_empty() { Ok(()) } else { Err(self) }
    }
}

pub fn join_path(parent: &str, child: &str) -> String {
    let dot = if parent.is_empty() || child.is_empty() || child.starts_with('[') { "" } else { "." };
    format!("{parent}{dot}{child}")
}

impl fmt::Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 3;
        for (index, FieldError { field, message }) in self.errors.iter().take(SHOWN).enumerate() {
            let separator = if index == 0 { "" } else { "; " };
            let colon = if field.is_empty() { "" } else { ": " };
            write!(f, "{separator}{field}{colon}{message}")?;
        }
        match self.errors.len().saturating_sub(SHOWN) {
            0 => Ok(()),
            more => write!(f, "; and {more} more"),
        }
    }
}

impl std::error::Error for Invalid {}
