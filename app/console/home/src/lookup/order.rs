//! An order as it was recorded.

use leptos::prelude::*;
use perkline_console::receipt::receipt;
use perkline_domain::{
    cart::{Cart, Item},
    ledger::Order,
};
use perkline_kit::{
    language::text,
    ui::{Column, Tone, UrlQuery, cell, facts, notice, panel, table},
    wording::{Shop, number},
};

use crate::ledger::Entries;

pub fn report(order: &Order, entries: &Entries, shop: &Shop) -> AnyView {
    let words = shop.words().in_currency(order.cart.as_ref().map_or(shop.currency, |cart| cart.currency));
    let plain = |text: Option<String>| text.filter(|text| !text.is_empty()).map(|text| cell(text, None));
    let customer =
        [&order.customer_id, &order.customer_email].into_iter().flatten().cloned().collect::<Vec<_>>().join(" · ");
    let typed =
        order.cart.as_ref().map(|cart| cart.codes.iter().map(ToString::to_string).collect::<Vec<_>>().join(", "));
    let returns = order.returns.iter().map(|past| {
        (
            text!(ledger.kind.returned),
            plain(Some(text!(order.refund, amount = words.money(past.refund), when = words.time(past.created_at)))),
        )
    });
    let about = [
        (text!(order.placed), plain(Some(format!("{} ({})", words.time(order.created_at), shop.zone_name())))),
        (text!(column.customer), plain(Some(customer))),
        (text!(order.invoice), plain(order.invoice_id.clone())),
        (
            text!(simulator.field.codes),
            plain(typed.map(|typed| if typed.is_empty() { text!(change.none) } else { typed })),
        ),
    ];
    let replay = UrlQuery::default().with("order", &order.order_id).href("/admin/simulator");
    let priced = order.cart.as_ref().zip(order.pricing.as_ref()).map(|(cart, pricing)| {
        view! {
            <div class="split">{lines(cart, shop)}<div class="stack">{receipt(cart, pricing, words)}</div></div>
            <div class="actions">
                <a class="button" href=replay>
                    {text!(order.replay)}
                </a>
                <span class="faint">{text!(order.replay_advice)}</span>
            </div>
        }
    });
    let content = view! {
        {order.reverted_at.map(|at| notice(Tone::Warning, text!(order.reverted_at, when = words.time(at))))}
        {facts(about.into_iter().chain(returns))}
        {priced}
    };
    let recorded = (!entries.page.items.is_empty()).then(|| {
        view! {
            <h2>{text!(order.entries)}</h2>
            {entries.table(shop)}
        }
    });
    view! {
        {panel(text!(order.title, id = &order.order_id), content)}
        {recorded}
    }
    .into_any()
}

fn lines(cart: &Cart, shop: &Shop) -> AnyView {
    let words = shop.words().in_currency(cart.currency);
    let row = |item: &Item| {
        let cells = [
            Some(item.sku.to_string()),
            item.category_slug.clone(),
            Some(number(item.quantity)),
            Some(words.price(item.unit_price)),
        ];
        cells.map(|text| cell(text, None)).into()
    };
    let columns = vec![
        Column::Text(text!(field.sku)),
        Column::Text(text!(field.category)),
        Column::Number(text!(field.quantity)),
        Column::Number(text!(field.unit_price)),
    ];
    table(columns, cart.items.iter().map(row).collect())
}
