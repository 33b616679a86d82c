//! The one error of every server function. It is data, so that the page can word it in the reader's language.

use leptos::server_fn::{
    codec::JsonEncoding,
    error::{FromServerFnError, ServerFnErrorErr},
};
use perkline_domain::Invalid;
use serde::{Deserialize, Serialize};

use crate::i18n::{Locale, td_string};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Failure {
    SignedOut,
    Forbidden,
    NotFound,
    Invalid(Invalid),
    Throttled { minutes: u64 },
    Unavailable,
}

impl Failure {
    pub fn message(&self, locale: Locale) -> String {
        match self {
            Self::SignedOut => td_string!(locale, failure.signed_out).into(),
            Self::Forbidden => td_string!(locale, failure.forbidden).into(),
            Self::NotFound => td_string!(locale, failure.not_found).into(),
            Self::Invalid(invalid) => td_string!(locale, failure.invalid, detail = invalid),
            Self::Throttled { minutes } => td_string!(locale, failure.throttled, count = *minutes),
            Self::Unavailable => td_string!(locale, failure.unavailable).into(),
        }
    }
}

impl FromServerFnError for Failure {
    type Encoder = JsonEncoding;

    fn from_server_fn_error(_: ServerFnErrorErr) -> Self {
        Self::Unavailable
    }
}
