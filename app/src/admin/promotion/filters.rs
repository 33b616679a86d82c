//! The list's filters. They live in the URL, so a filtered list can be shared and reloaded.

use leptos::prelude::*;
use leptos_router::{NavigateOptions, hooks::use_navigate};
use perkline_domain::{page::Paging, promotion::PromotionFilter};

use crate::{
    admin::HOME,
    ui::{Select, TextField, UrlQuery, text, use_url_query},
};

pub fn read_query(query: &UrlQuery) -> (PromotionFilter, Paging) {
    let filter = PromotionFilter {
        search: query.get("search"),
        active: query.get("active"),
        cumulative: query.get("cumulative"),
        tags: query.get("tags"),
        starts_from: query.get("startsFrom"),
        starts_to: query.get("startsTo"),
        archived: false,
    };
    (filter, Paging { page: query.get("page").unwrap_or(1).max(1), ..Paging::default() })
}

#[component]
pub fn Filters() -> impl IntoView {
    let (query, navigate) = (use_url_query(), use_navigate());
    // The URL follows a keystroke a moment later. The fields are kept here, so that it cannot undo the next one.
    let typed = RwSignal::new(query.get_untracked());
    let own_visits = StoredValue::new(Vec::<UrlQuery>::new());
    Effect::watch(
        move || query.get(),
        move |arrived, _, _| {
            let mut visits = own_visits.write_value();
            match visits.iter().position(|visit| visit == arrived) {
                Some(place) => drop(visits.drain(..=place)),
                None => typed.set(arrived.clone()),
            }
        },
        false,
    );
    let value = move |name: &'static str| Signal::derive(move || typed.read().get::<String>(name).unwrap_or_default());
    let set = move |name: &'static str| {
        let navigate = navigate.clone();
        Callback::new(move |text: String| {
            let next = typed.get_untracked().with("page", "").with(name, text);
            typed.set(next.clone());
            own_visits.write_value().push(next.clone());
            navigate(&next.href(HOME), NavigateOptions { replace: true, scroll: false, ..Default::default() });
        })
    };
    let activity =
        vec![("", text!(promotions.filter.any)), ("true", text!(promotions.filter.on)), ("false", text!(status.draft))];
    let stacking = vec![
        ("", text!(promotions.filter.any)),
        ("true", text!(promotions.filter.combines)),
        ("false", text!(promotions.stops)),
    ];
    view! {
        <form class="filters" role="search" on:submit=|event| event.prevent_default()>
            <TextField
                name="search"
                kind="search"
                label=text!(promotions.filter.search)
                placeholder=text!(promotions.filter.search_hint)
                value=value("search")
                on_input=set("search")
            />
            <Select name="active" label=text!(promotions.column.status) options=activity value=value("active") on_change=set("active") />
            <Select
                name="cumulative"
                label=text!(promotions.filter.stacking)
                options=stacking
                value=value("cumulative")
                on_change=set("cumulative")
            />
            <TextField name="tags" label=text!(promotions.filter.tags) value=value("tags") on_input=set("tags") />
            <TextField
                name="startsFrom"
                kind="date"
                label=text!(promotions.filter.starts_from)
                value=value("startsFrom")
                on_input=set("startsFrom")
            />
            <TextField name="startsTo" kind="date" label=text!(promotions.filter.starts_to) value=value("startsTo") on_input=set("startsTo") />
        </form>
    }
    .into_any()
}
