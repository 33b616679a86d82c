//! The parts that a page is made of.

use leptos::prelude::*;
use leptos_meta::Title;
use leptos_router::components::A;

use crate::language::text;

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
    let way_back = parent.map(|(href, name)| {
        view! {
            <a class="parent" href=href>
                {name}
            </a>
        }
    });
    view! {
        <Title text=window_title />
        <header class="page-header">
            <div>
                {way_back} <div class="titled">
                    <h1>{title}</h1>
                    {status}
                </div> {summary.map(|summary| view! { <p>{summary}</p> })}
            </div>
            {children.map(|children| view! { <div class="actions">{children()}</div> })}
        </header>
    }
    .into_any()
}

pub fn panel(title: String, content: impl IntoView + 'static) -> AnyView {
    titled(title, content.into_any())
}

fn titled(title: String, content: AnyView) -> AnyView {
    view! {
        <section class="card panel">
            <h2>{title}</h2>
            {content}
        </section>
    }
    .into_any()
}

/// Links to the sibling pages of one record, each as its address and its name.
pub fn tabs(pages: Vec<(String, String)>) -> AnyView {
    let tabs = pages.into_iter().map(|(href, name)| tab(href, name));
    view! {
        <nav class="tabs" aria-label=text!(console.sections)>
            {tabs.collect_view()}
        </nav>
    }
    .into_any()
}

pub fn tab(href: String, name: String) -> AnyView {
    view! {
        <A href exact=true>
            {name}
        </A>
    }
    .into_any()
}
