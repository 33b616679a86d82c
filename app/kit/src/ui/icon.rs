use leptos::prelude::*;

#[derive(Clone, Copy)]
pub enum Symbol {
    Archive,
    Bell,
    Bin,
    Book,
    Cart,
    Chart,
    Chevron,
    Copy,
    Cross,
    Down,
    Download,
    Gift,
    Grip,
    Hash,
    Layers,
    Left,
    Pencil,
    Person,
    Picture,
    Plus,
    Question,
    Repeat,
    Right,
    Search,
    Share,
    SignOut,
    Sliders,
    Star,
    Tag,
    Tick,
    Ticket,
    Undo,
    Up,
}

/// Decoration only: whatever holds it must have a name of its own.
pub fn icon(symbol: Symbol) -> AnyView {
    let path = match symbol {
        Symbol::Archive => "M3 4h14v3.5H3zM4.5 7.5V16h11V7.5M8.5 10.5h3",
        Symbol::Bell => "M4 14h12l-1.5-2.5V8a4.5 4.5 0 0 0-9 0v3.5zM8.5 17h3",
        Symbol::Bin => "M4 6h12M8 6V3.5h4V6M5.5 6l.7 10.5h7.6L14.5 6",
        Symbol::Book => "M4.5 3h11v14h-11zM7.5 7h5M7.5 10h5M7.5 13h2.5",
        Symbol::Cart => "M2 3h2.5l2 10h9l2-7H5.2M8 16.5h.01M14.5 16.5h.01",
        Symbol::Chart => "M4.5 16.5v-6M10 16.5v-13M15.5 16.5v-9",
        Symbol::Chevron => "M5.5 8l4.5 4.5L14.5 8",
        Symbol::Copy => "M7.5 7.5h9v9h-9zM12.5 5V3.5h-9v9H5",
        Symbol::Cross => "M5.5 5.5l9 9M14.5 5.5l-9 9",
        Symbol::Down => "M10 4.5v11M5.5 11l4.5 4.5 4.5-4.5",
        Symbol::Download => "M10 3.5v9M6.5 9l3.5 3.5L13.5 9M4 16.5h12",
        Symbol::Gift => "M3 7h14v3.5H3zM4.5 10.5V17h11v-6.5M10 7v10M10 7C9 2 4 3 6 7M10 7c1-5 6-4 4 0",
        Symbol::Grip => "M7.5 5h.1M12.5 5h.1M7.5 10h.1M12.5 10h.1M7.5 15h.1M12.5 15h.1",
        Symbol::Hash => "M8 3.5l-1.5 13M13.5 3.5l-1.5 13M4 7.5h13M3 12.5h13",
        Symbol::Layers => "M10 3l7 4-7 4-7-4zM3 10.5l7 4 7-4M3 14l7 4 7-4",
        Symbol::Left => "M15.5 10h-11M9 5.5L4.5 10 9 14.5",
        Symbol::Pencil => "M3.5 16.5l1-4 9-9 3 3-9 9zM11.5 5.5l3 3",
        Symbol::Person => "M10 3a3.25 3.25 0 1 0 .01 0zM3.5 17a6.5 5 0 0 1 13 0",
        Symbol::Picture => "M3 4h14v12H3zM3 13.5l4-4 3.5 3.5 2.5-2 4 3.5M13 7.5h.01",
        Symbol::Plus => "M10 4.5v11M4.5 10h11",
        Symbol::Question => "M10 2.5a7.5 7.5 0 1 0 .01 0zM8 8a2 2 0 1 1 3 1.7c-.7.4-1 .8-1 1.5M10 14h.01",
        Symbol::Repeat => {
            "M3.5 9.5V9A3.5 3.5 0 0 1 7 5.5h9.5M14 3l2.5 2.5L14 8\
             M16.5 10.5v.5a3.5 3.5 0 0 1-3.5 3.5H3.5M6 12l-2.5 2.5L6 17"
        }
        Symbol::Right => "M4.5 10h11M11 5.5l4.5 4.5-4.5 4.5",
        Symbol::Search => "M9 3.5a5.5 5.5 0 1 0 .01 0zM13 13l3.5 3.5",
        Symbol::Share => "M5 8a2 2 0 1 0 .01 0zM15 3a2 2 0 1 0 .01 0zM15 13a2 2 0 1 0 .01 0zM7 9l6-3M7 11l6 3",
        Symbol::SignOut => "M8 3.5H4v13h4M8.5 10H17M13.5 6.5L17 10l-3.5 3.5",
        Symbol::Sliders => "M3 6.5h7M14 6.5h3M3 13.5h3M10 13.5h7M12 4.5a2 2 0 1 0 .01 0zM8 11.5a2 2 0 1 0 .01 0z",
        Symbol::Star => "M10 3l2.1 4.6 4.9.6-3.6 3.4.9 4.9-4.3-2.4-4.3 2.4.9-4.9L3 8.2l4.9-.6z",
        Symbol::Tag => "M3 3h6.5l7.5 7.5-6.5 6.5L3 9.5zM6.8 6.8h.01",
        Symbol::Tick => "M4.5 10.5l3.5 3.5 7.5-8",
        Symbol::Ticket => "M2.5 5h15v3a2 2 0 0 0 0 4v3h-15v-3a2 2 0 0 0 0-4zM8 12l4-4",
        Symbol::Undo => "M7 4L3.5 7.5 7 11M3.5 7.5H12a4.25 4.25 0 0 1 0 8.5H8",
        Symbol::Up => "M10 15.5v-11M5.5 9L10 4.5 14.5 9",
    };
    view! {
        <svg class="icon" viewBox="0 0 20 20" aria-hidden="true">
            <path d=path />
        </svg>
    }
    .into_any()
}
