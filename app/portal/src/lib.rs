//! The customers' portal: its routes, and the frame around its pages.

mod access;
mod account;
mod cancel;
mod gallery;
#[cfg(feature = "ssr")]
mod memory;
mod plans;
mod price;
mod resume;
mod sign_up;
mod subscription;

use leptos::prelude::*;
use leptos_router::{
    SsrMode,
    any_nested_route::IntoAnyNestedRoute,
    components::{A, Outlet, ParentRoute, Route, Router, Routes},
    hooks::{use_location, use_params_map},
    path,
};
#[cfg(feature = "ssr")]
use perkline_kit::request::Request;
use perkline_kit::{
    failure::Failure,
    language::{language_buttons, text},
    ui::{Loader, NotFound, Overlay, loaded_quietly, set_up_page, use_url_query},
};
use serde::{Deserialize, Serialize};

/// Only the customers' pages, so that a bundle of it leaves the console out.
#[component]
pub fn PortalApp() -> impl IntoView {
    set_up_page();
    view! {
        <Router>
            <Routes fallback=NotFound>
                <PortalRoutes />
            </Routes>
        </Router>
    }
}

#[component(transparent)]
pub fn PortalRoutes() -> impl leptos_router::MatchNestedRoutes + Clone {
    view! {
        <ParentRoute path=path!("/portal/:slug") view=Portal ssr=SsrMode::Async>
            <Route path=path!("") view=plans::Plans />
            <Route path=path!("offers") view=gallery::Gallery />
            <Route path=path!("sign-up") view=sign_up::SignUpPage />
            <Route path=path!("sign-in") view=access::SignInPage />
            <Route path=path!("forgot") view=access::ForgotPage />
            <Route path=path!("password") view=access::PasswordPage />
            <Route path=path!("account") view=account::AccountPage />
        </ParentRoute>
    }
    .into_inner()
    .into_any_nested_route()
}

/// `page` is empty, or starts with a slash.
fn href(slug: &str, page: &str) -> String {
    format!("/portal/{slug}{page}")
}

/// No link leads from one shop's portal to another's, so it is read once.
fn use_slug() -> StoredValue<String> {
    StoredValue::new(use_params_map().read_untracked().get("slug").unwrap_or_default())
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Visit {
    shop: String,
    /// The name of whoever is signed in.
    customer: Option<String>,
    applicant: Option<Applicant>,
    sends_mail: bool,
}

/// What a visitor typed into a sign-up that was stopped. The next page keeps it, and is priced for that address.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Applicant {
    name: String,
    email: String,
}

/// `referral_code` is that of a link to any page. It is kept until they subscribe.
#[server(prefix = "/rpc", endpoint = "portal-visit")]
async fn load_visit(slug: String, referral_code: Option<String>) -> Result<Visit, Failure> {
    let request = Request::current()?;
    let organization = request.service.portal(&slug).await?;
    let memory = memory::Memory::new(&request, &organization);
    if let Some(code) = price::if_typed(referral_code) {
        memory.keep_referral(&code);
    }
    let customer = request.any_member(&slug).await?.map(|member| member.customer.details.name);
    let applicant = memory.applicant();
    Ok(Visit { shop: organization.name, customer, applicant, sends_mail: request.service.sends_mail() })
}

#[component]
fn Portal() -> impl IntoView {
    let overlay = Overlay::default();
    let path = use_location().pathname;
    let slug = use_slug();
    provide_context(overlay);
    let query = use_url_query();
    let visit = Loader::new(
        move || (path.get(), query.read().get::<String>("ref")),
        move |(_, referral_code)| load_visit(slug.get_value(), referral_code),
    );
    let header = loaded_quietly(visit, move |visit| header(&slug.get_value(), visit));
    view! {
        <div class="portal">
            <header>{header}</header>
            <main class="stack">
                <Outlet />
            </main>
            <footer class="actions">{language_buttons()}</footer>
        </div>
        {overlay.view()}
    }
    .into_any()
}

fn header(slug: &str, visit: Visit) -> AnyView {
    let (page, name) = match visit.customer {
        Some(_) => ("/account", text!(portal.account)),
        None => ("/sign-in", text!(sign_in.title)),
    };
    let home = href(slug, "");
    let offers = href(slug, "/offers");
    let own = href(slug, page);
    view! {
        <strong>{visit.shop}</strong>
        <nav aria-label=text!(portal.navigation)>
            <A href=home exact=true>
                {text!(portal.plans)}
            </A>
            <A href=offers>{text!(offers.title)}</A>
            <A href=own>{name}</A>
        </nav>
    }
    .into_any()
}
