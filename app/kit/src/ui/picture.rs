//! An uploaded image, in a frame that keeps its shape when there is none to show.

use leptos::{html::Img, prelude::*};
use perkline_domain::offer::Image;

use super::{Symbol, icon};
use crate::language::text;

/// Decoration only: whatever it illustrates must be said in words too.
pub fn picture(image: Option<&Image>) -> AnyView {
    let Some(image) = image else { return view! { <div class="picture">{icon(Symbol::Gift)}</div> }.into_any() };
    let shown = NodeRef::<Img>::new();
    let broken = RwSignal::new(false);
    // It may have failed before the page came alive.
    Effect::new(move || broken.set(shown.get().is_some_and(|shown| shown.complete() && shown.natural_width() == 0)));
    let format = image.content_type.trim_start_matches("image/").to_uppercase();
    let placeholder = move || {
        view! {
            {icon(Symbol::Picture)}
            <span>{text!(images.no_preview, format = &format)}</span>
        }
    };
    view! {
        <div class="picture">
            <img
                node_ref=shown
                src=image.url.clone()
                alt=""
                loading="lazy"
                draggable="false"
                hidden=broken
                on:error=move |_| broken.set(true)
            />
            {move || broken.get().then(&placeholder)}
        </div>
    }
    .into_any()
}
