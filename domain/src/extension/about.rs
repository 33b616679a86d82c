use std::collections::BTreeMap;

use serde_json::{Map, Value};

type ByLocale = BTreeMap<String, String>;

/// What operators and integrators are told of a type.
#[derive(Debug, Clone)]
#[must_use]
pub struct About {
    pub(super) name: &'static str,
    pub(super) labels: ByLocale,
    pub(super) descriptions: ByLocale,
    pub(super) context: BTreeMap<String, Value>,
    pub(super) start: Value,
}

impl About {
    /// `name` is stored with every promotion that uses the type, so it must never change. `label` is in English.
    pub fn new(name: &'static str, label: &str) -> Self {
        let about = Self {
            name,
            labels: ByLocale::new(),
            descriptions: ByLocale::new(),
            context: BTreeMap::new(),
            start: Map::new().into(),
        };
        about.labelled("en", label)
    }

    pub fn labelled(mut self, locale: &str, label: &str) -> Self {
        self.labels.insert(locale.into(), label.into());
        self
    }

    pub fn described(mut self, locale: &str, description: &str) -> Self {
        self.descriptions.insert(locale.into(), description.into());
        self
    }

    /// A key of the cart's `extensions`. On a cart without it, the rule is false or the benefit gives nothing.
    /// The console's sample carts carry `example`.
    pub fn needing(mut self, key: &str, example: Value) -> Self {
        self.context.insert(key.into(), example);
        self
    }

    /// The config that the console gives a new one.
    pub fn starting_with(self, start: Value) -> Self {
        Self { start, ..self }
    }

    pub fn name(&self) -> &'static str {
        self.name
    }

    /// In English, if there is none for the locale.
    pub fn label(&self, locale: &str) -> &str {
        in_locale(&self.labels, locale).unwrap_or(self.name)
    }

    pub fn description(&self, locale: &str) -> Option<&str> {
        in_locale(&self.descriptions, locale)
    }

    /// Each key that it needs, with an example of its value.
    pub fn context(&self) -> &BTreeMap<String, Value> {
        &self.context
    }

    pub fn start(&self) -> &Value {
        &self.start
    }
}

fn in_locale<'a>(texts: &'a ByLocale, locale: &str) -> Option<&'a str> {
    texts.get(locale).or_else(|| texts.get("en")).map(String::as_str)
}
