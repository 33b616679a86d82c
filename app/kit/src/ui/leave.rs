//! Asking before unsaved work is left, whether by a link, the Back button or closing the tab.

use leptos::{ev, prelude::*, wasm_bindgen::JsValue};

use crate::language::text;

/// The address of the page, for each part of it that has unsaved work.
#[derive(Clone, Copy, Default)]
struct Unsaved(StoredValue<Vec<(Signal<bool>, String)>>);

impl Unsaved {
    fn may_leave(self) -> bool {
        let agreed =
            self.0.read_value().is_empty() || window().confirm_with_message(&text!(form.leave)).unwrap_or(true);
        if agreed {
            self.0.write_value().clear();
        }
        agreed
    }
}

/// Call it before the router is made, so that it hears of a click first.
pub fn watch_for_leaving() {
    let unsaved = Unsaved::default();
    provide_context(unsaved);
    window_event_listener(ev::beforeunload, move |event| {
        if !unsaved.0.read_value().is_empty() {
            event.prevent_default();
        }
    });
    window_event_listener(ev::click, move |event| {
        let link =
            event_target::<web_sys::Element>(&event).closest("a[href^='/']:not([download], [target]), a[href^='?']");
        let elsewhere = event.ctrl_key() || event.meta_key() || event.shift_key();
        if link.is_ok_and(|link| link.is_some()) && !elsewhere && !unsaved.may_leave() {
            event.prevent_default();
        }
    });
    window_event_listener(ev::popstate, move |event| {
        let Some((_, page)) = unsaved.0.get_value().pop() else { return };
        let same_page = location().href().is_ok_and(|now| now.split('#').next() == page.split('#').next());
        if !same_page && !unsaved.may_leave() {
            event.stop_immediate_propagation();
            let _ = window().history().and_then(|history| history.push_state_with_url(&JsValue::NULL, "", Some(&page)));
        }
    });
}

pub fn guard_unsaved(dirty: Signal<bool>) {
    let Unsaved(parts) = use_context().unwrap_or_default();
    let forget = move || _ = parts.try_update_value(|parts| parts.retain(|(part, _)| *part != dirty));
    Effect::new(move || {
        forget();
        parts.write_value().extend(dirty.get().then(|| (dirty, location().href().unwrap_or_default())));
    });
    on_cleanup(forget);
}

/// For leaving a page by something other than a link.
pub fn use_may_leave() -> impl Fn() -> bool + Copy {
    let unsaved: Unsaved = use_context().unwrap_or_default();
    move || unsaved.may_leave()
}
