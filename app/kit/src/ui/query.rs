//! The query of the page's URL, where lists keep their filters.

use std::{collections::BTreeMap, str::FromStr};

use leptos::prelude::*;
use leptos_router::hooks::{use_location, use_navigate, use_params_map};
use perkline_domain::page::{CursorPaging, Paging};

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

    pub fn paging(&self) -> Paging {
        Paging { page: self.get("page").unwrap_or(1).max(1), ..Paging::default() }
    }

    /// For a long list. Its links have a `cursor`, and a `page` can still be typed.
    pub fn cursor_paging(&self) -> CursorPaging {
        let numbered = self.paging();
        self.get("cursor").map_or(numbered.into(), |cursor| CursorPaging::at(Some(cursor), numbered.page_size))
    }

    /// Only the filters.
    #[must_use]
    pub fn at_first_page(self) -> Self {
        self.with("page", "").with("cursor", "")
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn pairs(self) -> impl Iterator<Item = (String, String)> {
        self.0.into_iter()
    }

    pub fn href(&self, path: &str) -> String {
        match serde_urlencoded::to_string(&self.0) {
            Ok(query) if !query.is_empty() => format!("{path}?{query}"),
            _ => path.into(),
        }
    }
}

/// The `:id` of the page's path. One that cannot be an id names nothing.
pub fn use_id<T: FromStr + Clone + PartialEq + Send + Sync + 'static>() -> Memo<Option<T>> {
    let parameters = use_params_map();
    // The page of one record sees the next page's parameters as it is left, and must not load anything for them.
    Memo::new(move |last| parameters.read().get_str("id").map_or(last.cloned().flatten(), |id| id.parse().ok()))
}

/// Goes to another page of the site, without asking about unsaved work.
pub fn use_go() -> Callback<String> {
    let navigate = use_navigate();
    Callback::new(move |href: String| navigate(&href, Default::default()))
}
