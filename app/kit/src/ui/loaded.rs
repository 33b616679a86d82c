//! Showing what a page has loaded.

use std::sync::Arc;

use leptos::{prelude::*, tachys::reactive_graph::OwnedView};
use leptos_router::{NavigateOptions, components::Redirect, hooks::use_location};

use super::{
    Tone, button, empty,
    entrance::sign_in_url,
    fresh::anew,
    loader::{AnyResource, Data, Loadable, Loader},
    notice,
    pager::first_page_link,
};
use crate::{failure::Failure, language::text};

/// Shows what has been loaded, or that it is coming, or why it has not.
pub fn loaded<T: Loadable>(loader: Loader<T>, render: impl Fn(T) -> AnyView + Send + Sync + 'static) -> AnyView {
    show(loader.resource, renderer(render), Part::Main)
}

/// The same for a part of a page on which another part already says that the record is missing or forbidden.
pub fn if_loaded<T: Loadable>(loader: Loader<T>, render: impl Fn(T) -> AnyView + Send + Sync + 'static) -> AnyView {
    show(loader.resource, renderer(render), Part::Further)
}

/// For the frame around a page. If this fails, so does the page's own content, and that says why.
pub fn loaded_quietly<T: Loadable>(
    loader: Loader<T>,
    render: impl Fn(T) -> AnyView + Send + Sync + 'static,
) -> AnyView {
    show_quietly(loader.resource, renderer(render))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Main,
    Further,
}

type Render = Arc<dyn Fn(&Data) -> AnyView + Send + Sync>;

fn renderer<T: Loadable>(render: impl Fn(T) -> AnyView + Send + Sync + 'static) -> Render {
    Arc::new(move |data| data.get().map_or_else(unreadable, &render))
}

fn unreadable() -> AnyView {
    notice(Tone::Bad, Failure::Unavailable.message())
}

fn show(resource: AnyResource, render: Render, part: Part) -> AnyView {
    // What is on show stays there during a reload, so it must not belong to the effect that the reload disposes of.
    let page = Owner::current().unwrap_or_default().downgrade();
    let content = move || {
        let owner = page.upgrade().unwrap_or_default().child();
        let render = render.clone();
        Suspend::new(async move {
            match resource.await {
                Ok(data) => OwnedView::new_with_owner(anew(Box::new(move || render(&data))), owner).into_any(),
                Err(Failure::NotFound | Failure::Forbidden | Failure::SignedOut) if part != Part::Main => ().into_any(),
                Err(failure) => failed(failure, Callback::new(move |()| resource.refetch())),
            }
        })
    };
    let loading = move || {
        (part == Part::Main).then(|| {
            view! {
                <p class="loading" role="status">
                    {text!(loading)}
                </p>
            }
        })
    };
    view! { <Transition fallback=loading>{content}</Transition> }.into_any()
}

fn show_quietly(resource: AnyResource, render: Render) -> AnyView {
    let content = move || {
        let render = render.clone();
        Suspend::new(async move { resource.await.ok().map(|data| render(&data)) })
    };
    view! { <Transition>{content}</Transition> }.into_any()
}

/// Someone who is signed out is sent to sign in, and then back here.
fn failed(failure: Failure, retry: Callback<()>) -> AnyView {
    if failure == Failure::SignedOut {
        let location = use_location();
        let path = sign_in_url(&location.pathname.get_untracked(), &location.search.get_untracked());
        return view! {
            <Redirect
                path
                options=NavigateOptions {
                    replace: true,
                    ..Default::default()
                }
            />
        }
        .into_any();
    }
    if let Failure::Invalid(invalid) = &failure
        && invalid.errors.iter().any(|error| error.field == "cursor")
    {
        return empty(text!(pager.broken), text!(pager.broken_advice), first_page_link());
    }
    let retry =
        (failure == Failure::Unavailable).then(|| button("button", None, text!(failure.retry), move || retry.run(())));
    notice(
        Tone::Bad,
        view! {
            <span>{failure.message()}</span>
            {retry}
        },
    )
}
