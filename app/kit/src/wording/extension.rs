//! Rules and benefits of an extension's types.

use perkline_domain::extension::Extension;
use serde_json::Value;

use super::Words;
use crate::language::text_in;

impl Words<'_> {
    pub(super) fn extension_rule(self, rule: &Extension) -> String {
        let described = rule.describe(self.locale.as_str());
        described.unwrap_or_else(|| text_in!(self.locale, extension.holds, rule = self.named(rule)))
    }

    pub(super) fn extension_benefit(self, benefit: &Extension) -> String {
        benefit.describe(self.locale.as_str()).unwrap_or_else(|| self.named(benefit))
    }

    /// With its fields, so that a history shows what changed.
    fn named(self, extension: &Extension) -> String {
        let Some(about) = extension.about() else {
            return text_in!(self.locale, extension.unavailable_type, name = extension.name());
        };
        let label = text_in!(self.locale, extension.quoted, label = about.label(self.locale.as_str()));
        let own = extension.config().iter().filter(|(field, _)| *field != "labels");
        match fields(own) {
            fields if fields.is_empty() => label,
            fields => format!("{label} ({fields})"),
        }
    }
}

fn fields<'a>(fields: impl Iterator<Item = (&'a String, &'a Value)>) -> String {
    fields.map(|(field, value)| format!("{}: {}", field.replace('_', " "), plain(value))).collect::<Vec<_>>().join("; ")
}

fn plain(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(elements) => elements.iter().map(plain).collect::<Vec<_>>().join(", "),
        Value::Object(inner) => format!("({})", fields(inner.iter())),
        _ => value.to_string(),
    }
}
