use leptos::prelude::*;

use super::{text, use_url_query};

/// Says which part of a list is shown, with links to the pages beside it that keep the list's filters.
#[component]
pub fn Pager(page: u32, page_size: u32, total: u64) -> impl IntoView {
    let query = use_url_query();
    let link = move |to: u32, label: Signal<String>| {
        view! { <a class="button" href=query.get_untracked().with("page", to).href("")>{label}</a> }
    };
    let before = u64::from(page - 1) * u64::from(page_size);
    let last = total.min(before + u64::from(page_size));
    view! {
        <nav class="pager" aria-label=text!(pager.label)>
            <span>{text!(pager.range, first = before + 1, last = last, total = total)}</span>
            {(page > 1).then(|| link(page - 1, text!(pager.previous)))}
            {(last < total).then(|| link(page + 1, text!(pager.next)))}
        </nav>
    }
}
