//! The installed types, as the API lists them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::ToSchema;

use super::{Family, Registry};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct ExtensionTypes {
    pub rule_types: Vec<TypeListing>,
    pub benefit_types: Vec<TypeListing>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = ExtensionType)]
#[non_exhaustive]
pub struct TypeListing {
    /// For a tree's `rule_type` or `benefit_type`.
    #[serde(rename = "type")]
    #[schema(example = "loyalty.tier_membership")]
    pub name: String,
    /// By locale.
    pub label: BTreeMap<String, String>,
    /// By locale.
    pub description: BTreeMap<String, String>,
    /// The keys that a cart's `extensions` must have for it to apply.
    pub context_keys: Vec<String>,
    /// An `extensions` with those keys.
    pub context_example: BTreeMap<String, Value>,
    /// The JSON Schema of its `config`.
    pub config_schema: Value,
}

impl Registry {
    pub fn listing(&self) -> ExtensionTypes {
        let list = |family| {
            let listings = self.of(family).map(|registered| {
                let about = &registered.about;
                let mut config_schema = (registered.schema)();
                if family == Family::Benefit
                    && let Some(Value::Object(fields)) = config_schema.get_mut("properties")
                {
                    fields
                        .insert("labels".into(), json!({"type": "object", "additionalProperties": {"type": "string"}}));
                }
                TypeListing {
                    name: about.name.into(),
                    label: about.labels.clone(),
                    description: about.descriptions.clone(),
                    context_keys: about.context.keys().cloned().collect(),
                    context_example: about.context.clone(),
                    config_schema,
                }
            });
            listings.collect()
        };
        ExtensionTypes { rule_types: list(Family::Rule), benefit_types: list(Family::Benefit) }
    }
}

/// A schema that stands alone: what it refers to is under its own `$defs`.
pub(super) fn schema_of<T: ToSchema>() -> Value {
    let mut parts = Vec::new();
    T::schemas(&mut parts);
    let mut schema = json!(T::schema());
    if let Value::Object(keywords) = &mut schema {
        if keywords.get("type").is_some_and(|kind| kind == "object") {
            keywords.entry("properties").or_insert_with(|| json!({}));
            keywords.entry("additionalProperties").or_insert(false.into());
        }
        keywords.extend((!parts.is_empty()).then(|| ("$defs".into(), json!(BTreeMap::from_iter(parts)))));
    }
    serde_json::from_str(&schema.to_string().replace("\"#/components/schemas/", "\"#/$defs/")).unwrap_or(schema)
}
