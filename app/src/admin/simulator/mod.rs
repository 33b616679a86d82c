//! A cart to try promotions on. The promotions are fetched once; every keystroke is priced in the browser.

mod engine;
mod form;
mod outcome;
mod sample;
mod trial;

use gloo::storage::{LocalStorage, Storage};
use leptos::{prelude::*, server_fn::codec::Json};
use serde_json::Value;

pub use engine::Catalogue;
pub use outcome::receipt;
pub use trial::{Candidate, NEW_CODE, Trial};

use self::{
    engine::{Engine, use_pricing},
    outcome::{Outcome, RunningTotal},
};
use crate::{
    failure::Failure,
    form::Form,
    language::text,
    ui::{PageHeader, loaded, panel, use_url_query},
};

/// With the cart of `order`, at the time that it was placed.
#[server(prefix = "/rpc", endpoint = "catalogue", input = Json)]
async fn load_catalogue(order: Option<String>) -> Result<(Catalogue, Option<Value>), Failure> {
    let (service, session) = crate::request::signed_in().await?;
    let catalogue = Catalogue::load(&service, &session, None).await?;
    let Some(order) = order else { return Ok((catalogue, None)) };
    let order = service.order(&session.actor, &order).await?;
    let cart = sample::of_order(&order, &catalogue.shop);
    Ok((catalogue, cart))
}

#[component]
pub fn Simulator() -> impl IntoView {
    let query = use_url_query();
    let catalogue = Resource::new(move || query.read().get("order"), load_catalogue);
    view! {
        <PageHeader title=text!(simulator.title) summary=text!(simulator.summary) />
        {loaded(catalogue, |(catalogue, cart)| workbench(catalogue, cart))}
    }
    .into_any()
}

fn workbench(catalogue: Catalogue, given: Option<Value>) -> AnyView {
    let engine = StoredValue::new(Engine::new(catalogue));
    let sample = move || engine.with_value(sample::for_shop);
    let remembers = given.is_none();
    let shop = engine.read_value().shop.clone();
    let form = Form::new("", given.unwrap_or_else(sample));
    if remembers {
        remember(form.value, format!("perkline.cart.{}", shop.slug));
    }
    let (shown, stale) = use_pricing(form, move |cart, now| engine.read_value().price(cart, now));
    let panels = view! {
        {panel(text!(simulator.items), form::items(form, Callback::new(move |()| form.value.set(sample()))))}
        {panel(text!(simulator.delivery), form::delivery(form))}
        {panel(text!(simulator.customer), form::customer(form, &shop.codes))}
        {panel(text!(simulator.order), form::circumstances(form, &shop))}
        {form::extensions(form).map(|fields| panel(text!(extension.title), fields))}
        <RunningTotal engine shown />
    };
    view! {
        <div class="simulator">
            {form.element("stack", false.into(), Callback::new(|()| ()), panels.into_any())}
            <Outcome engine shown stale />
        </div>
    }
    .into_any()
}

/// Keeps the cart in this browser between visits. It is only a convenience, so a browser may refuse.
fn remember(cart: RwSignal<Value>, key: String) {
    Effect::new(move |started: Option<()>| {
        if !window().local_storage().is_ok_and(|storage| storage.is_some()) {
            return;
        }
        if started.is_some() {
            let _ = LocalStorage::set(&key, &*cart.read());
        } else {
            if let Ok(saved @ Value::Object(_)) = LocalStorage::get(&key) {
                cart.set(saved);
            }
            cart.track();
        }
    });
}
