//! The frame around every page of the console.

use leptos::prelude::*;
use leptos_router::{
    components::{A, Outlet},
    hooks::use_location,
};
use perkline_domain::access::{Permission, Role};
use serde::{Deserialize, Serialize};

use super::{
    HOME,
    notification::count_unread,
    search::Search,
    sign_in::{SignOut, brand},
};
use crate::{
    failure::Failure,
    language::text,
    ui::{Overlay, Symbol, icon},
    wording::{number, state},
};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Viewer {
    name: String,
    role: Role,
    organization: String,
    permitted: Vec<Permission>,
}

#[server(prefix = "/rpc", endpoint = "viewer")]
async fn load_viewer() -> Result<Viewer, Failure> {
    let (_, session) = crate::request::signed_in().await?;
    let operator = session.operator;
    let permitted = session.actor.permitted();
    Ok(Viewer { name: operator.name, role: operator.role, organization: session.organization.name, permitted })
}

#[derive(Clone, Copy)]
struct Frame {
    viewer: Resource<Result<Viewer, Failure>>,
    unread: Resource<Result<u64, Failure>>,
}

/// For a page to call when it has changed something that the frame shows.
pub fn use_refresh() -> impl Fn() + Copy + Send + Sync {
    let frame = use_context::<Frame>();
    move || {
        if let Some(Frame { viewer, unread }) = frame {
            viewer.refetch();
            unread.refetch();
        }
    }
}

/// Leaves out what the service would refuse, in a part of a page that loads nothing of its own.
pub fn if_allowed(permission: Permission, render: fn() -> AnyView) -> AnyView {
    let Some(Frame { viewer, .. }) = use_context() else { return ().into_any() };
    let content = move || {
        Suspend::new(
            async move { viewer.await.is_ok_and(|viewer| viewer.permitted.contains(&permission)).then(render) },
        )
    };
    view! { <Transition>{content}</Transition> }.into_any()
}

#[component]
pub fn Console() -> impl IntoView {
    let overlay = Overlay::default();
    let path = use_location().pathname;
    let viewer = Resource::new(|| (), |()| load_viewer());
    let unread = Resource::new(move || path.get(), |_| count_unread());
    provide_context(Frame { viewer, unread });
    provide_context(overlay);
    // If these fail, so does the page's own content, and that says why.
    let account = move || Suspend::new(async move { viewer.await.ok().map(account) });
    let unread = move || {
        Suspend::new(async move {
            unread
                .await
                .ok()
                .filter(|count| *count > 0)
                .map(|count| view! { <span class="count">{number(count)}</span> })
        })
    };
    let link =
        |href: &'static str, symbol, name: String| view! { <A href exact={href == HOME}>{icon(symbol)}{name}</A> };
    view! {
        <a class="skip-link" href="#content">{text!(console.skip)}</a>
        <div class="console">
            <header class="sidebar">
                <a class="brand" href=HOME>{brand()}</a>
                <Search />
                <nav aria-label=text!(console.navigation)>
                    {link(HOME, Symbol::Chart, text!(dashboard.title))}
                    {link("/admin/promotions", Symbol::Tag, text!(promotions.title))}
                    {link("/admin/codes", Symbol::Hash, text!(codes.title))}
                    {link("/admin/coupons", Symbol::Ticket, text!(coupons.title))}
                    {link("/admin/offers", Symbol::Gift, text!(offers.title))}
                    {link("/admin/customers", Symbol::Person, text!(customers.title))}
                    {link("/admin/plans", Symbol::Layers, text!(plans.title))}
                    {link("/admin/subscriptions", Symbol::Repeat, text!(subscriptions.title))}
                    {link("/admin/referrals", Symbol::Share, text!(referrals.title))}
                    {link("/admin/simulator", Symbol::Cart, text!(simulator.title))}
                    {link("/admin/ledger", Symbol::Book, text!(ledger.title))}
                    {link("/admin/lookup", Symbol::Question, text!(lookup.title))}
                    <A href="/admin/notifications">
                        {icon(Symbol::Bell)}{text!(notifications.title)}<Transition>{unread}</Transition>
                    </A>
                    {link("/admin/settings", Symbol::Sliders, text!(settings.title))}
                </nav>
                <Transition>{account}</Transition>
            </header>
            <main id="content" tabindex="-1">
                <Outlet />
            </main>
        </div>
        {overlay.view()}
    }
    .into_any()
}

fn account(viewer: Viewer) -> AnyView {
    let sign_out = ServerAction::<SignOut>::new();
    view! {
        <div class="account">
            <a class="account-names" href="/admin/settings/account">
                <strong>{viewer.organization}</strong>
                <span>{viewer.name}</span>
                <span>{state::role(viewer.role)}</span>
            </a>
            <ActionForm action=sign_out>
                <button class="icon-button" aria-label=text!(console.sign_out) title=text!(console.sign_out)>
                    {icon(Symbol::SignOut)}
                </button>
            </ActionForm>
        </div>
    }
    .into_any()
}
