//! An unsaved promotion among the live ones: what it says, what could go wrong, and what it does to a sample cart.

use std::sync::Arc;

use leptos::prelude::*;
use perkline_console::{form::Form, receipt::receipt};
use perkline_domain::{
    Invalid, Snapshot,
    evaluator::inspect,
    id::{CodeId, PromotionId},
    pricing::{Reason, RuleCheck},
    promotion::{Promotion, Terms, Warning},
};
use perkline_kit::{
    language::text,
    ui::{Overlay, Symbol, Tone, badge, icon, notice},
    wording::{Shop, Words, capitalized, state},
};
use serde_json::Value;

use super::{
    Engine, LivePromotions,
    engine::{LivePrice, Priced, read_cart, use_pricing},
    form, sample,
};

/// Stands for a code that will be created with the promotion.
pub const NEW_CODE: CodeId = CodeId::NIL;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Candidate {
    pub terms: Terms,
    /// What to call [`NEW_CODE`].
    pub new_code: Option<String>,
}

/// What checking a draft has found.
#[derive(PartialEq)]
pub struct Checked {
    /// `None` if a fault keeps it from being tried.
    pub candidate: Option<Candidate>,
    pub invalid: Invalid,
}

/// The last candidate that had no fault, and the live promotions with it among them.
struct Staged {
    terms: Terms,
    engine: Engine,
}

#[derive(Clone, Copy)]
pub struct PromotionPreview {
    id: PromotionId,
    live: StoredValue<Engine>,
    staged: Memo<Arc<Staged>>,
    unfinished: Signal<bool>,
}

impl PromotionPreview {
    /// `candidate` is `None` while its form has a fault. With no `id` it is new, and runs last.
    pub fn new(
        live: LivePromotions,
        shop: StoredValue<Shop>,
        id: Option<PromotionId>,
        candidate: Memo<Option<Candidate>>,
    ) -> Self {
        let live = StoredValue::new(Engine::new(live));
        let is_new = id.is_none();
        let id = id.unwrap_or(PromotionId::NIL);
        let whole =
            Memo::new(move |last: Option<&Candidate>| candidate.get().or_else(|| last.cloned()).unwrap_or_default());
        let among_live = move |_: Option<&_>| {
            let Candidate { terms, new_code } = whole.get();
            let live = live.read_value();
            let mut shop = shop.get_value();
            let terms = Terms { active: true, order: if is_new { i32::MAX } else { terms.order }, ..terms };
            let others = live.snapshot.promotions().filter(|(other, _)| *other != id);
            let all = others.chain([(id, &terms)]).map(|(id, terms)| Promotion { id, terms: terms.clone() });
            let snapshot = Snapshot::new(all.collect());
            let mut facts = live.facts.clone();
            shop.codes.extend(new_code.map(|name| (NEW_CODE, name)));
            facts.assigned.insert(id);
            Arc::new(Staged { terms, engine: Engine { shop, snapshot, facts } })
        };
        let staged = Memo::new_with_compare(among_live, |_, _| true);
        Self { id, live, staged, unfinished: Memo::new(move |_| candidate.read().is_none()).into() }
    }

    /// Runs `save`, after asking if the promotion will be live with a warning. One that `stored` is live with
    /// already is not brought up at every save.
    pub fn confirm(
        self,
        overlay: Overlay,
        will_be_live: bool,
        stored: &Terms,
        save: impl Fn() + Send + Sync + 'static,
    ) {
        let accepted = if stored.active { self.warnings_of(stored) } else { Vec::new() };
        let new = self.warnings().into_iter().filter(|warning| will_be_live && !accepted.contains(warning));
        overlay.warn(new.map(|warning| state::warning(&warning)).collect(), save);
    }

    fn warnings_of(self, terms: &Terms) -> Vec<Warning> {
        let live = self.live.read_value();
        terms.warnings(self.id, &live.snapshot, live.shop.now)
    }

    fn warnings(self) -> Vec<Warning> {
        self.warnings_of(&self.staged.read().terms)
    }

