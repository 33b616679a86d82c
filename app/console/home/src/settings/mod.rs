//! The organization, its team, its keys, its webhooks and its mail, and one's own account.

mod account;
mod billing;
mod deliveries;
mod keys;
mod mail;
mod order_lifetime;
mod organization;
mod rotation;
mod rounding_steps;
mod team;
mod webhooks;

pub use account::AccountPage;
pub use keys::KeysPage;
use leptos::prelude::*;
pub use mail::MailPage;
pub use organization::OrganizationPage;
use perkline_console::{link, viewer::if_allowed};
use perkline_domain::access::Permission;
use perkline_kit::{
    language::text,
    ui::{Dialog, PageHeader, button, copy_button, tab},
};
pub use team::TeamPage;
pub use webhooks::{WebhookPage, WebhooksPage};

fn heading() -> AnyView {
    view! {
        <PageHeader title=text!(settings.title) />
        <nav class="tabs" aria-label=text!(console.sections)>
            {tab("/admin/settings".into(), text!(settings.organization))}
            {if_allowed(Permission::ManageOperators, || tab("/admin/settings/team".into(), text!(team.title)))}
            {if_allowed(Permission::ManageKeys, || tab("/admin/settings/keys".into(), text!(keys.title)))}
            {if_allowed(Permission::ManageWebhooks, || tab(webhooks::LIST.into(), text!(webhooks.title)))}
            {if_allowed(Permission::ReadCustomers, || tab(link::UNSENT_MAIL.into(), text!(mail.title)))}
            {tab("/admin/settings/account".into(), text!(account.title))}
        </nav>
    }
    .into_any()
}

/// A dialog for a secret that cannot be shown again, and the way to open it.
fn shown_once(title: String, advice: String) -> (AnyView, Callback<String>) {
    let open = RwSignal::new(false);
    let secret = StoredValue::new(String::new());
    let advice = StoredValue::new(advice);
    let dialog = view! {
        <Dialog open title>
            <p>{advice.get_value()}</p>
            <div class="secret">{copy_button(secret.get_value())}</div>
            <div class="actions end">{button("button primary", None, text!(action.done), move || open.set(false))}</div>
        </Dialog>
    };
    let show = Callback::new(move |text| {
        secret.set_value(text);
        open.set(true);
    });
    (dialog.into_any(), show)
}
