//! The customers' portal: its routes, and the frame around its pages.

mod access;
mod account;
mod gallery;
mod plans;
mod price;
mod sign_up;
mod subscription;

use leptos::prelude::*;
use leptos_router::{
    SsrMode,
    any_nested_route::IntoAnyNestedRoute,
    components::{A, Outlet, ParentRoute, Route},
    hooks::{use_location, use_params_map},
    path,
};
use serde::{Deserialize, Serialize};

use crate::{
    failure::Failure,
    language::{language_buttons, text},
    ui::Overlay,
};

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

/// Where someone who is signed out should go from `path`, if it is in a portal.
pub fn sign_in_url(path: &str) -> Option<String> {
    Some(href(path.strip_prefix("/portal/")?.split('/').next()?, "/sign-in"))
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
    sends_mail: bool,
}

#[server(prefix = "/rpc", endpoint = "portal-visit")]
async fn load_visit(slug: String) -> Result<Visit, Failure> {
    let request = crate::request::Request::current()?;
    let shop = request.service.portal(&slug).await?.name;
    let customer = request.any_member(&slug).await?.map(|member| member.customer.details.name);
    Ok(Visit { shop, customer, sends_mail: request.service.sends_mail() })
}

#[component]
fn Portal() -> impl IntoView {
    let overlay = Overlay::default();
    let path = use_location().pathname;
    let slug = use_slug();
    provide_context(overlay);
    let visit = Resource::new(move || path.get(), move |_| load_visit(slug.get_value()));
    // If this fails, so does the page's own content, and that says why.
    let header = move || Suspend::new(async move { visit.await.ok().map(|visit| header(&slug.get_value(), visit)) });
    view! {
        <div class="portal">
            <header><Transition>{header}</Transition></header>
            <main class="stack"><Outlet /></main>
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
            <A href=home exact=true>{text!(portal.plans)}</A>
            <A href=offers>{text!(offers.title)}</A>
            <A href=own>{name}</A>
        </nav>
    }
    .into_any()
}
