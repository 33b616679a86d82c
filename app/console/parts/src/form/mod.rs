//! Forms over JSON in the API's own shape. A field is a path into it, so the domain's checks apply as they stand, and
//! each fault that they name finds its field.

mod binding;
mod control;
mod field;
mod filters;
mod json;
mod kind;
mod list;
pub mod path;
mod picker;
mod window;

pub use field::{Field, fields};
pub use filters::{filter_bar, filter_bar_disabled_while, use_filters};
pub use json::json_area;
pub use kind::Kind;
use leptos::{ev::SubmitEvent, prelude::*};
use perkline_domain::{Invalid, json::Patch};
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Task, Tone, focus_soon, notice, submit_on_shortcut, use_hydrated},
    wording::fault,
};
use serde_json::Value;

/// Somewhere on the page that shows faults.
#[derive(Clone, PartialEq)]
struct FaultPlace {
    path: String,
    and_below: bool,
    required: bool,
}

impl FaultPlace {
    fn shows(&self, field: &str) -> bool {
        if self.and_below { path::is_within(field, &self.path) } else { field == self.path }
    }
}

#[derive(Clone, Copy)]
pub struct Form {
    pub value: RwSignal<Value>,
    /// Sends it. What the server finds wrong is shown until the next change.
    pub task: Task,
    /// What the browser finds wrong as it is typed.
    checks: RwSignal<Signal<Invalid>>,
    /// Until it has been submitted, an empty field is not yet a mistake.
    submitted: RwSignal<bool>,
    places: StoredValue<Vec<FaultPlace>>,
    /// Goes before each path to make an id, where a page has several forms.
    prefix: &'static str,
}

impl Form {
    pub fn new(prefix: &'static str, value: Value) -> Self {
        Self {
            value: RwSignal::new(value),
            task: Task::default(),
            checks: RwSignal::default(),
            submitted: RwSignal::new(false),
            places: StoredValue::default(),
            prefix,
        }
    }

    pub fn check_with(self, checks: impl Fn() -> Option<Invalid> + Send + Sync + 'static) {
        self.checks.set(Memo::new(move |_| checks().unwrap_or_default()).into());
    }

    /// For a form that is never submitted.
    pub fn show_every_fault(self) {
        self.submitted.set(true);
    }

    pub fn get(self, path: &str) -> Value {
        path::at(&self.value.read(), path).clone()
    }

    pub fn text_at(self, path: &str) -> String {
        path::at(&self.value.read_untracked(), path).as_str().unwrap_or_default().into()
    }

    pub fn count(self, path: &str) -> usize {
        path::at(&self.value.read(), path).as_array().map_or(0, Vec::len)
    }

    /// `null` removes the field.
    pub fn set(self, path: &str, value: Value) {
        self.change(|all| path::put(all, path, value));
    }

    pub fn change(self, edit: impl FnOnce(&mut Value)) {
        self.value.update(edit);
        if matches!(*self.task.failure.read_untracked(), Some(Failure::Invalid(_))) {
            self.task.failure.set(None);
        }
    }

    pub fn push(self, list: &str, element: Value) {
        self.change(|all| _ = path::edit_list(all, list, |list| list.push(element)));
    }

    pub fn remove(self, list: &str, index: usize) {
        self.change(|all| _ = path::edit_list(all, list, |list| (index < list.len()).then(|| list.remove(index))));
    }

    pub fn reset(self, value: Value) {
        self.value.set(value);
        self.submitted.set(false);
        self.task.failure.set(None);
    }

    pub fn patch(self) -> Patch {
        path::fields_of(&self.value.read())
    }

    pub fn id(self, path: &str) -> String {
        format!("{}{path}", self.prefix)
    }

    pub fn focus(self, path: &str) {
        focus_soon(format!("[id='{}']", self.id(path)));
    }

    fn faults(self) -> Invalid {
        match self.task.failure.get() {
            Some(Failure::Invalid(invalid)) => invalid,
            _ => self.checks.get().get(),
        }
    }

    /// What is wrong at or below `path`, in the reader's words.
    pub fn error(self, path: &str) -> Signal<Option<String>> {
        self.shown_error(FaultPlace { path: path.into(), and_below: true, required: false })
    }

