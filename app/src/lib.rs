//! Perkline's pages. They are rendered on the server and come alive in the browser.
#![recursion_limit = "256"]

pub mod extension;

mod admin;
mod failure;
mod form;
mod language;
mod portal;
mod ui;
mod wording;

#[cfg(feature = "ssr")]
pub mod document;
#[cfg(feature = "ssr")]
pub mod request;

#[allow(clippy::all, clippy::restriction, unused, reason = "generated code")]
mod generated {
    include!(concat!(env!("OUT_DIR"), "/i18n.rs"));
}

use generated::i18n;
use leptos::prelude::*;
use leptos_meta::provide_meta_context;
use leptos_router::{
    SsrMode,
    components::{Redirect, Route, Router, Routes},
    path,
};

use crate::{
    admin::{ConsoleRoutes, HOME, JoinPage, SignInPage},
    portal::PortalRoutes,
    ui::{NotFound, watch_for_leaving},
};

fn begin() {
    provide_meta_context();
    watch_for_leaving();
    Effect::new(|| drop(document().body().map(|body| body.set_attribute("data-hydrated", ""))));
}

/// Only the customers' pages, so that a bundle of it leaves the console out.
#[component]
pub fn PortalApp() -> impl IntoView {
    begin();
    view! {
        <Router>
            <Routes fallback=NotFound>
                <PortalRoutes />
            </Routes>
        </Router>
    }
}

#[component]
pub fn App() -> impl IntoView {
    begin();
    // Each page is sent whole, so that it can still redirect and reads the same before the script arrives.
    view! {
        <Router>
            <Routes fallback=NotFound>
                <Route path=path!("/") view=|| view! { <Redirect path=HOME /> } ssr=SsrMode::Async />
                <Route path=path!("/admin/sign-in") view=SignInPage ssr=SsrMode::Async />
                <Route path=path!("/admin/join") view=JoinPage ssr=SsrMode::Async />
                <ConsoleRoutes />
                <PortalRoutes />
            </Routes>
        </Router>
    }
}
