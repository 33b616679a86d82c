//! What an extension draws the fields of its own type with.

use leptos::prelude::*;
use perkline_kit::language::locale;
use serde_json::Value;

use crate::form::Form;

/// One node's config, for an extension's own fields. A field is a path into it, such as `tiers[0].name`.
#[derive(Clone, Copy)]
pub struct Configuration {
    form: Form,
    /// Of the config in the form.
    path: StoredValue<String>,
}

/// For the tree builder. It is no method, so that it is no part of what extensions are promised.
pub fn configuration(form: Form, path: StoredValue<String>) -> Configuration {
    Configuration { form, path }
}

impl Configuration {
    fn at(self, field: &str) -> String {
        format!("{}.{field}", self.path.read_value())
    }

    /// It is reactive, and `null` where there is nothing.
    pub fn get(self, field: &str) -> Value {
        self.form.get(&self.at(field))
    }

    /// `null` removes the field.
    pub fn set(self, field: &str, value: Value) {
        self.form.set(&self.at(field), value);
    }

    /// What is wrong at or below a field. A fault that nobody asks for is shown beside the Save button.
    pub fn error(self, field: &str) -> Signal<Option<String>> {
        self.form.error(&self.at(field))
    }

    /// An id for a field's control that is unique on the page.
    pub fn id(self, field: &str) -> String {
        self.form.id(&self.at(field))
    }

    /// The reader's, such as `en`.
    pub fn locale(self) -> &'static str {
        locale().as_str()
    }
}
