//! Which part of a list is shown, and the way to the pages beside it.

use leptos::prelude::*;
use perkline_domain::page::Page;

use super::{button, use_url_query};
use crate::{language::text, wording::number};

/// With links that keep the list's filters.
pub fn pager<T>(page: &Page<T>) -> AnyView {
    let query = use_url_query().get_untracked();
    let link = |to: u32, label: String| {
        view! {
            <a class="button" href=query.clone().with("page", to).href("")>
                {label}
            </a>
        }
        .into_any()
    };
    range(page.page, page.page_size, page.total, &link)
}

/// With buttons, for a list that is not the page's own.
pub fn pager_by<T>(page: &Page<T>, turn: Callback<u32>) -> AnyView {
    range(page.page, page.page_size, page.total, &|to, label| button("button", None, label, move || turn.run(to)))
}

fn range(page: u32, size: u32, total: u64, way: &dyn Fn(u32, String) -> AnyView) -> AnyView {
    if page == 1 && total <= size.into() {
        return ().into_any();
    }
    let before = u64::from(page - 1) * u64::from(size);
    let last = total.min(before + u64::from(size));
    view! {
        <nav class="pager" aria-label=text!(pager.label)>
            <span>
                {text!(pager.range, first = number(last.min(before + 1)), last = number(last), total = number(total))}
            </span>
            {(page > 1).then(|| way(page - 1, text!(pager.previous)))}
            {(last < total).then(|| way(page + 1, text!(pager.next)))}
        </nav>
    }
    .into_any()
}
