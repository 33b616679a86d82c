//! Which part of a list is shown, and the way to the pages beside it.

use leptos::prelude::*;
use perkline_domain::page::{CursorPage, Page};

use super::{UrlQuery, button, use_url_query};
use crate::{language::text, wording::number};

/// With links that keep the list's filters.
pub fn pager<T>(page: &Page<T>) -> AnyView {
    let query = use_url_query().get_untracked();
    let shown = Shown::new(page.page, page.page_size, page.items.len(), page.total);
    let way = |to: u32, label| link(&query.clone().with("page", to), label);
    let previous = (page.page > 1).then(|| way(page.page - 1, text!(pager.previous)));
    let next = (shown.last < page.total).then(|| way(page.page + 1, text!(pager.next)));
    shown.between(previous, next)
}

/// The same for a long list, where each link has a cursor.
pub fn cursor_pager<T>(page: &CursorPage<T>) -> AnyView {
    let query = use_url_query().get_untracked().at_first_page();
    by_cursors(page, &|cursor, label| link(&query.clone().with("cursor", cursor), label))
}

/// With buttons, for a list that is not the page's own. `turn` is given a cursor.
pub fn cursor_pager_by<T>(page: &CursorPage<T>, turn: Callback<String>) -> AnyView {
    by_cursors(page, &|cursor, label| button("button", None, label, move || turn.run(cursor.clone())))
}

fn by_cursors<T>(page: &CursorPage<T>, way: &dyn Fn(String, String) -> AnyView) -> AnyView {
    let previous = page.previous_cursor.clone().map(|cursor| way(cursor, text!(pager.previous)));
    let next = page.next_cursor.clone().map(|cursor| way(cursor, text!(pager.next)));
    Shown::new(page.page, page.page_size, page.items.len(), page.total).between(previous, next)
}

fn link(query: &UrlQuery, label: String) -> AnyView {
    view! {
        <a class="button" href=query.href("")>
            {label}
        </a>
    }
    .into_any()
}

/// The places of a page's rows in their list, from 1.
struct Shown {
    first: u64,
    last: u64,
    total: u64,
}

impl Shown {
    fn new(page: u32, size: u32, rows: usize, total: u64) -> Self {
        let before = u64::from(page - 1) * u64::from(size);
        let last = total.min(before + rows as u64);
        Self { first: last.min(before + 1), last, total }
    }

    fn between(self, previous: Option<AnyView>, next: Option<AnyView>) -> AnyView {
        if previous.is_none() && next.is_none() {
            return ().into_any();
        }
        let range =
            text!(pager.range, first = number(self.first), last = number(self.last), total = number(self.total));
        view! {
            <nav class="pager" aria-label=text!(pager.label)>
                <span>{range}</span>
                {previous}
                {next}
            </nav>
        }
        .into_any()
    }
}
