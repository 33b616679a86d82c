//! Adding a file's codes to a pool.

use leptos::prelude::*;

use super::{editor::load_code, heading};
use crate::{
    admin::import::{Target, importer},
    ui::{loaded, use_id},
};

#[component]
pub fn ImportPage() -> impl IntoView {
    let id = use_id();
    let code = Resource::new(move || id.get(), load_code);
    loaded(code, |(shop, code, _)| {
        view! { {heading(&code, &shop)}<div class="narrow stack">{importer(Target::Pool(code.id))}</div> }.into_any()
    })
}
