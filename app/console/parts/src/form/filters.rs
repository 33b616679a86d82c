//! A list's filters. They live in the URL, so a filtered list can be shared and reloaded.

use leptos::prelude::*;
use leptos_router::{
    NavigateOptions,
    hooks::{use_location, use_navigate},
};
use perkline_kit::ui::{UrlQuery, use_url_query};
use serde_json::Value;

use super::{Field, Form};

/// A form of text values that follows the URL's query, and that the query follows.
pub fn use_filters() -> Form {
    let query = use_url_query();
    let navigate = use_navigate();
    let path = use_location().pathname;
    let fields = move |query: &UrlQuery| query.clone().at_first_page().pairs().collect::<Value>();
    let form = Form::new("", fields(&query.read_untracked()));
    // The URL follows a keystroke a moment later, and must not undo the next one when it does.
    let own_visits = StoredValue::new(Vec::<UrlQuery>::new());
    Effect::watch(
        move || query.get(),
        move |arrived, _, _| {
            let mut visits = own_visits.write_value();
            match visits.iter().position(|visit| visit == arrived) {
                Some(place) => drop(visits.drain(..=place)),
                None => form.value.set(fields(arrived)),
            }
        },
        false,
    );
    Effect::watch(
        move || form.patch(),
        move |typed, _, _| {
            let next = typed
                .0
                .iter()
                .fold(UrlQuery::default(), |next, (name, value)| next.with(name, value.as_str().unwrap_or_default()));
            let heading_for = own_visits.read_value().last().cloned().unwrap_or_else(|| query.get_untracked());
            if next != heading_for.at_first_page() {
                own_visits.write_value().push(next.clone());
                navigate(
                    &next.href(&path.get_untracked()),
                    NavigateOptions { replace: true, scroll: false, ..Default::default() },
                );
            }
        },
        false,
    );
    form
}

pub fn filter_bar(fields: impl IntoIterator<Item = Field>) -> AnyView {
    filter_bar_disabled_while(false.into(), fields)
}

pub fn filter_bar_disabled_while(off: Signal<bool>, fields: impl IntoIterator<Item = Field>) -> AnyView {
    let fields: Vec<AnyView> = fields.into_iter().map(Field::view).collect();
    view! {
        <form role="search" on:submit=|event| event.prevent_default()>
            <fieldset class="filters" disabled=off>
                {fields}
            </fieldset>
        </form>
    }
    .into_any()
}
