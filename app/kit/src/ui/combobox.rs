//! A text box that narrows a list to pick from.

use leptos::{ev::KeyboardEvent, prelude::*, task::spawn_local};
use serde::{Deserialize, Serialize};

use super::Caption;
use crate::{failure::Failure, language::text};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Choice {
    pub value: String,
    pub label: String,
    pub note: String,
    /// A heading for it and the neighbours that have the same one.
    pub group: Option<String>,
}

impl Choice {
    pub fn new(value: impl ToString, label: String, note: String) -> Self {
        Self { value: value.to_string(), label, note, group: None }
    }
}

/// What the server finds for a query. It is `None` until the answer to the latest query has come, so that a quick
/// Enter never picks from an earlier one.
pub fn fetched_choices<F: Future<Output = Result<Vec<Choice>, Failure>> + 'static>(
    query: RwSignal<Option<String>>,
    fetch: fn(String) -> F,
) -> Signal<Option<Result<Vec<Choice>, Failure>>> {
    let answer = RwSignal::new(None);
    Effect::new(move || {
        answer.set(None);
        let Some(asked) = query.get() else { return };
        spawn_local(async move {
            let found = fetch(asked.clone()).await;
            if query.try_get_untracked().flatten() == Some(asked) {
                answer.set(Some(found));
            }
        });
    });
    answer.into()
}

/// What the list is narrowed to.
enum Search {
    Closed,
    /// It was opened without typing, so the box still shows what has been picked.
    Everything,
    Typed(String),
}

#[component]
pub fn Combobox(
    caption: Caption,
    /// What has been picked, in words.
    #[prop(optional, into)]
    picked: Signal<String>,
    /// What is typed while the list is open.
    query: RwSignal<Option<String>>,
    choices: Signal<Option<Result<Vec<Choice>, Failure>>>,
    on_pick: Callback<Choice>,
    /// Runs when its text is deleted.
    #[prop(optional)]
    on_clear: Option<Callback<()>>,
    #[prop(optional)] placeholder: String,
) -> impl IntoView {
    let active = RwSignal::new(0);
    let id = StoredValue::new(caption.id.clone());
    let listed =
        Memo::new(move |_| choices.get().and_then(Result::ok).filter(|_| query.read().is_some()).unwrap_or_default());
    let option_id = move |index: usize| format!("{}-option-{index}", id.read_value());
    let typing = RwSignal::new(false);
    let search = move |search: Search| {
        let typed = matches!(search, Search::Typed(_));
        let text = match search {
            Search::Closed => None,
            Search::Everything => Some(String::new()),
            Search::Typed(text) => Some(text),
        };
        // Blur also comes when the box is taken off the page.
        if query.try_set(text).is_none() && active.try_set(0).is_none() {
            typing.set(typed);
        }
    };
    let pick = move |index: usize| {
        if let Some(choice) = listed.get_untracked().get(index) {
            search(Search::Closed);
            on_pick.run(choice.clone());
        }
    };
    let on_key = move |event: KeyboardEvent| {
        let open = query.read_untracked().is_some();
        let count = listed.read_untracked().len().max(1);
        match event.key().as_str() {
            "ArrowDown" | "ArrowUp" if !open => search(Search::Everything),
            "ArrowDown" => active.update(|index| *index = (*index + 1) % count),
            "ArrowUp" => active.update(|index| *index = (*index + count - 1) % count),
            "Enter" if open => pick(active.get_untracked()),
            "Escape" => return search(Search::Closed),
            _ => return,
        }
        event.prevent_default();
        let shown = active.try_get_untracked().and_then(|index| document().get_element_by_id(&option_id(index)));
        if let Some(option) = shown {
            let nearest = web_sys::ScrollIntoViewOptions::new();
            nearest.set_block(web_sys::ScrollLogicalPosition::Nearest);
            option.scroll_into_view_with_scroll_into_view_options(&nearest);
        }
    };
    let option = move |(index, Choice { label, note, .. }): (usize, Choice)| {
        view! {
            <li
                role="option"
                id=option_id(index)
                aria-selected=move || (active.get() == index).to_string()
                on:click=move |_| pick(index)
            >
                <span>{label}</span>
                <span class="faint">{note}</span>
            </li>
        }
    };
    let section = move |choices: &[(usize, Choice)]| {
        let options = choices.iter().cloned().map(option).collect_view();
        let Some(heading) = choices[0].1.group.clone() else { return options.into_any() };
        let label = heading.clone();
        view! {
            <li role="presentation">
                <ul role="group" aria-label=label>
                    <li class="heading" role="presentation">
                        {heading}
                    </li>
                    {options}
                </ul>
            </li>
        }
        .into_any()
    };
    let instead = move || match choices.get() {
        None => text!(loading),
        Some(Ok(_)) => text!(list.no_match),
        Some(Err(failure)) => failure.message(),
    };
    let list = move || {
        let choices = listed.get();
        let label = text!(list.choices);
        if choices.is_empty() {
            return query
                .read()
                .is_some()
                .then(|| {
                    view! {
                        <p class="options faint" role="status">
                            {instead}
                        </p>
                    }
                })
                .into_any();
        }
        let choices: Vec<_> = choices.into_iter().enumerate().collect();
        let sections: Vec<_> = choices.chunk_by(|(_, one), (_, next)| one.group == next.group).map(section).collect();
        view! {
            <ul
                class="options"
                role="listbox"
                id=format!("{}-list", id.read_value())
                aria-label=label
                on:mousedown=|event| event.prevent_default()
            >
                {sections}
            </ul>
        }
        .into_any()
    };
    let is_open = move || !listed.read().is_empty();
    let input = view! {
        <div class="combobox">
            <input
                id=id.get_value()
                role="combobox"
                autocomplete="off"
                spellcheck="false"
                placeholder=placeholder
                aria-autocomplete="list"
                aria-expanded=move || is_open().to_string()
                aria-controls=move || is_open().then(|| format!("{}-list", id.read_value()))
                aria-activedescendant=move || is_open().then(|| option_id(active.get()))
                aria-invalid=caption.invalid()
                aria-describedby=caption.described_by()
                value=picked.get_untracked()
                prop:value=move || query.get().filter(|_| typing.get()).unwrap_or_else(|| picked.get())
                on:focus:target=|event| event.target().select()
                on:click:target=move |event| {
                    if query.read_untracked().is_none() {
                        event.target().select();
                        search(Search::Everything);
                    }
                }
                on:input:target=move |event| {
                    let text = event.target().value();
                    on_clear.filter(|_| text.is_empty()).inspect(|on_clear| on_clear.run(()));
                    search(Search::Typed(text));
                }
                on:keydown=on_key
                on:blur=move |_| search(Search::Closed)
            />
            {list}
        </div>
    };
    caption.around(input.into_any())
}
