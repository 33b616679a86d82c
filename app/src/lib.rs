//! Perkline's pages. They are rendered on the server and come alive in the browser.
//!
//! This crate gathers them. They are in the crates below this folder, which compile side by side.
#![recursion_limit = "256"]

#[cfg(feature = "ssr")]
pub mod document;
pub mod extension;

mod routes;

/// What a server function knows of the request that it serves.
#[cfg(feature = "ssr")]
pub mod request {
    pub use perkline_kit::request::{Visitor, portal_cookie, portal_token, provide, session_token, signed_in};
}

use leptos::prelude::*;
use leptos_router::{
    SsrMode,
    components::{Redirect, Route, Router, Routes},
    path,
};
use perkline_console_home::{JoinPage, SignInPage};
use perkline_kit::ui::{HOME, NotFound, set_up_page};
use perkline_portal_pages::PortalRoutes;
pub use perkline_portal_pages::{PortalApp, PortalAppProps, PortalAppPropsBuilder};

use crate::routes::ConsoleRoutes;

#[component]
pub fn App() -> impl IntoView {
    set_up_page();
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
