//! Signing in and out, and setting a password. All are plain forms, so they work before the script has loaded.

use leptos::prelude::*;
#[cfg(feature = "ssr")]
use perkline_kit::request::Request;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Caption, Loader, PageHeader, TextField, Tone, loaded, notice, use_url_query},
};

use super::{href, load_visit, use_slug};

#[server(prefix = "/rpc", endpoint = "portal-sign-in")]
async fn portal_sign_in(slug: String, email: String, password: String) -> Result<(), Failure> {
    let request = Request::current()?;
    let session = request.service.portal_sign_in(&slug, &email, password, request.visitor.address).await?;
    request.set_portal_session(Some(session));
    leptos_axum::redirect(&href(&slug, "/account"));
    Ok(())
}

#[server(prefix = "/rpc", endpoint = "portal-sign-out")]
pub async fn portal_sign_out(slug: String) -> Result<(), Failure> {
    let request = Request::current()?;
    let slug = request.service.portal(&slug).await?.slug;
    request.service.portal_sign_out(request.portal_token.as_deref().unwrap_or_default()).await?;
    request.set_portal_session(None);
    leptos_axum::redirect(&href(&slug, "/sign-in"));
    Ok(())
}

#[server(prefix = "/rpc", endpoint = "portal-forgot")]
async fn portal_forgot(slug: String, email: String) -> Result<(), Failure> {
    let request = Request::current()?;
    let language = perkline_kit::language::locale().to_string();
    request.service.request_password_link(&slug, &email, &language, request.visitor.address).await?;
    leptos_axum::redirect(&href(&slug, "/sign-in?link=sent"));
    Ok(())
}

#[server(prefix = "/rpc", endpoint = "portal-password")]
async fn portal_password(slug: String, token: String, password: String) -> Result<(), Failure> {
    let request = Request::current()?;
    let slug = request.service.portal(&slug).await?.slug;
    request.set_portal_session(Some(request.service.set_portal_password(&token, password).await?));
    leptos_axum::redirect(&href(&slug, "/account"));
    Ok(())
}

/// Why a form was refused. `unproved` is for a wrong password or a dead link.
fn refusal(outcome: Option<Result<(), Failure>>, unproved: String) -> Option<AnyView> {
    let failure = outcome?.err()?;
    Some(notice(Tone::Bad, if failure == Failure::SignedOut { unproved } else { failure.message() }))
}

pub fn email_field(value: String) -> AnyView {
    let caption = Caption::new("email", text!(field.email));
    view! { <TextField caption value kind="email" autocomplete="username" required=true /> }.into_any()
}

pub fn new_password_field() -> AnyView {
    let caption = Caption { hint: Some(text!(hint.password)), ..Caption::new("password", text!(portal.new_password)) };
    view! { <TextField caption kind="password" autocomplete="new-password" required=true /> }.into_any()
}

#[component]
pub fn SignInPage() -> impl IntoView {
    let slug = use_slug();
    let query = use_url_query();
    let action = ServerAction::<PortalSignIn>::new();
    let link = move || match query.read().get::<String>("link")?.as_str() {
        "sent" => Some(notice(Tone::Good, text!(portal.forgot_sent))),
        _ => Some(notice(Tone::Warning, text!(portal.link_used))),
    };
    let password = Caption::new("password", text!(sign_in.password));
    view! {
        <PageHeader title=text!(sign_in.title) />
        {link}
        <ActionForm action attr:class="card panel stack">
            {move || refusal(action.value().get(), text!(sign_in.wrong))}
            <input type="hidden" name="slug" value=slug.get_value() />
            {email_field(String::new())}
            <TextField caption=password kind="password" autocomplete="current-password" required=true />
            <button class="button primary" disabled=action.pending()>
                {text!(sign_in.title)}
            </button>
            <a class="link" href=href(&slug.get_value(), "/forgot")>
                {text!(portal.forgot_link)}
            </a>
        </ActionForm>
    }
    .into_any()
}

#[component]
pub fn ForgotPage() -> impl IntoView {
    let slug = use_slug();
    let action = ServerAction::<PortalForgot>::new();
    let form = loaded(Loader::new(|| (), move |()| load_visit(slug.get_value(), None)), move |visit| {
        if !visit.sends_mail {
            return notice(Tone::Info, text!(portal.forgot_no_mail));
        }
        view! {
            <ActionForm action attr:class="card panel stack">
                {move || refusal(action.value().get(), text!(portal.link_used))}
                <p>{text!(portal.forgot_summary)}</p>
                <input type="hidden" name="slug" value=slug.get_value() />
                {email_field(String::new())}
                <button class="button primary" disabled=action.pending()>
                    {text!(portal.forgot_send)}
                </button>
            </ActionForm>
        }
        .into_any()
    });
    view! {
        <PageHeader title=text!(portal.forgot) />
        {form}
    }
    .into_any()
}

#[component]
pub fn PasswordPage() -> impl IntoView {
    let slug = use_slug();
    let query = use_url_query();
    let action = ServerAction::<PortalPassword>::new();
    let token = query.read_untracked().get::<String>("token");
    view! {
        <PageHeader title=text!(portal.forgot) />
        <ActionForm action attr:class="card panel stack">
            {move || refusal(action.value().get(), text!(portal.link_used))}
            <input type="hidden" name="slug" value=slug.get_value() />
            <input type="hidden" name="token" value=token />
            {new_password_field()}
            <button class="button primary" disabled=action.pending()>
                {text!(portal.save_password)}
            </button>
        </ActionForm>
    }
    .into_any()
}
