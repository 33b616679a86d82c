//! A cart to try promotions on. The promotions are fetched once; every keystroke is priced in the browser.

mod draft;
mod form;
mod outcome;
mod sample;

use std::sync::Arc;

use chrono::{DateTime, Utc};
use gloo::storage::{LocalStorage, Storage};
use leptos::prelude::*;
use perkline_domain::{
    Facts, Snapshot, cart::Cart, evaluate, evaluator::Usage, id::PromotionId, money::Rounding, pricing::Pricing,
    promotion::Promotion,
};
use serde::{Deserialize, Serialize};

use self::{
    draft::{CartDraft, Faults},
    form::CartForm,
    outcome::{Outcome, RunningTotal},
};
use crate::{
    failure::Failure,
    i18n::use_i18n,
    ui::{FailureNotice, Loading, PageHeader, text, use_hydrated},
    wording::Shop,
};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Catalogue {
    shop: Shop,
    promotions: Vec<Promotion>,
    usage: Vec<(PromotionId, Usage)>,
    rounding: Rounding,
    now: DateTime<Utc>,
}

#[server(prefix = "/rpc", endpoint = "catalogue")]
async fn load_catalogue() -> Result<Catalogue, Failure> {
    let (service, session) = crate::request::signed_in().await?;
    let preview = service.preview(&session.actor).await?;
    let codes = preview.promotions.iter().flat_map(|promotion| promotion.terms.tree.code_ids()).collect();
    Ok(Catalogue {
        shop: Shop::load(&service, &session, codes).await?,
        promotions: preview.promotions,
        usage: preview.usage.iter().map(|(id, usage)| (*id, *usage)).collect(),
        rounding: session.organization.settings.rounding,
        now: service.clock().now(),
    })
}

/// The promotions, compiled once.
struct Engine {
    shop: Shop,
    snapshot: Snapshot,
    facts: Facts,
}

#[derive(Debug, Clone, PartialEq)]
struct Priced {
    cart: Cart,
    pricing: Pricing,
}

impl Engine {
    fn new(Catalogue { shop, promotions, usage, rounding, now }: Catalogue) -> Self {
        let facts = Facts { rounding, usage: Arc::new(usage.into_iter().collect()), ..Facts::at(shop.zone.local(now)) };
        Self { shop, snapshot: Snapshot::new(promotions), facts }
    }

    fn price(&self, draft: &CartDraft, decimal_mark: &str, now: Option<DateTime<Utc>>) -> Result<Priced, Faults> {
        let cart = draft.to_cart(decimal_mark)?;
        let now =
            cart.at.map(|at| self.shop.zone.start(at)).or(now).map_or(self.facts.now, |now| self.shop.zone.local(now));
        let facts = Facts { now, codes: draft.code_facts(&self.shop), ..self.facts.clone() };
        let pricing = evaluate(&self.snapshot, &cart, &facts).map_err(|invalid| draft.locate(&invalid))?;
        Ok(Priced { cart, pricing })
    }
}

#[component]
pub fn Simulator() -> impl IntoView {
    let catalogue = Resource::new(|| (), |()| load_catalogue());
    let content = move || {
        Suspend::new(async move {
            match catalogue.await {
                Ok(catalogue) => view! { <Workbench catalogue /> }.into_any(),
                Err(failure) => view! { <FailureNotice failure retry=move || catalogue.refetch() /> }.into_any(),
            }
        })
    };
    view! {
        <PageHeader title=text!(simulator.title) summary=text!(simulator.summary) />
        <Transition fallback=Loading>{content}</Transition>
    }
    .into_any()
}

#[component]
fn Workbench(catalogue: Catalogue) -> impl IntoView {
    let (i18n, hydrated) = (use_i18n(), use_hydrated());
    let engine = StoredValue::new(Engine::new(catalogue));
    let sample =
        move || engine.with_value(|engine| sample::cart(&engine.snapshot, &engine.facts, engine.shop.currency));
    let draft = RwSignal::new(sample());
    remember(draft, format!("perkline.simulator.{}", engine.read_value().shop.slug));

    let priced = Memo::new(move |_| {
        let now = hydrated.get().then(|| DateTime::from_timestamp_millis(js_sys::Date::now() as i64)).flatten();
        engine.read_value().price(&draft.read(), crate::i18n::t_string!(i18n, format.decimal_mark), now)
    });
    let faults = Memo::new(move |_| priced.read().as_ref().err().cloned().unwrap_or_default());
    // While a number is half typed, the last good price stays on show, so that the page does not jump.
    let shown = Memo::new(move |last: Option<&Option<Priced>>| priced.get().ok().or_else(|| last.cloned().flatten()));
    let shop = engine.read_value().shop.clone();
    view! {
        <div class="simulator">
            <fieldset class="cart-form" disabled=move || !hydrated.get()>
                <CartForm draft faults shop reset=Callback::new(move |()| draft.set(sample())) />
                <RunningTotal engine shown />
            </fieldset>
            <Outcome engine shown stale=Signal::derive(move || priced.read().is_err()) />
        </div>
    }
    .into_any()
}

/// Keeps the cart in this browser between visits. It is only a convenience, so a browser may refuse.
fn remember(draft: RwSignal<CartDraft>, key: String) {
    Effect::new(move |started: Option<()>| {
        if !window().local_storage().is_ok_and(|storage| storage.is_some()) {
            return;
        }
        if started.is_some() {
            let _ = LocalStorage::set(&key, &*draft.read());
        } else {
            if let Ok(saved) = LocalStorage::get(&key) {
                draft.set(saved);
            }
            draft.track();
        }
    });
}
