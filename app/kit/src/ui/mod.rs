//! The controls that every screen shares, built on native elements.

mod button;
mod chart;
mod combobox;
mod delete;
mod dialog;
mod drag;
mod entrance;
mod facts;
mod field;
mod fresh;
mod icon;
mod key;
mod leave;
mod loaded;
mod loader;
mod notice;
mod overlay;
mod page;
mod pager;
mod picture;
mod query;
mod sale;
mod table;
mod task;

pub use button::{button, copy_button, icon_button, icon_link, link_button};
pub use chart::{Bar, bar_chart, meter};
pub use combobox::{Choice, Combobox, fetched_choices};
pub use delete::DeleteControl;
pub use dialog::{Dialog, submit_on_shortcut};
pub use drag::{allow_drop, drag_handle};
pub use entrance::{HOME, SIGN_IN};
pub use facts::facts;
pub use field::{Caption, TextArea, TextField, suggest};
pub use fresh::fresh;
pub use icon::{Symbol, icon};
pub use leave::{guard_unsaved, use_may_leave};
use leptos::{prelude::*, wasm_bindgen::JsCast};
pub use loaded::{if_loaded, loaded, loaded_quietly};
pub use loader::Loader;
pub use notice::{NotFound, badge, empty, no_match, notice};
pub use overlay::{Overlay, Question};
pub use page::{PageHeader, panel, tab, tabs};
pub use pager::{cursor_pager, cursor_pager_by, empty_list, pager};
pub use picture::picture;
pub use query::{UrlQuery, use_go, use_id, use_url_query};
pub use sale::{charge_badge, next_charge, order_badge, resumable_until, standing, subscription_badge};
pub use table::{Column, cell, table, two_lines};
pub use task::Task;

pub use crate::wording::Tone;

/// The first thing that the root of a page does.
pub fn set_up_page() {
    leptos_meta::provide_meta_context();
    leave::watch_for_leaving();
    Effect::new(|| drop(document().body().map(|body| body.set_attribute("data-hydrated", ""))));
}

/// False on the server and while hydrating, so that both render the same. True from then on.
pub fn use_hydrated() -> ReadSignal<bool> {
    let (hydrated, set_hydrated) = signal(false);
    Effect::new(move || set_hydrated.set(true));
    hydrated
}

/// For the text of a `<textarea>` or a `<title>`, which Leptos does not escape.
fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;")
}

/// Focuses the first match of a CSS selector, once the changes just made have been rendered.
pub fn focus_soon(selector: String) {
    request_animation_frame(move || {
        if let Ok(Some(element)) = document().query_selector(&selector) {
            let _ = element.unchecked_into::<web_sys::HtmlElement>().focus();
        }
    });
}
