//! A cart to try promotions on. The promotions are fetched once; every keystroke is priced in the browser.

mod engine;
mod form;
mod outcome;
mod preview;
mod sample;

pub use engine::LivePromotions;
use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::form::Form;
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Loader, PageHeader, loaded, panel, use_url_query},
};
pub use preview::{Candidate, Checked, NEW_CODE, PromotionPreview};
use serde_json::Value;

use self::{
    engine::{Engine, LivePrice, use_pricing},
    outcome::{Outcome, RunningTotal},
};

/// With the cart of `order`, at the time that it was placed.
#[server(prefix = "/rpc", endpoint = "catalogue", input = Json)]
async fn load_simulator(order: Option<String>) -> Result<(LivePromotions, Option<Value>), Failure> {
    let (service, session) = signed_in().await?;
    let live = LivePromotions::load(&service, &session, None).await?;
    let Some(order) = order else { return Ok((live, None)) };
    let order = service.order(&session.actor, &order).await?;
    let cart = sample::of_order(&order, &live.shop);
    Ok((live, cart))
}

#[component]
pub fn Simulator() -> impl IntoView {
    let query = use_url_query();
    let live = Loader::new(move || query.read().get("order"), load_simulator);
    view! {
        <PageHeader title=text!(simulator.title) summary=text!(simulator.summary) />
        {loaded(live, |(live, cart)| workbench(live, cart))}
    }
    .into_any()
}

fn workbench(live: LivePromotions, given: Option<Value>) -> AnyView {
    let engine = StoredValue::new(Engine::new(live));
    let sample = move || engine.with_value(sample::for_shop);
    let remembers = given.is_none();
    let shop = engine.read_value().shop.clone();
    let form = Form::new("", given.unwrap_or_else(sample));
    if remembers {
        remember(form.value, format!("perkline.cart.{}", shop.slug));
    }
    let LivePrice { shown, stale } = use_pricing(form, move |cart, now| engine.read_value().price(cart, now));
    let panels = view! {
        {panel(text!(simulator.items), form::items(form, Callback::new(move |()| form.value.set(sample()))))}
        {panel(text!(simulator.delivery), form::delivery(form))}
        {panel(text!(simulator.customer), form::customer(form, &shop.codes))}
        {panel(text!(simulator.order), form::circumstances(form, text!(simulator.time_note, zone = shop.zone_name())))}
        {form::extensions(form).map(|fields| panel(text!(extension.title), fields))}
        <RunningTotal engine shown />
    };
    view! {
        <div class="simulator">
            {form.element("stack", Callback::new(|()| ()), panels.into_any())} <Outcome engine shown stale />
        </div>
    }
    .into_any()
}

/// Keeps the cart in this browser between visits. It is only a convenience, so a browser may refuse.
fn remember(cart: RwSignal<Value>, key: String) {
    Effect::new(move |started: Option<()>| {
        let Ok(Some(storage)) = window().local_storage() else { return };
        if started.is_some() {
            let _ = storage.set_item(&key, &cart.read().to_string());
        } else {
            let saved = storage.get_item(&key).ok().flatten().unwrap_or_default();
            if let Ok(saved @ Value::Object(_)) = serde_json::from_str(&saved) {
                cart.set(saved);
            }
            cart.track();
        }
    });
}
