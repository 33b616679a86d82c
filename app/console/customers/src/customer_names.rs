//! Naming the customers of a page of records.

#[cfg(feature = "ssr")]
use perkline_service::{Actor, Service};
use std::collections::BTreeMap;

use leptos::prelude::*;
use perkline_console::link;
use perkline_domain::page::CursorPage;
use perkline_kit::ui::cell;
use serde::{Deserialize, Serialize};

/// Records, with what their customers are called.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct WithCustomerNames<T> {
    pub page: CursorPage<T>,
    names: BTreeMap<String, String>,
}

impl<T> WithCustomerNames<T> {
    #[cfg(feature = "ssr")]
    pub async fn load(
        page: impl Into<CursorPage<T>>,
        customers: fn(&T) -> Vec<String>,
        service: &Service,
        actor: &Actor,
    ) -> perkline_service::Result<Self> {
        let page = page.into();
        let ids = page.items.iter().flat_map(customers).collect();
        Ok(Self { names: service.customer_names(actor, ids).await?, page })
    }

    /// Their name, which leads to their page, if they are kept here.
    pub fn link(&self, id: &str) -> Option<AnyView> {
        self.names.get(id).map(|name| cell(name.clone(), Some(link::customer(id))))
    }

    pub fn name(&self, id: &str) -> String {
        self.names.get(id).map_or(id, String::as_str).into()
    }
}
