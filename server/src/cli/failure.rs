//! How a command fails: its exit code, and what it says on standard error.

use std::{error::Error as StdError, fmt, process::ExitCode};

use perkline_domain::{Invalid, invalid::FieldError};
use perkline_service::Error;
use serde::Serialize;

use super::output::{Format, json_text, plain, warn};

pub const EXIT_CODES: &str = "\
Exit codes:
  0  Done
  1  Any other failure
  2  The command line is wrong
  3  A value or a file is invalid
  4  There is no such record or file
  5  A record is in the way, or a name fits several
  6  Done, except for some rows, customers or images that it lists
  7  The database is unavailable
  8  `check` or `import --check` found differences";

#[derive(Debug, Clone, Copy)]
pub enum Exit {
    Other = 1,
    Usage = 2,
    Invalid = 3,
    NotFound = 4,
    Conflict = 5,
    Partial = 6,
    Unavailable = 7,
    Differs = 8,
}

/// Its fields are those of the API's problem documents.
#[derive(Debug, Serialize)]
pub struct Failure {
    #[serde(skip)]
    exit: Exit,
    code: &'static str,
    detail: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    errors: Vec<FieldError>,
}

impl Failure {
    pub fn new(exit: Exit, code: &'static str, detail: impl Into<String>) -> Self {
        Self { exit, code, detail: detail.into(), errors: Vec::new() }
    }

    pub fn of(error: Box<dyn StdError>) -> Self {
        let known = error.downcast::<Self>().map(|failure| *failure);
        let known = known.or_else(|error| error.downcast::<Error>().map(|error| Self::from(*error)));
        let known = known.or_else(|error| error.downcast::<Invalid>().map(|invalid| Error::from(*invalid).into()));
        known.unwrap_or_else(|error| Self::new(Exit::Other, "failed", error.to_string()))
    }

    /// For a lookup, to say what was looked for.
    pub fn looking_for(name: &str) -> impl Fn(Error) -> Self {
        move |error| match error {
            Error::NotFound(kind) => Self::new(Exit::NotFound, "not_found", format!("There is no {kind} \"{name}\".")),
            other => other.into(),
        }
    }

    pub fn report(self, format: Format) -> ExitCode {
        if format == Format::Json {
            warn(&json_text(&self).unwrap_or_default());
        } else if self.errors.is_empty() {
            warn(&format!("error: {}", plain(&self.detail)));
        } else {
            for FieldError { field, message } in &self.errors {
                warn(&format!("error: {}{}{}", plain(field), if field.is_empty() { "" } else { ": " }, plain(message)));
            }
        }
        ExitCode::from(self.exit as u8)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let detail = error.to_string();
        match error {
            Error::Invalid(Invalid { errors }) => {
                Self { errors, ..Self::new(Exit::Invalid, "validation_failed", detail) }
            }
            Error::NotFound(_) => Self::new(Exit::NotFound, "not_found", detail),
            Error::Conflict { code, .. } => Self::new(Exit::Conflict, code, detail),
            Error::Forbidden(_) => Self::new(Exit::Invalid, "forbidden", detail),
            Error::Unavailable(_) => Self::new(Exit::Unavailable, "unavailable", detail),
            _ => Self::new(Exit::Other, "failed", detail),
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.detail)
    }
}

impl StdError for Failure {}
