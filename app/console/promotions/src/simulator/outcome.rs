//! What the simulated cart costs, and why.

use leptos::prelude::*;
use perkline_console::receipt::receipt;
use perkline_domain::{
    money::Money,
    pricing::{NotApplied, Reason, Totals},
    text::fold,
};
use perkline_kit::{
    language::text,
    ui::{Caption, TextField, Tone, notice},
    wording::{Words, number},
};

use super::{Engine, engine::Priced};

/// How many unapplied promotions are listed at first. A shop may have thousands.
const LISTED: usize = 12;

#[component]
pub(super) fn Outcome(engine: StoredValue<Engine>, shown: Memo<Option<Priced>>, stale: Signal<bool>) -> impl IntoView {
    let search = RwSignal::new(String::new());
    let listed = RwSignal::new(LISTED);
    let render = move |part: &dyn Fn(&Engine, &Priced, Words<'_>) -> AnyView| {
        let engine = engine.read_value();
        let shown = shown.read();
        let words = engine.shop.words();
        shown.as_ref().map(|priced| part(&engine, priced, words.in_currency(priced.cart.currency)))
    };
    let others = Memo::new(move |_| {
        shown.read().iter().flat_map(|priced| &priced.pricing.not_applied).map(Vec::len).sum::<usize>()
    });
    let unapplied = move |engine: &Engine, priced: &Priced, words: Words<'_>| {
        let search = search.read();
        let mut matching: Vec<&NotApplied> = priced.pricing.not_applied.iter().flatten().collect();
        matching.retain(|other| search.is_empty() || fold(&other.promotion_name).contains(&*fold(&search)));
        matching.sort_by_key(|other| distance(&other.reason));
        let hidden = matching.len().saturating_sub(listed.get());
        let show_more = (hidden > 0).then(|| {
            view! {
                <button type="button" class="button quiet" on:click=move |_| *listed.write() += 4 * LISTED>
                    {text!(simulator.show_more, hidden = number(hidden))}
                </button>
            }
        });
        view! {
            <ul class="reasons">
                {matching.iter().take(listed.get()).map(|other| explanation(other, engine, words)).collect_view()}
            </ul>
            {show_more}
        }
        .into_any()
    };
    view! {
        <div class="outcome stack" class:stale=stale>
            <section class="card panel">
                <h2>{text!(simulator.price)}</h2>
                <Show when=move || stale.get()>{notice(Tone::Bad, text!(simulator.stale))}</Show>
                {move || render(&|_, priced, words| receipt(&priced.cart, &priced.pricing, words))}
            </section>
            <Show when=move || { others.get() > 0 }>
                <section class="card panel" aria-labelledby="not-applied">
                    <h2 id="not-applied">{text!(simulator.not_applied)}<span class="chip">{others}</span></h2>
                    <Show when=move || { others.get() > LISTED }>
                        <TextField
                            caption=Caption::new("find", text!(simulator.find))
                            kind="search"
                            value=search
                            on_input=Callback::new(move |text| search.set(text))
                        />
                    </Show>
                    {move || render(&unapplied)}
                </section>
            </Show>
        </div>
    }
    .into_any()
}

/// For narrow screens. Screen readers hear the totals themselves change.
#[component]
pub(super) fn RunningTotal(engine: StoredValue<Engine>, shown: Memo<Option<Priced>>) -> impl IntoView {
    let amount = move |pick: fn(Totals) -> Money| {
        let engine = engine.read_value();
        let shown = shown.read();
        let words = engine.shop.words();
        shown.as_ref().map(|priced| words.in_currency(priced.cart.currency).money(pick(priced.pricing.totals)))
    };
    view! {
        <p class="running-total" aria-hidden="true">
            <span>{text!(simulator.discount)} " " {move || amount(|totals| -totals.discount)}</span>
            <strong>{text!(simulator.total)} " " {move || amount(|totals| totals.total)}</strong>
        </p>
    }
}

fn explanation(other: &NotApplied, engine: &Engine, words: Words<'_>) -> impl IntoView + use<> {
    let lines = words.reason(other, &engine.snapshot).into_iter().map(|(why, missing)| {
        view! {
            <p>
                <span>{why}</span>
                {missing.map(|missing| view! { <span class="badge warning">{missing}</span> })}
            </p>
        }
    });
    view! {
        <li>
            <strong>{other.promotion_name.to_string()}</strong>
            {lines.collect_view()}
        </li>
    }
}

/// Near misses come first, since they are what a change to the cart could win.
fn distance(reason: &Reason) -> u8 {
    match reason {
        Reason::ConditionsNotMet { unmet } if unmet.iter().all(|rule| rule.missing.is_some()) => 0,
        Reason::NothingToDiscount { missing: Some(_) } => 0,
        Reason::Stopped { .. } | Reason::ExcludedByTag { .. } | Reason::Outbid { .. } => 1,
        Reason::ConditionsNotMet { .. } => 2,
        Reason::NothingToDiscount { .. } => 4,
        _ => 3,
    }
}
