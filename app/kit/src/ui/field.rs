use leptos::prelude::*;

/// What is said of a control: its label above, and its hint or its error beneath.
#[derive(Clone, Default)]
pub struct Caption {
    /// The control's, so it must be unique on the page.
    pub id: String,
    pub label: String,
    pub hint: Option<String>,
    pub error: Signal<Option<String>>,
    pub class: &'static str,
}

impl Caption {
    pub fn new(id: impl Into<String>, label: String) -> Self {
        Self { id: id.into(), label, ..Self::default() }
    }

    pub fn invalid(&self) -> impl Fn() -> Option<&'static str> + Send + Sync + Clone + use<> {
        let error = self.error;
        move || error.read().as_ref().map(|_| "true")
    }

    pub fn described_by(&self) -> impl Fn() -> Option<String> + Send + Sync + Clone + use<> {
        let id = format!("{}-note", self.id);
        let error = self.error;
        let hinted = self.hint.is_some();
        move || (hinted || error.read().is_some()).then(|| id.clone())
    }

    pub fn note(&self) -> AnyView {
        let id = format!("{}-note", self.id);
        let hint = self.hint.clone();
        let error = self.error;
        let note = move || {
            let (class, note) =
                error.get().map(|error| ("field-error", error)).or(hint.clone().map(|hint| ("field-hint", hint)))?;
            Some(view! {
                <p class=class id=id.clone()>
                    {note}
                </p>
            })
        };
        note.into_any()
    }

    pub fn around(self, control: AnyView) -> AnyView {
        let note = self.note();
        view! {
            <div class=format!("field {}", self.class)>
                <label for=self.id>{self.label}</label>
                {control}
                {note}
            </div>
        }
        .into_any()
    }
}

#[component]
pub fn TextField(
    caption: Caption,
    #[prop(optional, into)] value: Signal<String>,
    #[prop(optional, into)] on_input: Option<Callback<String>>,
    #[prop(optional_no_strip)] placeholder: Option<String>,
    #[prop(optional)] suggestions: Vec<String>,
    #[prop(default = "text")] kind: &'static str,
    #[prop(default = "off")] autocomplete: &'static str,
    #[prop(optional_no_strip)] inputmode: Option<&'static str>,
    #[prop(optional)] required: bool,
) -> impl IntoView {
    let input = NodeRef::<leptos::html::Input>::new();
    // Only changes are written, so that hydrating never wipes what was typed before it.
    let rendered = value.get_untracked();
    Effect::new(move |before: Option<String>| {
        let text = value.get();
        // Writing the text that an input already has would move the caret, or clear a half-typed date.
        let outdated = input.get_untracked().filter(|input| input.value() != text);
        if let Some(input) = outdated.filter(|_| text != *before.as_ref().unwrap_or(&rendered)) {
            input.set_value(&text);
        }
        text
    });
    let (list, suggestions) = suggest(&caption.id, suggestions);
    let control = view! {
        <input
            node_ref=input
            id=caption.id.clone()
            name=caption.id.clone()
            type=kind
            value=value.get_untracked()
            placeholder=placeholder
            list=list
            autocomplete=autocomplete
            inputmode=inputmode
            required=required
            spellcheck="false"
            aria-invalid=caption.invalid()
            aria-describedby=caption.described_by()
            on:input:target=move |event| {
                if let Some(on_input) = on_input {
                    on_input.run(event.target().value());
                }
            }
        />
        {suggestions}
    };
    caption.around(control.into_any())
}

/// An input's `list`, and the element that it names.
pub fn suggest(id: &str, suggestions: Vec<String>) -> (Option<String>, AnyView) {
    let list = (!suggestions.is_empty()).then(|| format!("{id}-suggestions"));
    let options = suggestions.into_iter().map(|value| view! { <option value=value></option> }).collect_view();
    (list.clone(), list.map(|id| view! { <datalist id=id>{options}</datalist> }).into_any())
}

/// The only way to a `<textarea>`: Leptos writes that element's children to the page unescaped.
#[component]
pub fn TextArea(caption: Caption, #[prop(into)] value: Signal<String>, on_input: Callback<String>) -> impl IntoView {
    // A parser drops the first line break, so the text's own is safe behind this one.
    let escaped = format!("\n{}", super::escaped(&value.get_untracked()));
    let control = view! {
        <textarea
            id=caption.id.clone()
            rows="2"
            aria-invalid=caption.invalid()
            aria-describedby=caption.described_by()
            prop:value=value
            on:input:target=move |event| on_input.run(event.target().value())
            inner_html=escaped
        ></textarea>
    };
    caption.around(control.into_any())
}
