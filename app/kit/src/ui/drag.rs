//! Dragging with a mouse. Whatever can be dragged also has buttons that move it.

use leptos::{ev::DragEvent, prelude::*};

use super::{Symbol, icon};
use crate::language::text;

/// While it is dragged, `dragged` holds `what`. The nearest `data-dragged` element around it is what is seen to move.
pub fn drag_handle<T: Clone + Send + Sync + 'static>(dragged: RwSignal<Option<T>>, what: T) -> AnyView {
    let start = move |event: DragEvent| {
        let whole = event_target::<web_sys::Element>(&event).closest("[data-dragged]").ok().flatten();
        if let Some((transfer, whole)) = event.data_transfer().zip(whole) {
            // Firefox starts no drag without data.
            let _ = transfer.set_data("application/x-perkline", "");
            transfer.set_effect_allowed("move");
            transfer.set_drag_image(&whole, 16, 16);
        }
        dragged.set(Some(what.clone()));
    };
    view! {
        <span
            class="handle"
            draggable="true"
            title=text!(action.drag)
            on:dragstart=start
            on:dragend=move |_| _ = dragged.try_set(None)
        >
            {icon(Symbol::Grip)}
        </span>
    }
    .into_any()
}

/// For `dragover` and `drop`: the innermost element that takes what is dragged is the one that gets it.
pub fn allow_drop(event: &DragEvent) {
    event.prevent_default();
    event.stop_propagation();
}
