//! The document's examples. The tests record them from a real server into the committed copy of the document, and
//! they are read back from there.

use serde_json::Value;

const RECORDED: &str = include_str!("../../../../../docs/openapi.json");

pub fn add(document: &mut Value) {
    let recorded: Value = serde_json::from_str(RECORDED).unwrap_or_default();
    for (path, method, operation) in super::operations(document) {
        copy(&recorded["paths"][path][method], operation);
    }
}

/// Parameters, bodies and answers each have their `example` beside their `schema`.
fn copy(from: &Value, to: &mut Value) {
    match to {
        Value::Object(fields) if fields.contains_key("schema") => {
            fields.extend(from.get("example").map(|example| ("example".into(), example.clone())));
        }
        Value::Object(fields) => fields.iter_mut().for_each(|(field, to)| copy(&from[field], to)),
        Value::Array(list) => list.iter_mut().enumerate().for_each(|(index, to)| copy(&from[index], to)),
        _ => {}
    }
}
