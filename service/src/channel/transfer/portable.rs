//! Records as the file has them: without ids, and without the fields that are at their defaults.

use std::{collections::BTreeMap, fmt};

use perkline_domain::{
    Invalid,
    code::{CodeString, CodeTerms},
    id::CodeId,
    json::{self, Patch},
    promotion::Terms,
};
use serde::{Deserialize, Serialize, Serializer};
use serde_json::{Value, json};

use super::Difference;
use crate::Result;

/// A promotion or a code.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(transparent)]
pub(super) struct Entry(pub Patch);

impl Entry {
    pub fn name(&self) -> &str {
        self.0.0.get("name").and_then(Value::as_str).unwrap_or_default().trim()
    }

    pub fn differences(&self, other: &Self) -> BTreeMap<String, Difference> {
        let from = |field: &str| self.0.0.get(field).cloned().unwrap_or_default();
        let changed = self.0.changes_to(&other.0).0;
        changed.into_iter().map(|(field, to)| (field.clone(), Difference { from: from(&field), to })).collect()
    }
}

impl Serialize for Entry {
    /// The name comes first and the tree last, so that a diff shows what it is a diff of.
    fn serialize<S: Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        let mut fields: Vec<_> = self.0.0.iter().collect();
        fields.sort_by_key(|(field, _)| (*field != "name", *field == "tree", *field));
        output.collect_map(fields)
    }
}

/// What a `code` rule has for its config in the file.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Reference {
    /// A static code, by its string.
    Code(CodeString),
    /// By its name.
    Pool(String),
    /// A rule whose code is gone never holds. Leaving it out would give its benefits to everyone.
    DeletedCode(String),
}

impl Reference {
    pub fn to(terms: &CodeTerms) -> Self {
        terms.code.clone().map_or_else(|| Self::Pool(terms.name.clone()), Self::Code)
    }

    pub fn kind(&self) -> &'static str {
        if matches!(self, Self::Pool(_)) { "pool" } else { "code" }
    }

    pub fn label(&self) -> &str {
        match self {
            Self::Code(code) => code.as_str(),
            Self::Pool(name) | Self::DeletedCode(name) => name,
        }
    }

    pub fn read(config: &Value) -> Result<Self, Invalid> {
        let message = r#"must be {"code": "A-STATIC-CODE"} or {"pool": "The name of a pool"}"#;
        json::read(config.clone()).map_err(|_| Invalid::field("", message))
    }
}

impl fmt::Display for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} \"{}\"", self.kind(), self.label())
    }
}

pub(super) fn of_code(terms: &CodeTerms) -> Result<Entry> {
    // The defaults of `type` and `usage` depend on the other fields.
    Ok(Entry(without_defaults(terms, &["type", "usage"])?))
}

pub(super) fn of_promotion(terms: &Terms, refer: impl Fn(CodeId) -> Option<Reference>) -> Result<Entry> {
    let mut fields = without_defaults(terms, &["active", "order"])?;
    if let Some(tree) = fields.0.get_mut("tree") {
        for (_, config) in code_rules(tree, "tree") {
            let id: CodeId = json::read(config["code_id"].take())?;
            *config = json!(refer(id).unwrap_or(Reference::DeletedCode("unknown".into())));
        }
        shorten(tree);
    }
    Ok(Entry(fields))
}

fn without_defaults<T: Serialize + Default>(record: &T, kept: &[&str]) -> Result<Patch> {
    let mut fields = Patch::of(record)?;
    let defaults = Patch::of(&T::default())?;
    fields.0.retain(|field, value| kept.contains(&field.as_str()) || defaults.0.get(field) != Some(value));
    Ok(fields)
}

/// Takes out a group's empty lists and its configs' nulls, which read the same when left out.
fn shorten(group: &mut Value) {
    let Some(group) = group.as_object_mut() else { return };
    group.retain(|_, value| value.as_array().is_none_or(|list| !list.is_empty()));
    for (field, list) in group {
        for node in list.as_array_mut().into_iter().flatten() {
            if field == "children" {
                shorten(node);
            } else if let Some(config) = node.get_mut("config").and_then(Value::as_object_mut) {
                config.retain(|_, value| !value.is_null());
            }
        }
    }
}

/// The path and the config of each `code` rule in a tree, which may not have been checked yet.
pub(super) fn code_rules<'a>(group: &'a mut Value, path: &str) -> Vec<(String, &'a mut Value)> {
    let mut found = Vec::new();
    for (field, list) in group.as_object_mut().into_iter().flatten() {
        for (index, node) in list.as_array_mut().into_iter().flatten().enumerate() {
            if field == "children" {
                found.extend(code_rules(node, &format!("{path}.children[{index}]")));
            } else if field == "rules" && node["rule_type"] == "code" {
                found.extend(node.get_mut("config").map(|config| (format!("{path}.rules[{index}].config"), config)));
            }
        }
    }
    found
}
