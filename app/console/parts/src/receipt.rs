//! What a priced cart was given, and its totals.

use leptos::prelude::*;
use perkline_domain::{
    cart::Cart,
    pricing::{AppliedPromotion, Effect, Pricing, Totals},
};
use perkline_kit::{
    language::text,
    wording::{Words, number},
};

pub fn receipt(cart: &Cart, pricing: &Pricing, words: Words<'_>) -> AnyView {
    let Totals { subtotal, delivery, discount, total } = pricing.totals;
    let row = |class: &'static str, label: String, amount: String| {
        view! {
            <div class=class>
                <dt>{label}</dt>
                <dd>{amount}</dd>
            </div>
        }
    };
    let applied =
        pricing.applied_promotions.iter().map(|applied| applied_promotion(applied, cart, words)).collect_view();
    view! {
        <ul class="applied" aria-label=text!(simulator.applied)>
            {applied}
        </ul>
        {pricing.applied_promotions.is_empty().then(|| view! { <p class="faint">{text!(simulator.none_applied)}</p> })}
        <dl class="totals" aria-live="polite">
            {row("subtotal", text!(simulator.subtotal), words.money(subtotal))}
            {row("delivery", text!(simulator.delivery_total), words.money(delivery))}
            {row("discount", text!(simulator.discount), words.money(-discount))}
            {row("total", text!(simulator.total), words.money(total))}
        </dl>
    }
    .into_any()
}

fn applied_promotion(applied: &AppliedPromotion, cart: &Cart, words: Words<'_>) -> impl IntoView + use<> {
    let effect = |effect: &Effect| {
        let what: String = match effect {
            Effect::LineDiscount { target_sku, .. } => target_sku.to_string(),
            Effect::CartDiscount { .. } => text!(simulator.effect.cart),
            Effect::DeliveryDiscount { .. } => text!(simulator.delivery_total),
            Effect::AddFreeItem { sku, quantity, .. } => {
                text!(simulator.effect.gift, quantity = number(quantity), sku = sku)
            }
        };
        let amount = effect.amount().map_or(text!(simulator.effect.free), |amount| words.money(amount));
        let shares = effect.allocations().iter().filter_map(|share| {
            Some(format!("{} {}", cart.items.get(share.line_index)?.sku, words.money(share.amount)))
        });
        let shares = (effect.allocations().len() > 1).then(|| shares.collect::<Vec<_>>().join(" · "));
        view! {
            <li>
                <span>{what}</span>
                <span class="saving">{amount}</span>
                {shares.map(|shares| view! { <span class="faint">{shares}</span> })}
            </li>
        }
    };
    view! {
        <li>
            <strong>{applied.promotion_name.to_string()}</strong>
            <ul class="effects">{applied.effects.iter().map(effect).collect_view()}</ul>
        </li>
    }
}
