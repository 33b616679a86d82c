//! The ways in which a use case can fail.

use std::time::Duration;

use perkline_domain::{
    Invalid,
    code::{CodeString, Refusal},
};

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Each message is fit to show to the caller, except where a variant says otherwise.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("{0}")]
    Unauthenticated(&'static str),
    #[error("{0}")]
    Forbidden(String),
    /// Names the kind of record. Another organization's record is not found either.
    #[error("There is no such {0}.")]
    NotFound(&'static str),
    #[error(transparent)]
    Invalid(#[from] Invalid),
    /// The request is sound, but the record is not in a state to take it.
    #[error("{detail}")]
    Conflict { code: &'static str, detail: String },
    /// A code cannot be used.
    #[error("The code {code} {reason}.")]
    Refused { code: CodeString, reason: Refusal },
    /// A custom build's hook said no, in its own words.
    #[error("{0}")]
    Vetoed(String),
    #[error("The payment was declined. Nothing was charged, and no code was used.")]
    Declined,
    #[error("Too many attempts. Try again in {} seconds.", .0.as_secs().max(1))]
    Throttled(Duration),
    /// Trying again later may work. The cause is for the log.
    #[error("the database is unavailable: {0}")]
    Unavailable(String),
    /// This node has more work waiting than it will keep in memory.
    #[error("Perkline is too busy. Try again shortly.")]
    Overloaded,
    /// A fault of ours. The cause is for the log.
    #[error("{0}")]
    Internal(String),
}

impl Error {
    /// For a hook to refuse with. The caller is shown `message`.
    pub fn veto(message: impl Into<String>) -> Self {
        Self::Vetoed(message.into())
    }

    pub(crate) fn conflict(code: &'static str, detail: impl Into<String>) -> Self {
        Self::Conflict { code, detail: detail.into() }
    }

    pub(crate) fn invalid(field: impl Into<String>, message: impl Into<String>) -> Self {
        Invalid::field(field, message).into()
    }

    /// For [`Invalid::named`], where a use case is reached through another view of its record.
    pub(crate) fn named(self, names: &[(&str, &str)]) -> Self {
        match self {
            Self::Invalid(invalid) => invalid.named(names).into(),
            other => other,
        }
    }

    /// The caller is told only that something went wrong.
    pub fn internal(cause: impl std::fmt::Display) -> Self {
        Self::Internal(cause.to_string())
    }
}

/// Refuses a save that was made from another revision than the current one.
pub(crate) fn check_revision(named: Option<u32>, current: u32) -> Result<()> {
    match named {
        Some(named) if named != current => Err(Error::conflict(
            "stale_revision",
            format!("This was edited from revision {named}, but the current one is {current}. Read it again."),
        )),
        _ => Ok(()),
    }
}
