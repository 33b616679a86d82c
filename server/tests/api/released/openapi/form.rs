//! Reading a schema as a plain list of the forms that a value may take, however the schema was put together.

use std::collections::BTreeMap;

use serde_json::{Value, json};

/// A schema of at most one type and one listed value, with no `$ref`, `allOf`, `oneOf` or `anyOf` at its top.
/// Those within its fields and items are left as they are, since they may lead back to it.
pub struct Form(Value);

impl Form {
    /// Null if the form does not have this keyword.
    pub fn get(&self, keyword: &str) -> &Value {
        &self.0[keyword]
    }

    /// Nothing if it may be of any type.
    pub fn type_name(&self) -> Option<&str> {
        self.0["type"].as_str()
    }

    /// The one value that it stands for, if it came from an `enum` or a `const`.
    pub fn value(&self) -> Option<&Value> {
        self.0.get("const")
    }

    pub fn required(&self) -> Vec<&str> {
        elements(&self.0["required"]).iter().filter_map(Value::as_str).collect()
    }

    /// The required fields that can have only one value. They tell an object from the others in its `oneOf`.
    pub fn tags(&self, document: &Value) -> BTreeMap<String, Value> {
        let tag = |name: &str| match forms(document, &self.0["properties"][name]).as_slice() {
            [only] => Some((name.to_owned(), only.value()?.clone())),
            _ => None,
        };
        self.required().into_iter().filter_map(tag).collect()
    }
}

pub fn elements(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

pub fn entries(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

/// A schema that is absent or `true` has one form, which allows anything. One that is `false` has none.
pub fn forms(document: &Value, schema: &Value) -> Vec<Form> {
    expand(document, schema).into_iter().map(Form).collect()
}

fn expand(document: &Value, schema: &Value) -> Vec<Value> {
    let Some(mut own) = schema.as_object().cloned() else {
        return if *schema == false { Vec::new() } else { vec![json!({})] };
    };
    // A value must fit one alternative from each of these lists.
    let mut choices: Vec<Vec<Value>> = Vec::new();
    if let Some(Value::String(reference)) = own.remove("$ref") {
        let target = document.pointer(reference.trim_start_matches('#'));
        choices.push(expand(document, target.unwrap_or_else(|| panic!("{reference} leads nowhere"))));
    }
    if let Some(Value::Array(parts)) = own.remove("allOf") {
        choices.extend(parts.iter().map(|part| expand(document, part)));
    }
    for keyword in ["oneOf", "anyOf"] {
        if let Some(Value::Array(variants)) = own.remove(keyword) {
            choices.push(variants.iter().flat_map(|variant| expand(document, variant)).collect());
        }
    }
    if let Some(Value::Array(types)) = own.get("type") {
        choices.push(types.iter().map(|name| json!({"type": name})).collect());
        own.remove("type");
    }
    if let Some(Value::Array(values)) = own.remove("enum") {
        choices.push(values.iter().map(|value| json!({"const": value})).collect());
    }
    choices.iter().fold(vec![Value::Object(own)], |so_far, alternatives| {
        so_far.iter().flat_map(|form| alternatives.iter().map(move |other| merge(form, other))).collect()
    })
}

/// One schema that asks for what both do.
fn merge(form: &Value, other: &Value) -> Value {
    let mut merged = form.clone();
    for (keyword, addition) in entries(other) {
        match (keyword.as_str(), &mut merged[keyword]) {
            ("required", Value::Array(names)) => names.extend_from_slice(elements(addition)),
            ("properties", Value::Object(fields)) => {
                for (name, field) in entries(addition) {
                    let both = fields.get(name).map(|first| json!({"allOf": [first, field]}));
                    fields.insert(name.clone(), both.unwrap_or_else(|| field.clone()));
                }
            }
            (_, vacant @ Value::Null) => *vacant = addition.clone(),
            // What stands beside a `$ref` refines it.
            _ => {}
        }
    }
    merged
}
