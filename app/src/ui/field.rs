use leptos::prelude::*;

/// A labelled input that shows its error beneath it.
#[component]
pub fn TextField(
    /// Also its `id`, so it must be unique on the page.
    #[prop(into)]
    name: String,
    label: Signal<String>,
    #[prop(optional, into)] value: Signal<String>,
    #[prop(optional, into)] on_input: Option<Callback<String>>,
    #[prop(optional, into)] error: Signal<Option<String>>,
    #[prop(optional)] placeholder: Option<Signal<String>>,
    #[prop(default = "text")] kind: &'static str,
    #[prop(default = "off")] autocomplete: &'static str,
    #[prop(optional)] inputmode: Option<&'static str>,
    #[prop(optional)] required: bool,
) -> impl IntoView {
    let error_id = StoredValue::new(format!("{name}-error"));
    let input = NodeRef::<leptos::html::Input>::new();
    // Only changes are written, so that hydrating never wipes what was typed before it.
    let rendered = value.get_untracked();
    Effect::new(move |before: Option<String>| {
        let text = value.get();
        if text != *before.as_ref().unwrap_or(&rendered) {
            write_value(input.get_untracked(), &text);
        }
        text
    });
    view! {
        <div class="field">
            <label for=name.clone()>{label}</label>
            <input
                node_ref=input
                id=name.clone()
                name=name
                type=kind
                value=value.get_untracked()
                placeholder=move || placeholder.map(|placeholder| placeholder.get())
                autocomplete=autocomplete
                inputmode=inputmode
                required=required
                spellcheck="false"
                aria-invalid=move || error.get().map(|_| "true")
                aria-describedby=move || error.get().map(|_| error_id.get_value())
                on:input:target=move |event| {
                    if let Some(on_input) = on_input {
                        on_input.run(event.target().value());
                    }
                }
            />
            {move || error.get().map(|error| view! { <p class="field-error" id=error_id.get_value()>{error}</p> })}
        </div>
    }
    .into_any()
}

/// Writing the text that an input already has would move the caret, or clear a half-typed date.
fn write_value(input: Option<web_sys::HtmlInputElement>, text: &str) {
    if let Some(input) = input.filter(|input| input.value() != text) {
        input.set_value(text);
    }
}

#[component]
pub fn Select(
    name: &'static str,
    label: Signal<String>,
    /// Each option's value and label.
    options: Vec<(&'static str, Signal<String>)>,
    #[prop(into)] value: Signal<String>,
    #[prop(into)] on_change: Callback<String>,
) -> impl IntoView {
    let option = move |(option, label): (&'static str, Signal<String>)| {
        let chosen = move || value.get() == option;
        view! { <option value=option selected=chosen prop:selected=chosen>{label}</option> }
    };
    view! {
        <div class="field">
            <label for=name>{label}</label>
            <select id=name name=name on:change:target=move |event| on_change.run(event.target().value())>
                {options.into_iter().map(option).collect_view()}
            </select>
        </div>
    }
    .into_any()
}
