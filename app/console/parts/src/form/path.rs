//! Reaching into JSON by the paths that faults have, such as `tree.rules[0].config.value`.

use perkline_domain::json::Patch;
use serde::Serialize;
use serde_json::{Map, Value};

enum Step<'a> {
    Field(&'a str),
    Index(usize),
}

fn steps(path: &str) -> impl Iterator<Item = Step<'_>> {
    path.split(['.', '['])
        .filter(|step| !step.is_empty())
        .map(|step| step.strip_suffix(']').and_then(|index| index.parse().ok()).map_or(Step::Field(step), Step::Index))
}

/// `null` where there is nothing.
pub fn at<'a>(value: &'a Value, path: &str) -> &'a Value {
    steps(path).fold(value, |value, step| match step {
        Step::Field(name) => &value[name],
        Step::Index(index) => &value[index],
    })
}

/// Makes any object that is missing on the way.
fn at_mut<'a>(value: &'a mut Value, path: &str) -> Option<&'a mut Value> {
    steps(path).try_fold(value, |value, step| match step {
        Step::Field(name) => (value.is_object() || value.is_null()).then(|| &mut value[name]),
        Step::Index(index) => value.get_mut(index),
    })
}

/// `null` removes the field.
pub fn put(value: &mut Value, path: &str, new: Value) {
    let (parent, name) = path.rsplit_once('.').unwrap_or(("", path));
    if !new.is_null() {
        if let Some(place) = at_mut(value, path) {
            *place = new;
        }
    } else if !at(value, path).is_null() {
        at_mut(value, parent).and_then(Value::as_object_mut).map(|fields| fields.remove(name));
    }
}

/// Changes the list at `path`, which is made if it is missing.
pub fn edit_list<T>(value: &mut Value, path: &str, edit: impl FnOnce(&mut Vec<Value>) -> T) -> Option<T> {
    let place = at_mut(value, path)?;
    if place.is_null() {
        *place = Value::Array(Vec::new());
    }
    place.as_array_mut().map(edit)
}

pub fn is_within(path: &str, outer: &str) -> bool {
    path.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
}

/// A record as a form holds it: with no `null`s, so that a field typed in and emptied again is as it was.
pub fn json_of(record: &impl Serialize) -> Value {
    let mut value = serde_json::to_value(record).unwrap_or_default();
    drop_nulls(&mut value);
    value
}

pub fn drop_nulls(value: &mut Value) {
    match value {
        Value::Object(fields) => fields.retain(|_, field| !field.is_null()),
        Value::Array(elements) => elements.retain(|element| !element.is_null()),
        _ => return,
    }
    match value {
        Value::Object(fields) => fields.values_mut().for_each(drop_nulls),
        Value::Array(elements) => elements.iter_mut().for_each(drop_nulls),
        _ => {}
    }
}

pub fn fields_of(value: &Value) -> Patch {
    Patch(value.as_object().cloned().unwrap_or_else(Map::new))
}
