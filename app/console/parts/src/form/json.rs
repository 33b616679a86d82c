//! A JSON object, typed out.

use leptos::prelude::*;
use perkline_kit::{
    language::text,
    ui::{Caption, TextArea},
};
use serde_json::Value;

/// The value is an object, or else the very text that failed to be one. Blank text is an empty object.
pub fn json_area(caption: Caption, value: Signal<Value>, set: Callback<Value>) -> AnyView {
    let typed = RwSignal::new(None::<String>);
    let shown = Memo::new(move |_| {
        typed.get().filter(|typed| read(typed) == *value.read()).unwrap_or_else(|| write(&value.read()))
    });
    let on_input = Callback::new(move |text: String| {
        set.run(read(&text));
        typed.set(Some(text));
    });
    let otherwise = caption.error;
    let error = Signal::derive(move || value.with(|value| value.as_str().map(fault_in)).or_else(|| otherwise.get()));
    view! {
        <TextArea
            caption=Caption {
                error,
                class: "wide json",
                ..caption
            }
            value=shown
            on_input
        />
    }
    .into_any()
}

fn read(typed: &str) -> Value {
    let text = if typed.trim().is_empty() { "{}" } else { typed };
    serde_json::from_str(text).ok().filter(Value::is_object).unwrap_or_else(|| typed.into())
}

fn write(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(typed) => typed.clone(),
        _ => format!("{value:#}"),
    }
}

fn fault_in(typed: &str) -> String {
    match serde_json::from_str::<Value>(typed) {
        Ok(_) => text!(extension.not_object),
        Err(error) => text!(extension.not_json, line = error.line(), column = error.column()),
    }
}