    pub fn view(self, below: Option<AnyView>) -> AnyView {
        let sample = Memo::new(move |_| {
            self.staged.with(|staged| sample::for_promotion(&staged.terms, staged.engine.shop.currency))
        });
        let cart = Form::new("cart-", sample.get_untracked());
        // The sample follows the promotion until the operator makes it their own.
        Effect::watch(
            move || sample.get(),
            move |sample, before, _| {
                if before == Some(&*cart.value.read_untracked()) {
                    cart.value.set(sample.clone());
                }
            },
            false,
        );
        let LivePrice { shown, stale } = use_pricing(cart, move |typed, now| {
            let Staged { terms, engine } = &*self.staged.get();
            let cart = read_cart(typed)?;
            let codes = terms.tree.code_ids().filter(|_| typed["entersCode"] == Value::Bool(true)).collect();
            let facts = engine.facts(&cart, Some(now.unwrap_or(engine.shop.now)).max(terms.starts_at), codes);
            let (pricing, checks) = inspect(&engine.snapshot, &cart, &facts, self.id)?;
            Ok(Priced { cart, pricing, checks })
        });
        let sentence = move || self.staged.with(|staged| staged.engine.shop.words().promotion(&staged.terms));
        let warnings =
            move || self.warnings().iter().map(|warning| notice(Tone::Warning, state::warning(warning))).collect_view();
        let outcome = move || {
            let staged = self.staged.read();
            let shown = shown.read();
            shown.as_ref().map(|priced| self.outcome(&staged.engine, priced))
        };
        let needs_code = Memo::new(move |_| self.staged.read().terms.tree.code_ids().next().is_some());
        let shop = self.live.read_value().shop.clone();
        let cart_fields = view! {
            {form::items(cart, Callback::new(move |()| cart.value.set(sample.get_untracked())))}
            {cart.switch("entersCode", text!(trial.enters_code)).when(move || needs_code.get()).view()}
            <details>
                <summary>{text!(trial.more)}</summary>
                <div class="stack">
                    {form::delivery(cart)}{form::customer(cart, &Default::default())}
                    {form::circumstances(cart, text!(simulator.preview_time_note, zone = shop.zone_name()))}
                    {form::extensions(cart)}
                </div>
            </details>
        };
        view! {
            <aside class="trial" aria-label=text!(trial.title) class:stale=move || stale.get() || self.unfinished.get()>
                <section class="card panel">
                    <h2>{text!(trial.sentence)}</h2>
                    <p class="sentence">{sentence}</p>
                    {move || self.unfinished.get().then(|| notice(Tone::Info, text!(trial.unfinished)))}
                    {warnings}
                </section>
                <section class="card panel">
                    <h2>{text!(trial.cart)}</h2>
                    {cart.element("stack", Callback::new(|()| ()), cart_fields.into_any())}
                    {outcome}
                </section>
                {below}
            </aside>
        }
        .into_any()
    }

    fn outcome(self, engine: &Engine, Priced { cart, pricing, checks }: &Priced) -> AnyView {
        let words = engine.shop.words().in_currency(cart.currency);
        let own = pricing.applied_promotions.iter().find(|applied| applied.promotion_id == self.id);
        let passed_over = pricing.not_applied.iter().flatten().find(|other| other.promotion_id == self.id);
        let (tone, verdict, why) = match (own.map(|own| own.discount(cart.currency)), passed_over) {
            (Some(0), _) => (Tone::Good, text!(trial.applies), Vec::new()),
            (Some(discount), _) => {
                (Tone::Good, text!(trial.saves, amount = words.money(cart.currency.money(discount))), Vec::new())
            }
            (None, other) => {
                // The list below has the conditions, and the sentence above has the offer.
                let lines = other.into_iter().flat_map(|other| match &other.reason {
                    Reason::ConditionsNotMet { .. } => Vec::new(),
                    Reason::NothingToDiscount { missing } => {
                        vec![(text!(trial.nothing), missing.map(|gap| words.missing(gap)))]
                    }
                    _ => words.reason(other, &engine.snapshot),
                });
                (Tone::Plain, text!(trial.does_not_apply), lines.collect())
            }
        };
        let why = why.into_iter().map(|(why, gap)| view! { <p>{why}" "{gap.map(|gap| badge(Tone::Warning, gap))}</p> });
        let verdict = notice(
            tone,
            view! {
                <div class="verdict">
                    <strong>{verdict}</strong>
                    {why.collect_view()}
                </div>
            },
        );
        let conditions = (!checks.is_empty()).then(|| {
            view! {
                <ul class="conditions" aria-label=text!(trial.conditions)>
                    {checks.iter().map(|check| condition(check, words)).collect_view()}
                </ul>
            }
        });
        view! {
            {verdict}
            {conditions}
            {receipt(cart, pricing, words)}
        }
        .into_any()
    }
}

fn condition(check: &RuleCheck, words: Words<'_>) -> AnyView {
    let met = check.met;
    let (symbol, state) = if met { (Symbol::Tick, text!(trial.met)) } else { (Symbol::Cross, text!(trial.unmet)) };
    view! {
        <li class:met=met>
            {icon(symbol)} <span>
                <span class="unseen">{state}": "</span>
                {capitalized(&words.rule(&check.rule))}
            </span> {check.missing.map(|gap| badge(Tone::Warning, words.missing(gap)))}
        </li>
    }
    .into_any()
}
