//! The shop's promotions in the browser, and pricing a typed cart with them.

use std::sync::Arc;

use chrono::{DateTime, Utc};
use leptos::prelude::*;
use perkline_console::form::Form;
use perkline_domain::{
    Facts, Invalid, Snapshot,
    cart::Cart,
    code::CodeString,
    evaluate,
    evaluator::{CodeFact, Usage},
    id::{CodeId, PromotionId},
    json,
    money::{Rounding, RoundingSteps},
    pricing::{Pricing, RuleCheck},
    promotion::Promotion,
};
use perkline_kit::{ui::use_hydrated, wording::Shop};
#[cfg(feature = "ssr")]
use perkline_service::{Service, session::SignedIn};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

/// What the browser needs to price a cart as the server would.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct LivePromotions {
    pub shop: Shop,
    promotions: Vec<Promotion>,
    usage: Vec<(PromotionId, Usage)>,
    rounding: Rounding,
    rounding_steps: RoundingSteps,
}

#[cfg(feature = "ssr")]
impl LivePromotions {
    /// The active promotions, and what it takes to try `edited` among them.
    pub async fn load(
        service: &Service,
        session: &SignedIn,
        edited: Option<&perkline_domain::promotion::PromotionRecord>,
    ) -> perkline_service::Result<Self> {
        let preview = service.preview(&session.actor).await?;
        let all_terms =
            preview.promotions.iter().map(|promotion| &promotion.terms).chain(edited.map(|edited| &edited.terms));
        let codes = all_terms.flat_map(|terms| terms.tree.code_ids()).collect();
        let usage = preview.usage.iter().map(|(id, usage)| (*id, *usage));
        Ok(Self {
            shop: Shop::load(service, session, codes).await?,
            usage: usage
                .chain(edited.map(|edited| (edited.id, edited.usage(session.organization.settings.currency))))
                .collect(),
            promotions: preview.promotions,
            rounding: session.organization.settings.rounding,
            rounding_steps: session.organization.settings.rounding_steps.clone(),
        })
    }
}

/// The promotions, compiled once.
pub struct Engine {
    pub shop: Shop,
    pub snapshot: Snapshot,
    pub facts: Facts,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Priced {
    pub cart: Cart,
    pub pricing: Pricing,
    /// The rules of the promotion that is being tried.
    pub checks: Vec<RuleCheck>,
}

impl Engine {
    pub fn new(LivePromotions { shop, promotions, usage, rounding, rounding_steps }: LivePromotions) -> Self {
        let facts = Facts {
            rounding,
            rounding_steps,
            usage: Arc::new(usage.into_iter().collect()),
            ..Facts::at(shop.zone.local(shop.now))
        };
        Self { shop, snapshot: Snapshot::new(promotions), facts }
    }

    pub fn price(&self, typed: &Value, now: Option<DateTime<Utc>>) -> Result<Priced, Invalid> {
        let cart = read_cart(typed)?;
        let facts = self.facts(&cart, now, Vec::deserialize(&typed["codeIds"]).unwrap_or_default());
        Ok(Priced { pricing: evaluate(&self.snapshot, &cart, &facts)?, cart, checks: Vec::new() })
    }

    /// The codes are taken to be usable: it is their promotions that are being tried.
    pub fn facts(&self, cart: &Cart, now: Option<DateTime<Utc>>, codes: Vec<CodeId>) -> Facts {
        let entered = self.shop.codes.iter().filter(|(id, _)| codes.contains(id));
        Facts {
            now: self.shop.zone.local(cart.at.map(|at| at.start(&&self.shop.zone)).or(now).unwrap_or(self.shop.now)),
            codes: entered.map(|(id, name)| CodeFact { code: CodeString::new(name), found: Ok(*id) }).collect(),
            ..self.facts.clone()
        }
    }
}

pub fn read_cart(typed: &Value) -> Result<Cart, Invalid> {
    let mut cart = typed.clone();
    // A line with neither a SKU nor a price has only just been added. As a gift it is ignored, and keeps its place.
    for item in cart.get_mut("items").and_then(Value::as_array_mut).into_iter().flatten() {
        if item["sku"].is_null() && item["unitPrice"].is_null() {
            *item = json!({"sku": "-", "quantity": 1, "unitPrice": "0", "unitPriceIncTax": "0", "gift": true});
        }
    }
    Ok(Cart { explain: true, ..json::read(cart)? })
}

pub struct LivePrice {
    /// While a number is half typed, the last good price stays on show, so that the page does not jump.
    pub shown: Memo<Option<Priced>>,
    /// Whether the cart has changed since.
    pub stale: Signal<bool>,
}

/// Prices the form's cart on every change.
pub fn use_pricing(
    form: Form,
    price: impl Fn(&Value, Option<DateTime<Utc>>) -> Result<Priced, Invalid> + Send + Sync + 'static,
) -> LivePrice {
    let hydrated = use_hydrated();
    let priced = Memo::new(move |_| {
        let now = hydrated.get().then(|| DateTime::from_timestamp_millis(js_sys::Date::now() as i64)).flatten();
        price(&form.value.read(), now)
    });
    form.check_with(move || priced.read().as_ref().err().cloned());
    form.show_every_fault();
    let shown = Memo::new(move |last: Option<&Option<Priced>>| priced.get().ok().or_else(|| last.cloned().flatten()));
    LivePrice { shown, stale: Memo::new(move |_| priced.read().is_err()).into() }
}
