//! How long an order for a plan can wait, as a number and its unit.

use leptos::prelude::*;
use perkline_console::form::{Form, Kind, fields};
use perkline_kit::language::text;
use serde_json::{Value, json};

const SECONDS: &str = "pending_order_ttl_seconds";

/// The longest first, each with its seconds.
const UNITS: [(&str, Kind, u64); 3] =
    [("days", Kind::Days, 24 * 60 * 60), ("hours", Kind::Hours, 60 * 60), ("minutes", Kind::Minutes, 60)];

pub fn order_lifetime(form: Form) -> AnyView {
    let unit = Form::new("lifetime-", json!({"unit": UNITS[0].0}));
    // What is stored, or comes back with Discard, may not be a whole number of the unit on show.
    let fit_unit = move |seconds: Value| {
        let Some(seconds) = seconds.as_u64() else { return };
        let is_whole = |(_, _, size): &&(&str, Kind, u64)| seconds.is_multiple_of(*size);
        if !UNITS.iter().filter(is_whole).any(|(name, ..)| *name == unit.text_at("unit")) {
            unit.set("unit", UNITS.iter().find(is_whole).unwrap_or(&UNITS[2]).0.into());
        }
    };
    fit_unit(untrack(|| form.get(SECONDS)));
    Effect::new(move || fit_unit(form.get(SECONDS)));

    let keep_number = move |old: &Value, new: &Value| {
        let kind = |unit: &Value| UNITS.iter().find(|(name, ..)| unit == name).map_or(Kind::Days, |(_, kind, _)| *kind);
        let number = kind(old).write(&untrack(|| form.get(SECONDS)));
        form.set(SECONDS, kind(new).read(&number));
    };
    let numbers = UNITS.map(|(name, kind, _)| {
        form.text(SECONDS, kind, text!(settings.order_lifetime))
            .hint(text!(settings.order_lifetime_hint))
            .placeholder(text!(settings.never))
            .when(move || unit.get("unit") == name)
    });
    let names = [text!(settings.days), text!(settings.hours), text!(settings.minutes)];
    let options = UNITS.into_iter().map(|(name, ..)| name).zip(names);
    let units = unit.choice("unit", text!(settings.unit), options).on_change(keep_number);
    fields("", numbers.into_iter().chain([units]))
}
