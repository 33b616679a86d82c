//! The loyalty programme's types and components, which the server and the browser both run.

mod gift;
mod membership;
mod tier;
mod widget;

use perkline_app::extension::{Extensions, Slot};

pub use membership::Membership;

pub fn extensions() -> Extensions {
    Extensions::default()
        .rule::<tier::TierRule>()
        .configurator::<tier::TierRule>(tier::configurator)
        // With no configurator, it is edited as JSON.
        .benefit::<gift::Gift>()
        .widget(Slot::PromotionListToolbar, widget::link)
        .widget(Slot::CodeListToolbar, widget::link)
        .widget(Slot::PromotionPanels, widget::report)
        .widget(Slot::PromotionSidebar, widget::advice)
        .widget(Slot::DashboardStats, widget::count)
}

#[cfg(target_arch = "wasm32")]
#[wasm_bindgen::prelude::wasm_bindgen]
pub fn hydrate() {
    console_error_panic_hook::set_once();
    extensions().hydrate();
}

/// An extension brings its own words. Two languages need no more than this.
fn say(locale: &str, english: &'static str, polish: &'static str) -> &'static str {
    if locale == "pl" { polish } else { english }
}
