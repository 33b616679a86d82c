//! The frame around every page of the console.

use leptos::prelude::*;
use leptos_router::components::{A, Outlet};
use perkline_domain::access::Role;
use serde::{Deserialize, Serialize};

use super::{HOME, sign_in::SignOut};
use crate::{
    failure::Failure,
    ui::{Icon, Symbol, text},
};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Viewer {
    name: String,
    role: Role,
    organization: String,
}

#[server(prefix = "/rpc", endpoint = "viewer")]
async fn load_viewer() -> Result<Viewer, Failure> {
    let (_, session) = crate::request::signed_in().await?;
    Ok(Viewer { name: session.operator.name, role: session.operator.role, organization: session.organization.name })
}

#[component]
pub fn Console() -> impl IntoView {
    let viewer = Resource::new(|| (), |()| load_viewer());
    // If this fails, so does the page's own content, and that says why.
    let account = move || Suspend::new(async move { viewer.await.ok().map(|viewer| view! { <Account viewer /> }) });
    view! {
        <a class="skip-link" href="#content">{text!(console.skip)}</a>
        <div class="console">
            <header class="sidebar">
                <a class="brand" href=HOME>
                    <span class="brand-mark"><Icon symbol=Symbol::Tag /></span>
                    {text!(product)}
                </a>
                <nav aria-label=text!(console.navigation)>
                    <A href="/admin/promotions"><Icon symbol=Symbol::Tag />{text!(promotions.title)}</A>
                    <A href="/admin/simulator"><Icon symbol=Symbol::Cart />{text!(simulator.title)}</A>
                </nav>
                <Transition>{account}</Transition>
            </header>
            <main id="content" tabindex="-1">
                <Outlet />
            </main>
        </div>
    }
    .into_any()
}

#[component]
fn Account(viewer: Viewer) -> impl IntoView {
    let sign_out = ServerAction::<SignOut>::new();
    let role = match viewer.role {
        Role::Admin => text!(role.admin),
        Role::Manager => text!(role.manager),
        Role::Viewer => text!(role.viewer),
    };
    view! {
        <div class="account">
            <div class="account-names">
                <strong>{viewer.organization}</strong>
                <span>{viewer.name}</span>
                <span>{role}</span>
            </div>
            <ActionForm action=sign_out>
                <button class="icon-button" aria-label=text!(console.sign_out) title=text!(console.sign_out)>
                    <Icon symbol=Symbol::SignOut />
                </button>
            </ActionForm>
        </div>
    }
}
