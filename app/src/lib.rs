//! Perkline's pages. They are rendered on the server and come alive in the browser.
#![recursion_limit = "256"]

mod admin;
mod failure;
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
    components::{ParentRoute, Redirect, Route, Router, Routes},
    path,
};

use crate::{
    admin::{Console, HOME, PromotionList, SignInPage, Simulator},
    i18n::I18nContextProvider,
    ui::NotFound,
};

#[component]
pub fn App() -> impl IntoView {
    provide_meta_context();
    Effect::new(|| drop(document().body().map(|body| body.set_attribute("data-hydrated", ""))));
    let home = || view! { <Redirect path=HOME /> };
    // Each page is sent whole, so that it can still redirect and reads the same before the script arrives.
    view! {
        <I18nContextProvider enable_cookie=false>
            <Router>
                <Routes fallback=NotFound>
                    <Route path=path!("/") view=home ssr=SsrMode::Async />
                    <Route path=path!("/admin/sign-in") view=SignInPage ssr=SsrMode::Async />
                    <ParentRoute path=path!("/admin") view=Console ssr=SsrMode::Async>
                        <Route path=path!("") view=home />
                        <Route path=path!("promotions") view=PromotionList />
                        <Route path=path!("simulator") view=Simulator />
                    </ParentRoute>
                </Routes>
            </Router>
        </I18nContextProvider>
    }
}
