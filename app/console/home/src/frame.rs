//! The frame around every page of the console.

use leptos::prelude::*;
use leptos_router::{
    components::{A, Outlet},
    hooks::use_location,
};
use perkline_console::viewer::{FrameData, Viewer, load_viewer};
use perkline_kit::{
    language::text,
    ui::{HOME, Loader, Overlay, Symbol, icon, loaded_quietly},
    wording::{number, state},
};

use crate::{
    notification::count_unread,
    search::Search,
    sign_in::{SignOut, brand},
};

#[component]
pub fn Console() -> impl IntoView {
    let overlay = Overlay::default();
    let path = use_location().pathname;
    let viewer = Loader::new(|| (), |()| load_viewer());
    let unread = Loader::new(move || path.get(), |_| count_unread());
    provide_context(FrameData { viewer, unread });
    provide_context(overlay);
    let unread = loaded_quietly(unread, |count| {
        (count > 0).then(|| view! { <span class="count">{number(count)}</span> }).into_any()
    });
    let link = |href: &'static str, symbol, name: String| {
        view! {
            <A href exact=href == HOME>
                {icon(symbol)}
                {name}
            </A>
        }
    };
    let navigation = text!(console.navigation);
    view! {
        <a class="skip-link" href="#content">
            {text!(console.skip)}
        </a>
        <div class="console">
            <header class="sidebar">
                <a class="brand" href=HOME>
                    {brand()}
                </a>
                <Search />
                <nav aria-label=navigation>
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
                    <A href="/admin/notifications">{icon(Symbol::Bell)}{text!(notifications.title)}{unread}</A>
                    {link("/admin/settings", Symbol::Sliders, text!(settings.title))}
                </nav>
                {loaded_quietly(viewer, account)}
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
