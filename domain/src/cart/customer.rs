//! Who a cart is for.

use super::stated;
use crate::{Invalid, text::fold};

/// Two customers are the same if their ids are, or their e-mail addresses.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Customer {
    pub id: Option<String>,
    /// Trimmed and in lower case.
    pub email: Option<String>,
}

impl Customer {
    pub fn new(id: &Option<String>, email: &Option<String>) -> Self {
        Self { id: stated(id).map(Into::into), email: stated(email).map(|email| fold(email).into()) }
    }

    /// Checks an id and an address as they were sent, each under the name of its field.
    pub fn validate(fields: [(&str, &Option<String>); 2], invalid: &mut Invalid) {
        for (field, text) in fields {
            invalid.limit_text(field, text.as_deref().unwrap_or_default(), 254);
        }
    }

    pub fn is_known(&self) -> bool {
        self.id.is_some() || self.email.is_some()
    }

    /// Whether `name` is their id or their address.
    pub fn answers_to(&self, name: &str) -> bool {
        self.id.as_deref() == Some(name) || self.email.as_deref() == Some(&*fold(name))
    }
}
