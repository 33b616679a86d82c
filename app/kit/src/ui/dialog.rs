use leptos::{ev::KeyboardEvent, prelude::*, wasm_bindgen::JsCast};

use super::{Symbol, icon_button};
use crate::language::text;

/// A modal dialog, which closes on Escape. Its content exists only while it is open.
#[component]
pub fn Dialog(
    open: RwSignal<bool>,
    #[prop(into)] title: Signal<String>,
    #[prop(optional)] class: &'static str,
    children: ChildrenFn,
) -> impl IntoView {
    let dialog = NodeRef::<leptos::html::Dialog>::new();
    Effect::new(move || {
        let Some(dialog) = dialog.get() else { return };
        if !open.get() {
            return dialog.close();
        }
        let _ = dialog.show_modal();
        super::focus_soon("dialog[open] :is([role=combobox], [data-focus])".into());
    });
    let content = move || {
        open.get().then(|| {
            view! {
                <header>
                    <h2>{title}</h2>
                    {icon_button(None, Symbol::Cross, text!(action.close), move || open.set(false))}
                </header>
                {untrack(|| children())}
            }
        })
    };
    // The event comes a moment after the closing, by when the dialog may be open again.
    let closed = move |_| _ = open.try_set(dialog.try_get_untracked().flatten().is_some_and(|dialog| dialog.open()));
    view! {
        <dialog node_ref=dialog class=class aria-label=title on:close=closed>
            {content}
        </dialog>
    }
    .into_any()
}

/// For a form's `keydown`: Ctrl or Cmd with Enter submits it from any control.
pub fn submit_on_shortcut(event: KeyboardEvent) {
    let form = event.current_target().and_then(|form| form.dyn_into::<web_sys::HtmlFormElement>().ok());
    if let Some(form) = form.filter(|_| event.key() == "Enter" && (event.ctrl_key() || event.meta_key())) {
        event.prevent_default();
        let _ = form.request_submit();
    }
}
