//! The controls that every screen shares, built on native elements.

mod field;
mod icon;
mod notice;
mod pager;
mod query;

pub use field::{Select, TextField};
pub use icon::{Icon, Symbol};
pub use notice::{Empty, FailureNotice, Loading, NotFound, PageHeader};
pub use pager::Pager;
pub use query::{UrlQuery, use_url_query};

use leptos::prelude::*;

/// A translation as a signal, for an attribute or a prop.
macro_rules! text {
    ($($key:tt)*) => {{
        let i18n = $crate::i18n::use_i18n();
        leptos::prelude::Signal::derive(move || String::from($crate::i18n::t_string!(i18n, $($key)*)))
    }};
}
pub(crate) use text;

/// False on the server and while hydrating, so that both render the same. True from then on.
pub fn use_hydrated() -> ReadSignal<bool> {
    let (hydrated, set_hydrated) = signal(false);
    Effect::new(move || set_hydrated.set(true));
    hydrated
}
