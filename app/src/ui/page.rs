//! The parts that a page is made of, and showing what it has loaded.

use std::sync::Arc;

use leptos::{prelude::*, tachys::reactive_graph::OwnedView};
use leptos_meta::Title;
use leptos_router::{
    NavigateOptions,
    components::{A, Redirect},
    hooks::use_location,
};
use serde::{Serialize, de::DeserializeOwned};

use super::{Tone, button, notice};
use crate::{admin::sign_in_url, failure::Failure, language::text};

/// Its children are the page's actions.
#[component]
pub fn PageHeader(
    title: String,
    #[prop(optional)] summary: Option<String>,
    /// The address and the name of the list that this page belongs to.
    #[prop(optional)]
    parent: Option<(&'static str, String)>,
    #[prop(optional_no_strip)] status: Option<AnyView>,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    // On the server, leptos_meta writes a title to the page as it is.
    let window_title = text!(window_title, page = &title);
    let window_title = if is_server() { super::escaped(&window_title) } else { window_title };
    view! {
        <Title text=window_title />
        <header class="page-header">
            <div>
                {parent.map(|(href, name)| view! { <a class="parent" href=href>{name}</a> })}
                <div class="titled"><h1>{title}</h1>{status}</div>
                {summary.map(|summary| view! { <p>{summary}</p> })}
            </div>
            {children.map(|children| view! { <div class="actions">{children()}</div> })}
        </header>
    }
    .into_any()
}

pub fn panel(title: String, content: impl IntoView + 'static) -> AnyView {
    view! { <section class="card panel"><h2>{title}</h2>{content.into_any()}</section> }.into_any()
}

/// Links to the sibling pages of one record, each as its address and its name.
pub fn tabs(pages: Vec<(String, String)>) -> AnyView {
    let tabs = pages.into_iter().map(|(href, name)| tab(href, name));
    view! { <nav class="tabs" aria-label=text!(console.sections)>{tabs.collect_view()}</nav> }.into_any()
}

pub fn tab(href: String, name: String) -> AnyView {
    view! { <A href exact=true>{name}</A> }.into_any()
}

/// Draws anew whenever `key` changes. Leptos would patch the old elements instead, and an input would then keep
/// text that was typed for something else.
pub fn fresh<K: Clone + PartialEq + Send + Sync + 'static>(
    key: impl Fn() -> K + Send + Sync + 'static,
    render: impl Fn(K) -> AnyView + Send + Sync + 'static,
) -> AnyView {
    let key = Memo::new(move |_| key());
    let render = Arc::new(render);
    let redraw = move || {
        let key = key.get();
        let render = render.clone();
        anew(Box::new(move || render(key.clone())))
    };
    redraw.into_any()
}

/// A closure in a view is always built from nothing.
fn anew(render: Box<dyn Fn() -> AnyView + Send>) -> AnyView {
    (move || untrack(&render)).into_any()
}

/// Shows what a resource has loaded, or that it is coming, or why it has not.
pub fn loaded<T: Clone + Serialize + DeserializeOwned + Send + Sync + 'static>(
    resource: Resource<Result<T, Failure>>,
    render: impl Fn(T) -> AnyView + Copy + Send + Sync + 'static,
) -> AnyView {
    show(resource, render, true)
}

/// The same for a part of a page on which another part already says that the record is missing or forbidden.
pub fn if_loaded<T: Clone + Serialize + DeserializeOwned + Send + Sync + 'static>(
    resource: Resource<Result<T, Failure>>,
    render: impl Fn(T) -> AnyView + Copy + Send + Sync + 'static,
) -> AnyView {
    show(resource, render, false)
}

fn show<T: Clone + Serialize + DeserializeOwned + Send + Sync + 'static>(
    resource: Resource<Result<T, Failure>>,
    render: impl Fn(T) -> AnyView + Copy + Send + Sync + 'static,
    is_main: bool,
) -> AnyView {
    // What is on show stays there during a reload, so it must not belong to the effect that the reload disposes of.
    let page = Owner::current().unwrap_or_default().downgrade();
    let content = move || {
        let owner = page.upgrade().unwrap_or_default().child();
        Suspend::new(async move {
            match resource.await {
                Ok(data) => OwnedView::new_with_owner(anew(Box::new(move || render(data.clone()))), owner).into_any(),
                Err(Failure::NotFound | Failure::Forbidden | Failure::SignedOut) if !is_main => ().into_any(),
                Err(failure) => failed(failure, Callback::new(move |()| resource.refetch())),
            }
        })
    };
    let loading = move || is_main.then(|| view! { <p class="loading" role="status">{text!(loading)}</p> });
    view! { <Transition fallback=loading>{content}</Transition> }.into_any()
}

/// Someone who is signed out is sent to sign in, and then back here.
fn failed(failure: Failure, retry: Callback<()>) -> AnyView {
    if failure == Failure::SignedOut {
        let location = use_location();
        let path = location.pathname.get_untracked();
        let query = location.search.get_untracked();
        let path = crate::portal::sign_in_url(&path).unwrap_or_else(|| sign_in_url(&path, &query));
        return view! { <Redirect path options=NavigateOptions { replace: true, ..Default::default() } /> }.into_any();
    }
    let retry =
        (failure == Failure::Unavailable).then(|| button("button", None, text!(failure.retry), move || retry.run(())));
    notice(Tone::Bad, view! { <span>{failure.message()}</span>{retry} })
}
