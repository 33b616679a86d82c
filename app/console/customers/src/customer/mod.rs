//! Customers: the table, importing them, and all that is known of one.

mod editor;
mod list;
mod order;
mod page;

pub use editor::NewCustomer;
use leptos::prelude::*;
pub use list::CustomerList;
pub use page::CustomerPage;
use perkline_console::{
    import::{Target, importer},
    link::CUSTOMERS,
};
use perkline_kit::{language::text, ui::PageHeader};

#[component]
pub fn CustomerImport() -> impl IntoView {
    view! {
        <PageHeader title=text!(customers.import) parent=(CUSTOMERS, text!(customers.title)) />
        <div class="narrow stack">{importer(Target::Customers)}</div>
    }
    .into_any()
}
