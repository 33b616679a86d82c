//! Which part of a list is shown, and the way to the pages beside it.

use leptos::prelude::*;
use leptos_router::hooks::use_location;
use perkline_domain::page::{CursorPage, Page};

use super::{button, empty, use_url_query};
use crate::{language::text, wording::number};

/// With links that keep the list's filters.
pub fn pager<T>(page: &Page<T>) -> AnyView {
    if page.items.is_empty() {
        return past_the_end().into_any();
    }
    let query = use_url_query().get_untracked();
    let shown = Shown::new(rows_before(page.page, page.page_size), page.items.len() as u64, page.total);
    let way = |to: u32, label| link(query.clone().with("page", to).href(""), label);
    let previous = (page.page > 1).then(|| way(page.page - 1, text!(pager.previous)));
    let next = (shown.last < page.total).then(|| way(page.page + 1, text!(pager.next)));
    shown.between(previous, next)
}

/// The same for a long list, where each link has a cursor.
pub fn cursor_pager<T>(page: &CursorPage<T>) -> AnyView {
    if page.items.is_empty() {
        return past_the_end().into_any();
    }
    let query = use_url_query().get_untracked().at_first_page();
    by_cursors(page, &|cursor, label| link(query.clone().with("cursor", cursor).href(""), label))
}

/// With buttons, for a list that is not the page's own. `turn` is given a cursor.
pub fn cursor_pager_by<T>(page: &CursorPage<T>, turn: Callback<String>) -> AnyView {
    by_cursors(page, &|cursor, label| button("button", None, label, move || turn.run(cursor.clone())))
}

fn by_cursors<T>(page: &CursorPage<T>, way: &dyn Fn(String, String) -> AnyView) -> AnyView {
    let previous = page.previous_cursor.clone().map(|cursor| way(cursor, text!(pager.previous)));
    let next = page.next_cursor.clone().map(|cursor| way(cursor, text!(pager.next)));
    let rows = page.items.len() as u64;
    // Rows may have come or gone since the pages before this one were counted.
    let before = match (&previous, &next) {
        (Some(_), None) => page.total.saturating_sub(rows),
        _ => rows_before(page.page, page.page_size),
    };
    Shown::new(before, rows, page.total).between(previous, next)
}

/// [`empty`], for a list that has pages. Only its first can say that the list has nothing.
pub fn empty_list(title: String, advice: String, action: Option<AnyView>) -> AnyView {
    past_the_end().unwrap_or_else(|| empty(title, advice, action))
}

fn past_the_end() -> Option<AnyView> {
    let link = first_page_link()?;
    Some(empty(text!(pager.past_the_end), text!(pager.past_the_end_advice), Some(link)))
}

/// It keeps the list's filters. There is none on the first page.
pub(super) fn first_page_link() -> Option<AnyView> {
    let query = use_url_query().get_untracked();
    let is_later = query.paging().page > 1 || query.get::<String>("cursor").is_some();
    let href = query.at_first_page().href(&use_location().pathname.get_untracked());
    is_later.then(|| link(href, text!(pager.first)))
}

fn rows_before(page: u32, size: u32) -> u64 {
    u64::from(page - 1) * u64::from(size)
}

fn link(href: String, label: String) -> AnyView {
    view! {
        <a class="button" href=href>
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
    fn new(before: u64, rows: u64, total: u64) -> Self {
        let last = total.min(before + rows);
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
