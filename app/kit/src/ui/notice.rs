//! Short messages: a state, a warning, or why there is nothing to show.

use leptos::prelude::*;

use super::{HOME, PageHeader, empty_list};
use crate::{language::text, wording::Tone};

impl Tone {
    fn class(self) -> &'static str {
        match self {
            Self::Plain => "",
            Self::Good => "good",
            Self::Info => "info",
            Self::Warning => "warning",
            Self::Bad => "bad",
        }
    }
}

pub fn badge(tone: Tone, text: String) -> AnyView {
    view! { <span class=format!("badge {}", tone.class())>{text}</span> }.into_any()
}

/// A bad one is read out as soon as it appears.
pub fn notice(tone: Tone, content: impl IntoView + 'static) -> AnyView {
    framed(tone, content.into_any())
}

fn framed(tone: Tone, content: AnyView) -> AnyView {
    let role = (tone == Tone::Bad).then_some("alert");
    view! {
        <div class=format!("notice {}", tone.class()) role=role>
            {content}
        </div>
    }
    .into_any()
}

pub fn empty(title: String, advice: String, action: Option<AnyView>) -> AnyView {
    view! {
        <div class="empty">
            <h2>{title}</h2>
            <p>{advice}</p>
            {action}
        </div>
    }
    .into_any()
}

/// For a list that its filters have emptied. `path` is the list without them.
pub fn no_match(path: &'static str) -> AnyView {
    let clear = view! {
        <a class="button" href=path>
            {text!(list.clear)}
        </a>
    };
    empty_list(text!(list.no_match), text!(list.no_match_advice), Some(clear.into_any()))
}

#[component]
pub fn NotFound() -> impl IntoView {
    #[cfg(feature = "ssr")]
    crate::request::set_status(http::StatusCode::NOT_FOUND);
    view! {
        <main class="lone">
            <PageHeader title=text!(not_found.title) summary=text!(not_found.advice) />
            <a class="button" rel="external" href=HOME>
                {text!(not_found.home)}
            </a>
        </main>
    }
    .into_any()
}
