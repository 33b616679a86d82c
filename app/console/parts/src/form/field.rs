//! Describing a field, and laying fields out.

use std::sync::Arc;

use leptos::prelude::*;
use perkline_domain::time::ZoneTable;
use perkline_kit::ui::{Caption, fresh};
use serde_json::Value;

use super::{
    Form, Kind,
    binding::{Binding, Options},
    control, list,
    window::{self, Edge},
};

type OnChange = Arc<dyn Fn(&Value, &Value) + Send + Sync>;

#[derive(Clone)]
enum Control {
    Text(Kind),
    Choice(Options),
    Switch,
    Tick,
    Several(Options),
    Chips,
    Edge { edge: Edge, zone: ZoneTable },
    Other { render: Arc<dyn Fn(Caption) -> AnyView + Send + Sync>, has_parts: bool },
}

#[derive(Clone)]
#[must_use]
pub struct Field {
    form: Form,
    path: String,
    label: String,
    control: Control,
    hint: Option<String>,
    placeholder: Option<String>,
    suggestions: Vec<String>,
    class: &'static str,
    required: bool,
    shown: Option<Arc<dyn Fn() -> bool + Send + Sync>>,
    on_change: Option<OnChange>,
}

fn options(options: impl IntoIterator<Item = (impl ToString, String)>) -> Options {
    options.into_iter().map(|(value, label)| (value.to_string(), label)).collect()
}

impl Form {
    fn field(self, path: &str, label: String, control: Control) -> Field {
        Field {
            form: self,
            path: path.into(),
            label,
            control,
            hint: None,
            placeholder: None,
            suggestions: Vec::new(),
            class: "",
            required: false,
            shown: None,
            on_change: None,
        }
    }

    pub fn text(self, path: &str, kind: Kind, label: String) -> Field {
        let field = self.field(path, label, Control::Text(kind));
        if kind == Kind::Capitals { field.capitals() } else { field }
    }

    /// With no value it shows its first option, so that must be the default. An empty option is no value.
    pub fn choice(self, path: &str, label: String, all: impl IntoIterator<Item = (impl ToString, String)>) -> Field {
        self.field(path, label, Control::Choice(options(all)))
    }

    pub fn switch(self, path: &str, label: String) -> Field {
        self.field(path, label, Control::Switch)
    }

    pub fn tick(self, path: &str, label: String) -> Field {
        self.field(path, label, Control::Tick)
    }

    /// A list of whichever options are ticked.
    pub fn several(self, path: &str, label: String, all: impl IntoIterator<Item = (impl ToString, String)>) -> Field {
        self.field(path, label, Control::Several(options(all))).wide()
    }

    /// A list of names.
    pub fn chips(self, path: &str, label: String) -> Field {
        self.field(path, label, Control::Chips)
    }

    /// When a window opens, as a date and an optional time.
    pub fn start(self, path: &str, label: String, zone: &ZoneTable) -> Field {
        self.field(path, label, Control::Edge { edge: Edge::Start, zone: zone.clone() })
    }

    /// When it closes. A date alone includes that whole day.
    pub fn end(self, path: &str, label: String, zone: &ZoneTable) -> Field {
        self.field(path, label, Control::Edge { edge: Edge::End, zone: zone.clone() })
    }

    /// A control of the caller's own, which still gets its faults.
    pub fn other(
        self,
        path: &str,
        label: String,
        render: impl Fn(Caption) -> AnyView + Send + Sync + 'static,
    ) -> Field {
        self.field(path, label, Control::Other { render: Arc::new(render), has_parts: false })
    }

    /// Like [`Self::other`], where the parts are fields with faults of their own.
    pub fn whole(
        self,
        path: &str,
        label: String,
        render: impl Fn(Caption) -> AnyView + Send + Sync + 'static,
    ) -> Field {
        self.field(path, label, Control::Other { render: Arc::new(render), has_parts: true })
    }
}

impl Field {
    pub fn path(&self) -> &str {
        &self.path
    }

    pub fn hint(self, hint: String) -> Self {
        Self { hint: Some(hint), ..self }
    }

    /// What leaving it empty means, or an example.
    pub fn placeholder(self, placeholder: String) -> Self {
        Self { placeholder: Some(placeholder), ..self }
    }

    pub fn suggest(self, suggestions: Vec<String>) -> Self {
        Self { suggestions, ..self }
    }

    pub fn wide(self) -> Self {
        Self { class: if self.class == "capitals" { "wide capitals" } else { "wide" }, ..self }
    }

    pub fn capitals(self) -> Self {
        Self { class: "capitals", ..self }
    }

    /// For options too many to read along a line.
    pub fn columns(self) -> Self {
        Self { class: "wide columns", ..self }
    }

    /// The domain stops at the first missing field. This lets them all be marked at once.
    pub fn required(self) -> Self {
        Self { required: true, ..self }
    }

    pub fn when(self, shown: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self { shown: Some(Arc::new(shown)), ..self }
    }

    /// Runs with the old and the new value after the operator has changed it.
    pub fn on_change(self, on_change: impl Fn(&Value, &Value) + Send + Sync + 'static) -> Self {
        Self { on_change: Some(Arc::new(on_change)), ..self }
    }

    pub fn view(mut self) -> AnyView {
        if let Some(shown) = self.shown.take() {
            return fresh(move || shown(), move |shown| shown.then(|| self.clone().view()).into_any());
        }
        let Self { form, path, label, control, hint, placeholder, suggestions, class, required, on_change, .. } = self;
        let error = match control {
            Control::Other { has_parts: true, .. } => form.error_of_whole(&path),
            _ if required => form.error_of_required(&path),
            _ => form.error(&path),
        };
        let caption = Caption { id: form.id(&path), label, hint, error, class };
        let path = StoredValue::new(path);
        let value = Memo::new(move |_| form.get(&path.read_value()));
        let set = Callback::new(move |new: Value| {
            let old = value.get_untracked();
            form.set(&path.read_value(), new.clone());
            on_change.iter().for_each(|on_change| on_change(&old, &new));
        });
        let binding = Binding { value, set };
        match control {
            Control::Text(kind) => control::text(caption, binding, kind, placeholder, suggestions),
            Control::Choice(options) => control::choice(caption, binding, options),
            Control::Switch => control::tick(caption, binding, Some("switch")),
            Control::Tick => control::tick(caption, binding, None),
            Control::Several(options) => list::several(caption, binding, options),
            Control::Chips => list::chips(caption, binding, placeholder, suggestions),
            Control::Edge { edge, zone } => window::edge(caption, binding, edge, zone),
            Control::Other { render, .. } => render(caption),
        }
    }
}

/// A grid of fields. `class` may say how many columns it has.
pub fn fields(class: &'static str, fields: impl IntoIterator<Item = Field>) -> AnyView {
    let fields: Vec<AnyView> = fields.into_iter().map(Field::view).collect();
    view! { <div class=format!("fields {class}")>{fields}</div> }.into_any()
}
