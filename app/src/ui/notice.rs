//! A page's heading, and what it shows in place of content that is coming, absent or out of reach.

use leptos::prelude::*;
use leptos_meta::Title;
use leptos_router::{NavigateOptions, components::Redirect, hooks::use_location};

use super::text;
use crate::{
    admin::{HOME, sign_in_url},
    failure::Failure,
    i18n::use_i18n,
};

#[component]
pub fn PageHeader(title: Signal<String>, summary: Signal<String>) -> impl IntoView {
    view! {
        <Title text=text!(window_title, page = title.get()) />
        <header class="page-header">
            <h1>{title}</h1>
            <p>{summary}</p>
        </header>
    }
}

#[component]
pub fn Loading() -> impl IntoView {
    view! { <p class="loading" role="status">{text!(loading)}</p> }
}

#[component]
pub fn Empty(
    title: Signal<String>,
    advice: Signal<String>,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    view! {
        <div class="empty">
            <h2>{title}</h2>
            <p>{advice}</p>
            {children.map(|children| children())}
        </div>
    }
}

/// Says why content could not be loaded. Someone who is signed out is sent to sign in, and then back here.
#[component]
pub fn FailureNotice(failure: Failure, #[prop(into)] retry: Callback<()>) -> impl IntoView {
    if failure == Failure::SignedOut {
        let location = use_location();
        let path = sign_in_url(&location.pathname.get_untracked(), &location.search.get_untracked());
        return view! { <Redirect path options=NavigateOptions { replace: true, ..Default::default() } /> }.into_any();
    }
    let i18n = use_i18n();
    view! {
        <div class="alert" role="alert">
            <span>{move || failure.message(i18n.get_locale())}</span>
            <button type="button" class="button" on:click=move |_| retry.run(())>{text!(failure.retry)}</button>
        </div>
    }
    .into_any()
}

#[component]
pub fn NotFound() -> impl IntoView {
    #[cfg(feature = "ssr")]
    crate::request::set_status(http::StatusCode::NOT_FOUND);
    view! {
        <main class="lone">
            <PageHeader title=text!(not_found.title) summary=text!(not_found.advice) />
            <a class="button" href=HOME>{text!(not_found.home)}</a>
        </main>
    }
    .into_any()
}
