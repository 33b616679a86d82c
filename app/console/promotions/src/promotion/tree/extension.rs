//! The inside of a card whose type is an extension's.

use leptos::prelude::*;
use perkline_console::{
    extension::{configuration, configurator_of},
    form::{Form, json_area, path},
};
use perkline_domain::extension::{About, Family, Registry};
use perkline_kit::{
    language::{locale, text},
    ui::{Caption, Tone, notice},
};
use serde_json::Value;

use super::{
    benefit,
    config::{Config, NodeType},
    slot::List,
};

/// The field of a node that holds text which is not JSON yet. No node may have it, so the form cannot be saved.
const UNREADABLE: &str = "unreadable";

fn installed(list: List) -> impl Iterator<Item = &'static About> {
    Registry::installed().types(if list == List::Rules { Family::Rule } else { Family::Benefit })
}

pub fn types(list: List) -> impl Iterator<Item = NodeType> {
    installed(list).map(|about| NodeType {
        name: about.name(),
        title: about.label(locale().as_str()).into(),
        start: about.start().clone(),
        fields: |_| Vec::new(),
    })
}

/// `node` is its path.
pub fn body(list: List, name: &str, node: &str, config: Config) -> AnyView {
    let Some(about) = installed(list).find(|about| about.name() == name) else {
        let advice = if list == List::Rules { text!(extension.rule_missing) } else { text!(extension.benefit_missing) };
        let stored = move || format!("{:#}", config.get(""));
        return view! {
            {notice(Tone::Warning, advice)}
            <pre class="stored">
                <code>{stored}</code>
            </pre>
        }
        .into_any();
    };
    let fields = match configurator_of(name) {
        Some(configurator) => configurator(configuration(config.form, config.path)),
        None => json_editor(config.form, node, list == List::Benefits),
    };
    view! {
        {about.description(locale().as_str()).map(|description| view! { <p class="faint">{description}</p> })}
        {fields}
        {(list == List::Benefits).then(|| benefit::labels(config))}
    }
    .into_any()
}

/// A benefit's labels have fields of their own, so they are left out of the text.
fn json_editor(form: Form, node: &str, has_labels: bool) -> AnyView {
    let [config, unreadable] = ["config", UNREADABLE].map(|field| StoredValue::new(format!("{node}.{field}")));
    let labels = move || format!("{}.labels", config.read_value());
    let value = Memo::new(move |_| match form.get(&unreadable.read_value()) {
        Value::Null => {
            let mut own = form.get(&config.read_value());
            if has_labels {
                path::put(&mut own, "labels", Value::Null);
            }
            own
        }
        typed => typed,
    });
    let set = Callback::new(move |new: Value| {
        form.change(|all| {
            if !new.is_object() {
                return path::put(all, &unreadable.read_value(), new);
            }
            let kept = path::at(all, &labels()).clone();
            path::put(all, &unreadable.read_value(), Value::Null);
            path::put(all, &config.read_value(), new);
            if has_labels && !kept.is_null() {
                path::put(all, &labels(), kept);
            }
        });
    });
    // The text area words this fault itself. Asking for it keeps it out of the form's summary.
    form.error(&unreadable.read_value());
    let error = form.named_errors(&config.read_value());
    let caption = Caption { error, ..Caption::new(form.id(&config.read_value()), text!(extension.config)) };
    json_area(caption, value.into(), set)
}
