//! Adding a file's codes to a pool.

use leptos::prelude::*;
use perkline_console::import::{Target, importer};
use perkline_kit::ui::{Loader, loaded, use_id};

use super::{editor::load_code, heading};

#[component]
pub fn ImportPage() -> impl IntoView {
    let id = use_id();
    let code = Loader::new(move || id.get(), load_code);
    loaded(code, |(shop, code, _)| {
        view! {
            {heading(&code, &shop)}
            <div class="narrow stack">{importer(Target::Pool(code.id))}</div>
        }
        .into_any()
    })
}
