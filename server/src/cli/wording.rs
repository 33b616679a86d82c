//! Rules, benefits and reasons on a line each, in the API's own terms.

use std::collections::BTreeMap;

use perkline_domain::{
    id::CodeId,
    promotion::{Group, Operator},
    rule::Rule,
};
use perkline_service::promotion::PromotionWarning;
use serde::Serialize;
use serde_json::{Value, json};

pub type CodeNames = BTreeMap<CodeId, String>;

/// A state or a reason: `budget_spent` is "budget spent".
pub fn name(value: &impl Serialize) -> String {
    brief(&json!(value)).replace('_', " ")
}

/// A value without JSON's punctuation, and without the fields that say nothing.
pub fn brief(value: &Value) -> String {
    match value {
        Value::Null | Value::Bool(false) => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(list) => list.iter().map(nested).collect::<Vec<_>>().join(","),
        Value::Object(fields) => {
            let said = fields.iter().filter(|(_, value)| !brief(value).is_empty());
            said.map(|(field, value)| format!("{field}={}", nested(value))).collect::<Vec<_>>().join(" ")
        }
        other => other.to_string(),
    }
}

fn nested(value: &Value) -> String {
    if value.is_object() { format!("({})", brief(value)) } else { brief(value) }
}

pub fn rule(rule: &Rule, codes: &CodeNames) -> String {
    match rule.code_id() {
        Some(id) => format!("code {}", codes.get(&id).map_or("(deleted)", String::as_str)),
        None => node(&json!(rule), "rule_type"),
    }
}

pub fn warning(warning: &PromotionWarning) -> String {
    format!("warning: {}", warning.message)
}

fn node(node: &Value, tag: &str) -> String {
    format!("{} {}", brief(&node[tag]), brief(&node["config"]))
}

/// A line for each node, indented by its depth.
pub fn tree(group: &Group, codes: &CodeNames) -> Vec<String> {
    let mut conditions: Vec<String> = group.rules.iter().map(|one| rule(one, codes)).collect();
    conditions.extend(group.children.iter().flat_map(|child| tree(child, codes)));
    let mut lines = vec![String::from(match group.operator {
        _ if conditions.is_empty() => "always",
        Operator::And => "if all of",
        Operator::Or => "if any of",
    })];
    lines.extend(conditions.iter().map(|line| format!("  {line}")));
    lines.extend(group.benefits.iter().map(|benefit| format!("give {}", node(&json!(benefit), "benefit_type"))));
    lines
}
