//! Signing in and out. Both are plain forms, so they work before the script has loaded.

use leptos::prelude::*;
use perkline_kit::{
    failure::Failure,
    language::{language_buttons, text},
    ui::{Caption, PageHeader, Symbol, TextField, Tone, icon, notice, use_url_query},
};
#[cfg(feature = "ssr")]
use perkline_kit::{
    request::Request,
    ui::{HOME, SIGN_IN},
};

#[server(prefix = "/rpc", endpoint = "sign-in")]
async fn sign_in(
    email: String,
    password: String,
    organization: Option<String>,
    next: Option<String>,
) -> Result<(), Failure> {
    let request = Request::current()?;
    let organization = organization.filter(|slug| !slug.is_empty());
    let credentials = perkline_service::session::Credentials { email, password, organization };
    request.set_session(Some(request.service.sign_in(credentials, request.visitor.address).await?));
    // Anyone can write a link with `next`, so it may lead only into the console.
    let next = next.filter(|next| {
        (next.starts_with("/admin/") || next.starts_with("/admin?")) && next.bytes().all(|byte| byte.is_ascii_graphic())
    });
    leptos_axum::redirect(next.as_deref().unwrap_or(HOME));
    Ok(())
}

#[server(prefix = "/rpc", endpoint = "sign-out")]
pub async fn sign_out() -> Result<(), Failure> {
    let request = Request::current()?;
    request.service.sign_out(request.token.as_deref().unwrap_or_default()).await?;
    request.set_session(None);
    leptos_axum::redirect(SIGN_IN);
    Ok(())
}

#[component]
pub fn SignInPage() -> impl IntoView {
    let query = use_url_query();
    let sign_in = ServerAction::<SignIn>::new();
    let passed_on = move |name: &str| query.read().get::<String>(name);
    let refusal = move || {
        let failure = sign_in.value().get()?.err()?;
        Some(notice(Tone::Bad, if failure == Failure::SignedOut { text!(sign_in.wrong) } else { failure.message() }))
    };
    let email = Caption::new("email", text!(field.email));
    let password = Caption::new("password", text!(sign_in.password));
    let content = view! {
        <PageHeader title=text!(sign_in.title) summary=text!(sign_in.summary) />
        <ActionForm action=sign_in attr:class="stack">
            {refusal}
            <input type="hidden" name="next" value=move || passed_on("next") />
            <input type="hidden" name="organization" value=move || passed_on("org") />
            <TextField caption=email kind="email" autocomplete="username" required=true />
            <TextField caption=password kind="password" autocomplete="current-password" required=true />
            <button class="button primary" disabled=sign_in.pending()>
                {text!(sign_in.title)}
            </button>
        </ActionForm>
    };
    signed_out_page(content.into_any())
}

pub fn brand() -> AnyView {
    view! {
        <span class="brand-mark">{icon(Symbol::Tag)}</span>
        {text!(product)}
    }
    .into_any()
}

/// A page for someone who is not yet in the console.
pub fn signed_out_page(content: AnyView) -> AnyView {
    view! {
        <main class="lone">
            <div class="brand">{brand()}</div>
            <div class="card doorway">{content}</div>
            <div class="actions">{language_buttons()}</div>
        </main>
    }
    .into_any()
}
