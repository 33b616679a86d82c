//! Customers: the table, importing them, and all that is known of one.

mod editor;
mod list;
mod order;
mod page;

use std::collections::BTreeMap;

use leptos::prelude::*;
use perkline_domain::page::Page;
use serde::{Deserialize, Serialize};

pub use editor::NewCustomer;
pub use list::{CustomerList, identity, list_customers};
pub use page::CustomerPage;

use super::import::{Target, importer};
use crate::{
    language::text,
    ui::{PageHeader, cell},
};

pub const LIST: &str = "/admin/customers";

/// An id is the shop's own, so it may hold anything, or be the name of another page.
pub fn href(id: &str) -> String {
    let is_a_page = matches!(id, "new" | "import");
    let escaped = id.bytes().map(|byte| match byte {
        b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' | b'-' | b'_' if !is_a_page => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    });
    format!("{LIST}/{}", escaped.collect::<String>())
}

/// Records, with what their customers are called.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Named<T> {
    pub page: Page<T>,
    names: BTreeMap<String, String>,
}

impl<T> Named<T> {
    #[cfg(feature = "ssr")]
    pub async fn load(
        page: Page<T>,
        customers: fn(&T) -> Vec<String>,
        service: &perkline_service::Service,
        actor: &perkline_service::Actor,
    ) -> perkline_service::Result<Self> {
        let ids = page.items.iter().flat_map(customers).collect();
        Ok(Self { names: service.customer_names(actor, ids).await?, page })
    }

    /// Their name, which leads to their page, if they are kept here.
    pub fn link(&self, id: &str) -> Option<AnyView> {
        self.names.get(id).map(|name| cell(name.clone(), Some(href(id))))
    }

    pub fn name(&self, id: &str) -> String {
        self.names.get(id).map_or(id, String::as_str).into()
    }
}

#[component]
pub fn CustomerImport() -> impl IntoView {
    view! {
        <PageHeader title=text!(customers.import) parent=(LIST, text!(customers.title)) />
        <div class="narrow stack">{importer(Target::Customers)}</div>
    }
    .into_any()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_id_has_a_page_of_its_own() {
        assert_eq!(
            ["c-1", "a/b?", "new"].map(href),
            ["c-1", "a%2Fb%3F", "%6E%65%77"].map(|segment| format!("{LIST}/{segment}"))
        );
    }
}
