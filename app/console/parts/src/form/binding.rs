//! What a field gives to its control.

use leptos::prelude::*;
use serde_json::Value;

/// Each option's value and label.
pub(super) type Options = Vec<(String, String)>;

/// One value of a form, to read and to set.
#[derive(Clone, Copy)]
pub(super) struct Binding {
    pub value: Memo<Value>,
    pub set: Callback<Value>,
}
