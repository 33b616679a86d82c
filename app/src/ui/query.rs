//! The query of the page's URL, where lists keep their filters.

use std::{collections::BTreeMap, str::FromStr};

use leptos::prelude::*;
use leptos_router::hooks::use_location;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct UrlQuery(BTreeMap<String, String>);

/// In place of the router's own map, which decodes twice in the browser and so turns `%25` into `%`.
pub fn use_url_query() -> Memo<UrlQuery> {
    let search = use_location().search;
    Memo::new(move |_| UrlQuery(serde_urlencoded::from_str(search.read().trim_start_matches('?')).unwrap_or_default()))
}

impl UrlQuery {
    /// A parameter that makes no sense is left out, as if its field were empty.
    pub fn get<T: FromStr>(&self, name: &str) -> Option<T> {
        self.0.get(name).filter(|value| !value.is_empty())?.parse().ok()
    }

    /// An empty value removes the parameter.
    #[must_use]
    pub fn with(mut self, name: &str, value: impl ToString) -> Self {
        self.0.insert(name.into(), value.to_string());
        self.0.retain(|_, value| !value.is_empty());
        self
    }

    pub fn href(&self, path: &str) -> String {
        match serde_urlencoded::to_string(&self.0) {
            Ok(query) if !query.is_empty() => format!("{path}?{query}"),
            _ => path.into(),
        }
    }
}
