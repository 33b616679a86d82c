//! Mending the schemas where those derived from types are not true of the API.

use perkline_domain::promotion::Duration;
use serde_json::{Map, Value, json};
use utoipa::PartialSchema;

const PREFIX: &str = "#/components/schemas/";

pub fn mend(document: &mut Value) {
    document["components"]["schemas"]["Duration"] = json!(Duration::schema());
    visit(document, &name_duration);
    visit(document, &allow_no_previous);
    let schemas = document["components"]["schemas"].clone();
    visit(document, &|schema| join_parts(schema, &schemas));
    describe_updates(document);
}

/// Changes every object, from the inside out.
fn visit(value: &mut Value, change: &impl Fn(&mut Value)) {
    match value {
        Value::Array(list) => list.iter_mut().for_each(|element| visit(element, change)),
        Value::Object(fields) => {
            fields.values_mut().for_each(|field| visit(field, change));
            change(value);
        }
        _ => {}
    }
}

/// utoipa takes any type called `Duration` for the standard library's, and calls it a string.
fn name_duration(schema: &mut Value) {
    let duration = schema.pointer_mut("/properties/duration").filter(|duration| duration["type"] == "string");
    if let Some(Value::Object(duration)) = duration {
        duration.remove("type");
        duration.insert("$ref".into(), format!("{PREFIX}Duration").into());
    }
}

/// utoipa forgets that an `Option` of a type parameter can be null.
fn allow_no_previous(schema: &mut Value) {
    if let Some(previous) = schema.pointer_mut("/properties/previous") {
        *previous = json!({"oneOf": [{"type": "null"}, previous.take()]});
    }
}

/// A flattened struct is derived as `allOf`. Nothing could satisfy that if one part refuses unknown fields, as it
/// would refuse the fields of the others. So the parts become one object, which is also easier to read.
fn join_parts(schema: &mut Value, schemas: &Value) {
    let Some(parts) = schema["allOf"].as_array().and_then(|parts| objects_in(parts, schemas)) else { return };
    let properties: Map<String, Value> = parts
        .iter()
        .filter_map(|part| part["properties"].as_object())
        .flatten()
        .map(|(name, property)| (name.clone(), property.clone()))
        .collect();
    let mut required: Vec<&str> =
        parts.iter().filter_map(|part| part["required"].as_array()).flatten().filter_map(Value::as_str).collect();
    required.sort_unstable();
    required.dedup();
    let mut joined = json!({"type": "object", "properties": properties});
    if !required.is_empty() {
        joined["required"] = json!(required);
    }
    if let Some(description) = schema.get("description") {
        joined["description"] = description.clone();
    }
    *schema = joined;
}

/// Nothing, if a part is anything but a plain object.
fn objects_in<'a>(parts: &'a [Value], schemas: &'a Value) -> Option<Vec<&'a Value>> {
    let mut objects = Vec::new();
    for part in parts {
        let part = name_in(part).map_or(part, |name| &schemas[name]);
        match part["allOf"].as_array() {
            Some(inner) => objects.extend(objects_in(inner, schemas)?),
            None => objects.push(Some(part).filter(|part| part["type"] == "object")?),
        }
    }
    Some(objects)
}

fn name_in(reference: &Value) -> Option<&str> {
    reference["$ref"].as_str()?.strip_prefix(PREFIX)
}

/// An update takes the fields of its record, but needs none of them, and one left out keeps its value rather than
/// taking its default.
fn describe_updates(document: &mut Value) {
    let mut schemas = document["components"]["schemas"].take();
    for operation in super::operations(document).map(|(_, _, operation)| operation) {
        let id = operation["operationId"].as_str().unwrap_or_default();
        let updates = id.starts_with("update_");
        let by_body = id.starts_with("update_named_");
        let answer = operation.pointer("/responses/200/content/application~1json/schema").and_then(name_in);
        let revision = answer.and_then(|name| schemas[name]["properties"].get("revision")).cloned();
        let Some(body) = operation.pointer_mut("/requestBody/content/application~1json/schema") else { continue };
        let Some(record) = name_in(body).filter(|name| updates && !name.ends_with("Change")) else { continue };
        let Some(mut properties) = schemas[record]["properties"].as_object().cloned() else { continue };

        properties.values_mut().filter_map(Value::as_object_mut).for_each(|property| drop(property.remove("default")));
        properties.extend(revision.map(|revision| ("revision".into(), revision)));
        properties.extend(by_body.then(|| ("id".into(), json!({"type": "string", "format": "uuid"}))));
        let name = format!("{}{record}Change", if by_body { "Named" } else { "" });
        let description = "Only the fields that it names are changed.";
        schemas[&name] = json!({"type": "object", "description": description, "properties": properties});
        if by_body {
            schemas[&name]["required"] = json!(["id"]);
        }
        *body = json!({"$ref": format!("{PREFIX}{name}")});
    }
    document["components"]["schemas"] = schemas;
}
