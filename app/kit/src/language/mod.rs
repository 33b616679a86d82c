//! The reader's language. It is settled once for each page load, so a translation is plain text and not a signal.

mod locale;
mod translation;

/// A constant for each key of `locales/`, from `build.rs`.
#[expect(clippy::module_inception, non_upper_case_globals, unused_imports, reason = "generated code")]
pub mod keys {
    use super::{Phrase, Template};

    include!(concat!(env!("OUT_DIR"), "/keys.rs"));
}

use leptos::{prelude::*, wasm_bindgen::JsCast};

pub use self::{
    locale::Locale,
    translation::{Phrase, Template, are_same_names},
};
pub use crate::{text, text_in};

/// It holds the language that the reader chose.
pub(crate) const COOKIE: &str = "perkline_language";

pub fn locale() -> Locale {
    if is_server() || cfg!(not(target_arch = "wasm32")) {
        return use_context().unwrap_or_default();
    }
    static OF_PAGE: std::sync::OnceLock<Locale> = std::sync::OnceLock::new();
    *OF_PAGE.get_or_init(|| {
        document().document_element().and_then(|html| Locale::of(&html.get_attribute("lang")?)).unwrap_or_default()
    })
}

/// The language that they chose, or else the first of their browser's that Perkline has.
#[cfg(feature = "ssr")]
pub(crate) fn negotiate(chosen: Option<&str>, headers: &http::HeaderMap) -> Locale {
    let accepted = headers.get(http::header::ACCEPT_LANGUAGE).and_then(|header| header.to_str().ok());
    let mut accepted = accepted.unwrap_or_default().split(',').filter_map(|tag| tag.trim().split(['-', ';']).next());
    chosen.and_then(Locale::of).or_else(|| accepted.find_map(Locale::of)).unwrap_or_default()
}

/// A button for each other language, named in that language.
pub fn language_buttons() -> impl IntoView {
    let button = |other: Locale| {
        let choose = move |_| {
            let cookie = format!("{COOKIE}={}; path=/; max-age=31536000; samesite=lax", other.as_str());
            let _ = document().unchecked_into::<web_sys::HtmlDocument>().set_cookie(&cookie);
            let _ = location().reload();
        };
        view! {
            <button type="button" class="button quiet" lang=other.as_str() on:click=choose>
                {text_in!(other, language)}
            </button>
        }
    };
    Locale::ALL.into_iter().filter(|other| *other != locale()).map(button).collect_view()
}
