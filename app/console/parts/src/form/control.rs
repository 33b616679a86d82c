//! The controls for a single value.

use leptos::prelude::*;
use perkline_kit::ui::{Caption, TextArea, TextField};
use serde_json::Value;

use super::{
    Kind,
    binding::{Binding, Options},
};

pub(super) fn text(
    caption: Caption,
    Binding { value, set }: Binding,
    kind: Kind,
    placeholder: Option<String>,
    suggestions: Vec<String>,
) -> AnyView {
    // What was typed stays as it is for as long as it means the value: "1," is on its way to "1,5".
    let typed = RwSignal::new(None::<String>);
    let shown = Memo::new(move |_| {
        typed.get().filter(|typed| kind.read(typed) == *value.read()).unwrap_or_else(|| kind.write(&value.read()))
    });
    let on_input = Callback::new(move |text: String| {
        set.run(kind.read(&text));
        typed.set(Some(text));
    });
    if kind == Kind::Lines {
        return view! { <TextArea caption value=shown on_input /> }.into_any();
    }

    let (kind, inputmode, autocomplete) = kind.attributes();
    view! { <TextField caption value=shown on_input placeholder suggestions kind inputmode autocomplete /> }.into_any()
}

pub(super) fn choice(caption: Caption, Binding { value, set }: Binding, options: Options) -> AnyView {
    let option = move |(index, (option, label)): (usize, (String, String))| {
        let own = option.clone();
        let chosen = Memo::new(move |_| value.read().as_str().map_or(index == 0, |value| value == own));
        view! {
            <option value=option selected=chosen prop:selected=chosen>
                {label}
            </option>
        }
    };
    let control = view! {
        <select
            id=caption.id.clone()
            aria-invalid=caption.invalid()
            aria-describedby=caption.described_by()
            on:change:target=move |event| set.run(Kind::Text.read(&event.target().value()))
        >
            {options.into_iter().enumerate().map(option).collect_view()}
        </select>
    };
    caption.around(control.into_any())
}

pub(super) fn tick(caption: Caption, Binding { value, set }: Binding, role: Option<&'static str>) -> AnyView {
    let on = move || *value.read() == Value::Bool(true);
    view! {
        <div class=format!("field tick {}", caption.class)>
            <label class="choice">
                <input
                    type="checkbox"
                    id=caption.id.clone()
                    role=role
                    checked=on
                    prop:checked=on
                    aria-describedby=caption.described_by()
                    on:change:target=move |event| set.run(event.target().checked().into())
                />
                {caption.label.clone()}
            </label>
            {caption.note()}
        </div>
    }
    .into_any()
}
