//! The controls for a list of values.

use leptos::{ev::KeyboardEvent, prelude::*};
use perkline_kit::{
    language::text,
    ui::{Caption, Symbol, icon_button, suggest},
};
use serde_json::Value;

use super::binding::{Binding, Options};

impl Binding {
    fn entries(self) -> Vec<String> {
        let value = self.value.read();
        value.as_array().into_iter().flatten().filter_map(Value::as_str).map(Into::into).collect()
    }

    fn edit_entries(self, edit: impl FnOnce(&mut Vec<String>)) {
        let mut entries = untrack(|| self.entries());
        edit(&mut entries);
        self.set.run(entries.into());
    }
}

pub(super) fn several(caption: Caption, binding: Binding, options: Options) -> AnyView {
    let order = StoredValue::new(options.iter().map(|(option, _)| option.clone()).collect::<Vec<_>>());
    let choice = move |(option, label): (String, String)| {
        let option = StoredValue::new(option);
        let on = move || binding.entries().contains(&option.read_value());
        let toggle = move |ticked: bool| {
            binding.edit_entries(|entries| {
                entries.retain(|entry| *entry != *option.read_value());
                entries.extend(ticked.then(|| option.get_value()));
                entries.sort_by_key(|entry| order.read_value().iter().position(|option| option == entry));
            });
        };
        view! {
            <label class="choice">
                <input
                    type="checkbox"
                    checked=on
                    prop:checked=on
                    on:change:target=move |event| toggle(event.target().checked())
                />
                {label}
            </label>
        }
    };
    view! {
        <fieldset class=format!("field {}", caption.class) aria-describedby=caption.described_by()>
            <legend>{caption.label.clone()}</legend>
            <div class="choices">{options.into_iter().map(choice).collect_view()}</div>
            {caption.note()}
        </fieldset>
    }
    .into_any()
}

pub(super) fn chips(
    caption: Caption,
    binding: Binding,
    placeholder: Option<String>,
    suggestions: Vec<String>,
) -> AnyView {
    // Also on leaving the box, so that a name which was typed but not entered is not lost.
    let enter = move |input: web_sys::HtmlInputElement, pasted: &str| {
        let typed = input.value() + pasted;
        input.set_value("");
        let names = typed.split([',', '\n', '\t']).map(str::trim).filter(|name| !name.is_empty());
        if names.clone().next().is_some() && binding.value.try_with_untracked(|_| ()).is_some() {
            binding.edit_entries(|entries| {
                for name in names {
                    if entries.iter().all(|entry| entry != name) {
                        entries.push(name.into());
                    }
                }
            });
        }
    };
    let on_key = move |event: KeyboardEvent| {
        let input: web_sys::HtmlInputElement = event_target(&event);
        match event.key().as_str() {
            "Enter" | "," => {
                event.prevent_default();
                enter(input, "");
            }
            "Backspace" if input.value().is_empty() => binding.edit_entries(|entries| drop(entries.pop())),
            _ => {}
        }
    };
    // An input would turn the line breaks of a spreadsheet's column into spaces.
    let on_paste = move |event: leptos::ev::ClipboardEvent| {
        let pasted = event.clipboard_data().and_then(|data| data.get_data("text").ok());
        if let Some(pasted) = pasted.filter(|pasted| pasted.contains('\n')) {
            event.prevent_default();
            enter(event_target(&event), &pasted);
        }
    };
    let chip = move |name: String| {
        let shown = name.clone();
        let label = text!(action.remove_named, name = &name);
        let remove = move || binding.edit_entries(|entries| entries.retain(|entry| *entry != name));
        view! { <span class="chip">{shown}{icon_button(None, Symbol::Cross, label, remove)}</span> }
    };
    let (list, suggestions) = suggest(&caption.id, suggestions);
    let control = view! {
        <div class="chips">
            <For
                each=move || binding.entries().into_iter().enumerate()
                key=Clone::clone
                children=move |(_, name)| chip(name)
            />
            <input
                id=caption.id.clone()
                list=list
                autocomplete="off"
                spellcheck="false"
                placeholder=move || placeholder.clone().filter(|_| binding.entries().is_empty())
                aria-invalid=caption.invalid()
                aria-describedby=caption.described_by()
                on:keydown=on_key
                on:paste=on_paste
                on:blur:target=move |event| enter(event.target(), "")
            />
            {suggestions}
        </div>
    };
    caption.around(control.into_any())
}
