//! What criteria and actions share: a config, of which TMF671 can say some, and `perkline` holds the rest.

use perkline_domain::Invalid;
use serde::Serialize;
use serde_json::Value;

use super::resource::Details;

const SUBCLASS: &str = "Perkline";

/// The `@type` and `@baseType` of something that means less without its `perkline`. A client that drops the
/// attributes that it does not know still sends these back, and that is how the loss is noticed.
pub(super) fn marks(base: &str, has_details: bool) -> (Option<String>, Option<String>) {
    has_details.then(|| (format!("{SUBCLASS}{base}"), base.into())).unzip()
}

pub(super) fn require_details(kind: &Option<String>, details: &Option<Details>) -> Result<(), Invalid> {
    match (kind, details) {
        (Some(kind), None) if kind.starts_with(SUBCLASS) => Err(Invalid::field(
            "perkline",
            format!("is required with the @type {kind}: without it, the discount could be broader than it was"),
        )),
        _ => Ok(()),
    }
}

/// A string, or the digits of a number as they were written.
pub(super) fn text_of(field: &str, value: &Value) -> Result<String, Invalid> {
    match value {
        Value::String(text) => Ok(text.clone()),
        Value::Number(_) | Value::Bool(_) => Ok(value.to_string()),
        _ => Err(Invalid::field(field, "must be a string")),
    }
}

/// A stored config, from which what TMF671 can say is being taken.
pub(super) struct Shown(Details);

impl Shown {
    /// Gives the type of a rule or a benefit, and its config.
    pub fn of(node: &impl Serialize, tag: &str) -> Option<(String, Self)> {
        let node = serde_json::to_value(node).ok()?;
        Some((node[tag].as_str()?.into(), Self(node["config"].as_object()?.clone())))
    }

    pub fn take(&mut self, field: &str) -> Option<String> {
        text_of(field, &self.0.remove(field)?).ok()
    }

    /// What is left, but for defaults.
    pub fn details(mut self) -> Option<Details> {
        self.0.retain(|field, value| match value {
            Value::Null | Value::Bool(false) => false,
            Value::Array(list) => !list.is_empty(),
            Value::Object(map) => !map.is_empty(),
            _ => !(field == "selector" && value == "all"),
        });
        (!self.0.is_empty()).then_some(self.0)
    }
}

/// A config that is being put together, which remembers the attribute that each field came from.
#[derive(Default)]
pub(super) struct Written(Vec<(&'static str, &'static str, Value)>);

impl Written {
    pub fn set(&mut self, field: &'static str, attribute: &'static str, value: impl Into<Value>) {
        self.0.push((field, attribute, value.into()));
    }

    pub fn set_count(&mut self, field: &'static str, attribute: &'static str, text: &str) -> Result<(), Invalid> {
        let count: u32 = text.trim().parse().map_err(|_| Invalid::field(attribute, "must be a whole number"))?;
        self.set(field, attribute, count);
        Ok(())
    }

    /// Adds the details and has the domain check the whole, naming each fault as the sender knows it.
    pub fn check<T>(
        self,
        details: &Option<Details>,
        check: impl FnOnce(Details) -> Result<T, Invalid>,
    ) -> Result<T, Invalid> {
        let mut config = details.clone().unwrap_or_default();
        for (field, attribute, value) in &self.0 {
            if config.insert((*field).into(), value.clone()).is_some() {
                return Err(Invalid::field(format!("perkline.{field}"), format!("is already set by {attribute}")));
            }
        }
        check(config).map_err(|invalid| {
            let mut invalid = invalid.inside("config");
            for error in &mut invalid.errors {
                let source = self.0.iter().find(|(field, ..)| *field == error.field);
                error.field = source.map_or(format!("perkline.{}", error.field), |(_, name, _)| (*name).into());
            }
            invalid
        })
    }
}
