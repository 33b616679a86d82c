use std::{collections::BTreeMap, sync::Arc};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{Invalid, invalid::Fault};

/// What a customer is told about a benefit, by locale. Every effect shares its benefit's copy.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(transparent)]
#[schema(value_type = BTreeMap<String, String>)]
pub struct Labels(Arc<BTreeMap<String, String>>);

impl Labels {
    pub fn get(&self, locale: &str) -> Option<&str> {
        self.0.get(locale).map(String::as_str)
    }

    /// Each locale with its label.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(locale, label)| (locale.as_str(), label.as_str()))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Labels are repeated on every effect, so their size multiplies that of an answer.
    pub(crate) fn validate(&self, invalid: &mut Invalid) {
        const LOCALES: usize = 50;
        invalid.require(self.0.len() <= LOCALES, "labels", Fault::TooManyLocales { most: LOCALES.into() });
        for (locale, label) in self.0.iter().take(LOCALES) {
            invalid.require_text("labels", locale, 35);
            invalid.limit_text(&format!("labels.{locale}"), label, 300);
        }
    }
}
