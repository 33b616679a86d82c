//! A type of rule or benefit, and the config that its fields edit.

use leptos::prelude::*;
use perkline_console::form::{Field, Form, Kind};
use perkline_kit::wording::Shop;
use serde_json::{Value, json};

use super::slot::List;

pub struct NodeType {
    pub name: &'static str,
    pub title: String,
    /// The config of a new one.
    pub start: Value,
    pub fields: fn(Config) -> Vec<Field>,
}

impl NodeType {
    pub fn fresh(&self, list: List) -> Value {
        json!({list.tag(): self.name, "config": self.start})
    }
}

/// One node's config, whose fields go by their own names.
#[derive(Clone, Copy)]
pub struct Config {
    pub form: Form,
    pub shop: StoredValue<Shop>,
    pub path: StoredValue<String>,
}

impl Config {
    pub fn at(self, name: &str) -> String {
        format!("{}.{name}", self.path.read_value())
    }

    pub fn inner(self, name: &str) -> Self {
        Self { path: StoredValue::new(self.at(name)), ..self }
    }

    pub fn get(self, name: &str) -> Value {
        self.form.get(&self.at(name))
    }

    pub fn set(self, name: &str, value: Value) {
        self.form.set(&self.at(name), value);
    }

    pub fn text(self, name: &str, label: String) -> Field {
        self.form.text(&self.at(name), Kind::Text, label)
    }

    pub fn decimal(self, name: &str, label: String) -> Field {
        self.form.text(&self.at(name), Kind::Decimal, label)
    }

    pub fn count(self, name: &str, label: String) -> Field {
        self.form.text(&self.at(name), Kind::Count, label)
    }

    pub fn tick(self, name: &str, label: String) -> Field {
        self.form.tick(&self.at(name), label)
    }

    pub fn choice(self, name: &str, label: String, options: Vec<(&'static str, String)>) -> Field {
        self.form.choice(&self.at(name), label, options)
    }
}
