use leptos::{prelude::*, wasm_bindgen::JsCast};

use super::{Symbol, icon};
use crate::language::text;

pub fn button(class: &'static str, symbol: Option<Symbol>, label: String, on_click: impl Fn() + 'static) -> AnyView {
    let on_click: Box<dyn Fn()> = Box::new(on_click);
    labelled(class, symbol, label, on_click)
}

fn labelled(class: &'static str, symbol: Option<Symbol>, label: String, on_click: Box<dyn Fn()>) -> AnyView {
    view! {
        <button type="button" class=class on:click=move |_| on_click()>
            {symbol.map(icon)}
            {label}
        </button>
    }
    .into_any()
}

/// `id` lets focus be given back to it after a list has been redrawn.
pub fn icon_button(id: Option<String>, symbol: Symbol, label: String, on_click: impl Fn() + 'static) -> AnyView {
    unlabelled(id, symbol, label, Box::new(on_click))
}

fn unlabelled(id: Option<String>, symbol: Symbol, label: String, on_click: Box<dyn Fn()>) -> AnyView {
    let class = if matches!(symbol, Symbol::Bin) { "icon-button danger" } else { "icon-button" };
    view! {
        <button type="button" id=id class=class aria-label=label.clone() title=label on:click=move |_| on_click()>
            {icon(symbol)}
        </button>
    }
    .into_any()
}

/// The way to a page on which something is created.
pub fn link_button(href: &str, label: String) -> AnyView {
    view! {
        <a class="button primary" href=href.to_owned()>
            {icon(Symbol::Plus)}
            {label}
        </a>
    }
    .into_any()
}

pub fn icon_link(href: String, symbol: Symbol, label: String) -> AnyView {
    view! {
        <a class="icon-button" href=href aria-label=label.clone() title=label>
            {icon(symbol)}
        </a>
    }
    .into_any()
}

/// Text to be passed on exactly, with a button that copies it.
pub fn copy_button(content: String) -> AnyView {
    let copied = RwSignal::new(false);
    let shown = NodeRef::<leptos::html::Code>::new();
    let label = text!(action.copy, what = &content);
    let copy = move |_| {
        let Some(shown) = shown.get_untracked() else { return };
        if window().is_secure_context() {
            let _ = window().navigator().clipboard().write_text(&shown.text_content().unwrap_or_default());
        } else if let Ok(Some(selection)) = window().get_selection() {
            // A page on plain HTTP has no clipboard to write to, but may copy its selection.
            let _ = selection.select_all_children(&shown);
            let _ = document().unchecked_into::<web_sys::HtmlDocument>().exec_command("copy");
        }
        copied.set(true);
    };
    view! {
        <span class="copyable">
            <code node_ref=shown>{content}</code>
            <button
                type="button"
                class="icon-button"
                aria-label=label
                on:click=copy
                on:blur=move |_| _ = copied.try_set(false)
            >
                {move || icon(if copied.get() { Symbol::Tick } else { Symbol::Copy })}
            </button>
            <span class="unseen" aria-live="polite">
                {move || copied.get().then(|| text!(action.copied))}
            </span>
        </span>
    }
    .into_any()
}
