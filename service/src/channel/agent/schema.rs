//! A type's JSON Schema in the plain form that every model's platform takes: no references, and no `null` types.

use perkline_domain::invalid::join_path;
use serde_json::{Map, Value, json};
use utoipa::ToSchema;

pub(super) fn of<T: ToSchema>() -> Map<String, Value> {
    let mut named = Vec::new();
    T::schemas(&mut named);
    let named: Map<String, Value> = named.into_iter().map(|(name, schema)| (name, json!(schema))).collect();
    let mut schema = json!(T::schema());
    simplify(&mut schema, &named, &mut vec![T::name().into_owned()]);
    let Value::Object(mut schema) = schema else { return Map::new() };
    schema.remove("description");
    schema
}

/// The fields of an object's schema, to change.
pub(super) fn edit(schema: &mut Map<String, Value>, required: &[&str], change: impl FnOnce(&mut Map<String, Value>)) {
    schema.get_mut("properties").and_then(Value::as_object_mut).map(change);
    schema.insert("required".into(), required.into());
}

/// `within` names the types that are being spelt out, so that one which holds itself comes to an end.
fn simplify(schema: &mut Value, named: &Map<String, Value>, within: &mut Vec<String>) {
    let fields = match schema {
        Value::Array(all) => return all.iter_mut().for_each(|schema| simplify(schema, named, within)),
        Value::Object(fields) => fields,
        _ => return,
    };
    fields.retain(|keyword, value| keyword != "default" || !value.is_null());
    if let Some(Value::Array(types)) = fields.get_mut("type") {
        types.retain(|kind| kind != "null");
        if let [only] = &mut types[..] {
            fields["type"] = only.take();
        }
    }
    fields.values_mut().for_each(|part| simplify(part, named, within));
    let mut inner = None;
    if let Some(Value::String(reference)) = fields.remove("$ref") {
        let name = reference.rsplit('/').next().unwrap_or_default().to_owned();
        let mut found = named.get(&name).filter(|_| !within.contains(&name)).cloned().unwrap_or_else(
            || json!({"type": "object", "description": "The same fields as the object that it is in."}),
        );
        within.push(name);
        simplify(&mut found, named, within);
        within.pop();
        inner = Some(found);
    } else if let Some(Value::Array(options)) = fields.get_mut("oneOf") {
        options.retain(|option| option["type"] != "null");
        if options.len() == 1 {
            inner = options.pop();
            fields.remove("oneOf");
        }
    }
    if let Some(Value::Object(inner)) = inner {
        inner.into_iter().for_each(|(keyword, value)| _ = fields.entry(keyword).or_insert(value));
    }
}

/// The path of the first field, at any depth, that a schema with no references does not list.
pub(super) fn unknown_field(value: &Value, schema: &Value, path: &str) -> Option<String> {
    let choices = ["oneOf", "anyOf"].iter().filter_map(|list| schema[list].as_array()).flatten();
    let mut forms = [schema].into_iter().chain(choices);
    match value {
        Value::Object(fields) => {
            let known = forms.find_map(|form| form["properties"].as_object())?;
            fields.iter().find_map(|(name, inner)| match known.get(name) {
                Some(schema) => unknown_field(inner, schema, &join_path(path, name)),
                None => Some(join_path(path, name)),
            })
        }
        Value::Array(list) => {
            let items = forms.find_map(|form| form.get("items"))?;
            list.iter().enumerate().find_map(|(place, inner)| unknown_field(inner, items, &format!("{path}[{place}]")))
        }
        _ => None,
    }
}
