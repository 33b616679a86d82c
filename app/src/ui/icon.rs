use leptos::prelude::*;

#[derive(Clone, Copy)]
pub enum Symbol {
    Cart,
    Chevron,
    Cross,
    Plus,
    SignOut,
    Tag,
}

/// Decoration only: whatever holds it must have a name of its own.
#[component]
pub fn Icon(symbol: Symbol) -> impl IntoView {
    let path = match symbol {
        Symbol::Cart => "M2 3h2.5l2 10h9l2-7H5.2M8 16.5h.01M14.5 16.5h.01",
        Symbol::Chevron => "M5.5 8l4.5 4.5L14.5 8",
        Symbol::Cross => "M5.5 5.5l9 9M14.5 5.5l-9 9",
        Symbol::Plus => "M10 4.5v11M4.5 10h11",
        Symbol::SignOut => "M8 3.5H4v13h4M8.5 10H17M13.5 6.5L17 10l-3.5 3.5",
        Symbol::Tag => "M3 3h6.5l7.5 7.5-6.5 6.5L3 9.5zM6.8 6.8h.01",
    };
    view! {
        <svg class="icon" viewBox="0 0 20 20" aria-hidden="true">
            <path d=path />
        </svg>
    }
}
