//! Drawing a part of a page from nothing.

use std::sync::Arc;

use leptos::prelude::*;

use super::key::AnyKey;

/// Draws anew whenever `key` changes. Leptos would patch the old elements instead, and an input would then keep
/// text that was typed for something else.
pub fn fresh<K: Clone + PartialEq + Send + Sync + 'static>(
    key: impl Fn() -> K + Send + Sync + 'static,
    render: impl Fn(K) -> AnyView + Send + Sync + 'static,
) -> AnyView {
    redraw(Box::new(move || AnyKey::new(key())), Arc::new(move |key| key.get().cloned().map(&render)))
}

type Render = Arc<dyn Fn(&AnyKey) -> Option<AnyView> + Send + Sync>;

fn redraw(key: Box<dyn Fn() -> AnyKey + Send + Sync>, render: Render) -> AnyView {
    let key = Memo::new(move |_| key());
    let redraw = move || {
        let key = key.get();
        let render = render.clone();
        anew(Box::new(move || render(&key).unwrap_or_else(|| ().into_any())))
    };
    redraw.into_any()
}

/// A closure in a view is always built from nothing.
pub(super) fn anew(render: Box<dyn Fn() -> AnyView + Send>) -> AnyView {
    (move || untrack(&render)).into_any()
}
