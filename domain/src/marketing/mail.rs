//! E-mails to customers that could not be sent.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::id::JobId;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct UnsentMail {
    pub id: JobId,
    pub kind: MailKind,
    /// None if that customer has been erased.
    pub to: Option<String>,
    /// Why the last attempt failed.
    pub failure: MailFailure,
    pub attempts: i64,
    pub created_at: DateTime<Utc>,
    /// None once it has been given up on.
    pub next_attempt_at: Option<DateTime<Utc>>,
}

impl UnsentMail {
    /// One that has been given up on, with no attempts and no address yet.
    pub fn new(id: JobId, kind: MailKind, failure: MailFailure, created_at: DateTime<Utc>) -> Self {
        Self { id, kind, to: None, failure, attempts: 0, created_at, next_attempt_at: None }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum MailKind {
    PasswordLink,
    /// It tells a referrer that their friend has ordered.
    Referral,
}

/// The mail server's own words are left to the log, since every organization shares that server.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum MailFailure {
    /// No connection could be made or kept.
    Unreachable,
    /// The server did not answer in time.
    Silent,
    /// No secure connection could be made, as when the server's certificate is not trusted.
    Insecure,
    /// The server refused the user name or the password.
    SignInRefused,
    /// The server refused the message, for now or for good.
    Refused,
    /// There is no such mailbox.
    NoSuchAddress,
    /// It never got as far as the mail server.
    Internal,
}

impl MailFailure {
    /// Whether nothing that is mended on this side would get the message through.
    pub fn is_final(self) -> bool {
        self == Self::NoSuchAddress
    }
}
