//! The reader's language. It is settled once for each page load, so a translation is plain text and not a signal.

use leptos::{prelude::*, wasm_bindgen::JsCast};
use leptos_i18n::Locale as _;

use crate::i18n::{Locale, td_string};

const COOKIE: &str = "perkline_language";

/// A translation in the reader's language.
macro_rules! text {
    ($($key:tt)*) => {
        String::from($crate::i18n::td_string!($crate::language::locale(), $($key)*))
    };
}
pub(crate) use text;

pub fn locale() -> Locale {
    if is_server() || cfg!(not(target_arch = "wasm32")) {
        return use_context().unwrap_or_default();
    }
    static OF_PAGE: std::sync::OnceLock<Locale> = std::sync::OnceLock::new();
    *OF_PAGE.get_or_init(|| {
        document().document_element().and_then(|html| html.get_attribute("lang")?.parse().ok()).unwrap_or_default()
    })
}

/// The language that they chose, or else the first of their browser's that Perkline has.
#[cfg(feature = "ssr")]
pub fn negotiate(headers: &http::HeaderMap) -> Locale {
    let accepted = headers.get(http::header::ACCEPT_LANGUAGE).and_then(|header| header.to_str().ok());
    let mut accepted = accepted.unwrap_or_default().split(',').filter_map(|tag| tag.trim().split(['-', ';']).next());
    let chosen = crate::request::cookie(headers, COOKIE).and_then(|chosen| chosen.parse().ok());
    chosen.or_else(|| accepted.find_map(|language| language.parse().ok())).unwrap_or_default()
}

/// A button for each other language, named in that language.
pub fn language_buttons() -> impl IntoView {
    let button = |other: &'static Locale| {
        let choose = move |_| {
            let cookie = format!("{COOKIE}={}; path=/; max-age=31536000; samesite=lax", other.as_str());
            let _ = document().unchecked_into::<web_sys::HtmlDocument>().set_cookie(&cookie);
            let _ = location().reload();
        };
        view! { <button type="button" class="button quiet" lang=other.as_str() on:click=choose>{td_string!(*other, language)}</button> }
    };
    Locale::get_all().iter().filter(|other| **other != locale()).map(button).collect_view()
}
