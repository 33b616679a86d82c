//! The control for a record that is picked by its name and held as its id.

use leptos::prelude::*;
use perkline_kit::{
    failure::Failure,
    ui::{Choice, Combobox, fetched_choices},
};
use serde_json::Value;

use super::{Field, Form};

impl Form {
    /// `current` names the record that the form starts with.
    pub fn picker<F: Future<Output = Result<Vec<Choice>, Failure>> + 'static>(
        self,
        path: &'static str,
        label: String,
        current: Option<Choice>,
        find: fn(String) -> F,
    ) -> Field {
        self.other(path, label, move |caption| {
            let query = RwSignal::new(None::<String>);
            let known = RwSignal::new(Vec::from_iter(current.clone()));
            let picked = Signal::derive(move || {
                let named = known.get().into_iter().find(|choice| self.get(path) == choice.value);
                named.map(|choice| choice.label).unwrap_or_default()
            });
            let on_pick = Callback::new(move |choice: Choice| {
                self.set(path, choice.value.clone().into());
                known.write().push(choice);
            });
            let on_clear = Callback::new(move |()| self.set(path, Value::Null));
            view! { <Combobox caption picked query choices=fetched_choices(query, find) on_pick on_clear /> }.into_any()
        })
    }
}