    /// The same, where leaving it blank is a fault too.
    fn error_of_required(self, path: &str) -> Signal<Option<String>> {
        self.shown_error(FaultPlace { path: path.into(), and_below: true, required: true })
    }

    /// What is wrong with a list or a group as such, leaving its parts to speak for themselves.
    pub fn error_of_whole(self, path: &str) -> Signal<Option<String>> {
        self.shown_error(FaultPlace { path: path.into(), and_below: false, required: false })
    }

    /// Everything that is wrong below `path`, field by field, for one control that holds them all.
    pub fn named_errors(self, path: &str) -> Signal<Option<String>> {
        let any = self.error(path);
        let path = path.to_owned();
        Signal::derive(move || {
            any.get()?;
            let within = self.faults().errors.into_iter().filter(|error| path::is_within(&error.field, &path));
            let named = within.map(|error| match error.field[path.len()..].trim_start_matches('.') {
                "" => fault(&error.message),
                field => format!("{field}: {}", fault(&error.message)),
            });
            Some(named.collect::<Vec<_>>().join(" "))
        })
    }

    fn shown_error(self, place: FaultPlace) -> Signal<Option<String>> {
        self.places.write_value().push(place.clone());
        let leaving = place.clone();
        on_cleanup(move || {
            self.places.try_update_value(|all| {
                all.iter().position(|place| *place == leaving).map(|index| all.swap_remove(index))
            });
        });
        let error = Memo::new(move |_| {
            let blank = self
                .value
                .with(|all| matches!(path::at(all, &place.path), Value::Null) || path::at(all, &place.path) == "");
            if blank && !self.submitted.get() {
                return None;
            }
            let found = self.faults().errors.into_iter().find(|error| place.shows(&error.field));
            found
                .map(|error| fault(&error.message))
                .or_else(|| (blank && place.required).then(|| text!(fault.required)))
        });
        error.into()
    }

    /// Whether it is fit to send. If not, every fault is shown, and the first gets the focus.
    pub fn is_ready(self) -> bool {
        self.submitted.set(true);
        self.task.failure.set(None);
        let ready = untrack(|| self.faults().errors.is_empty());
        if !ready {
            focus_first_fault();
        }
        ready
    }

    /// Says why it was not saved, with any fault that has no field to be shown at.
    pub fn summary(self) -> AnyView {
        let summary = move || {
            if let Some(failure) = self.task.failure.get().filter(|failure| !matches!(failure, Failure::Invalid(_))) {
                return Some(Task::explain(&failure));
            }
            let faults = Some(self.faults().errors).filter(|faults| self.submitted.get() && !faults.is_empty())?;
            let places = self.places.read_value();
            let unplaced = faults.iter().filter(|error| !places.iter().any(|place| place.shows(&error.field)));
            let unplaced: Vec<String> = unplaced.map(|error| fault(&error.message)).collect();
            Some(notice(Tone::Bad, if unplaced.is_empty() { text!(form.check) } else { unplaced.join(" ") }))
        };
        summary.into_any()
    }

    /// The `<form>` around its fields. They are off until the page is alive, so that nothing typed is lost.
    pub fn element(self, class: &'static str, submit: Callback<()>, content: AnyView) -> AnyView {
        self.element_disabled_while(false.into(), class, submit, content)
    }

    pub fn element_disabled_while(
        self,
        off: Signal<bool>,
        class: &'static str,
        submit: Callback<()>,
        content: AnyView,
    ) -> AnyView {
        let hydrated = use_hydrated();
        Effect::new(move || {
            if matches!(*self.task.failure.read(), Some(Failure::Invalid(_))) {
                focus_first_fault();
            }
        });
        let on_submit = move |event: SubmitEvent| {
            event.prevent_default();
            if self.is_ready() {
                submit.run(());
            }
        };
        view! {
            <form
                novalidate
                aria-busy=move || self.task.pending.get().to_string()
                on:submit=on_submit
                on:keydown=submit_on_shortcut
            >
                <fieldset class=class disabled=move || !hydrated.get() || off.get()>
                    {content}
                </fieldset>
            </form>
        }
        .into_any()
    }
}

fn focus_first_fault() {
    focus_soon("form [aria-invalid]".into());
}
