//! The fields of a simulated cart.

use std::collections::BTreeMap;

use leptos::prelude::*;
use perkline_console::form::{Form, Kind, fields, json_area};
use perkline_domain::{extension::Registry, id::CodeId};
use perkline_kit::{
    language::text,
    ui::{Symbol, button, icon, icon_button},
};
use serde_json::json;

pub fn items(form: Form, reset: Callback<()>) -> AnyView {
    let count = Memo::new(move |_| form.count("items"));
    let add = move || {
        form.focus(&format!("items[{}].sku", count.get_untracked()));
        form.push("items", json!({"quantity": 1}));
    };
    view! {
        <div class="lines">
            <For each=move || 0..count.get() key=|index| *index children=move |index| line(form, index) />
        </div>
        <div class="actions between">
            {button("button", Some(Symbol::Plus), text!(simulator.add_item), add)}
            {button("button quiet", None, text!(simulator.reset), move || reset.run(()))}
        </div>
    }
    .into_any()
}

fn line(form: Form, index: usize) -> AnyView {
    let at = move |name: &str| format!("items[{index}].{name}");
    let field = move |name: &str, kind, label| form.text(&at(name), kind, label);
    let opened = RwSignal::new(false);
    // An error is never left hidden.
    let tucked_away = ["unitPriceIncTax", "weight", "attributes"].map(|name| form.error(&at(name)));
    Effect::new(move || {
        if tucked_away.iter().any(|error| error.read().is_some()) {
            opened.set(true);
        }
    });
    let more = move || {
        fields(
            "line-more",
            [
                field("unitPriceIncTax", Kind::Decimal, text!(simulator.field.gross_price)),
                field("producerCode", Kind::Text, text!(field.producer)),
                field("weight", Kind::Decimal, text!(simulator.field.weight)),
                field("flags", Kind::Words, text!(simulator.field.flags)).placeholder(text!(hint.words)),
                field("attributes", Kind::Pairs, text!(simulator.field.attributes)).placeholder(text!(hint.pairs)),
            ],
        )
    };
    let remove = icon_button(None, Symbol::Cross, text!(simulator.remove_item), move || form.remove("items", index));
    view! {
        <div class="line" role="group" aria-label=text!(simulator.item, number = index + 1)>
            <div class="line-main">
                {field("sku", Kind::Text, text!(field.sku)).view()}
                {field("categorySlug", Kind::Text, text!(field.category)).view()}
                {field("quantity", Kind::Count, text!(field.quantity)).view()}
                {field("unitPrice", Kind::Decimal, text!(field.unit_price)).view()} <div class="line-buttons">
                    <button
                        type="button"
                        class="icon-button disclosure"
                        aria-label=text!(simulator.more)
                        title=text!(simulator.more)
                        aria-expanded=move || opened.get().to_string()
                        on:click=move |_| opened.update(|open| *open = !*open)
                    >
                        {icon(Symbol::Chevron)}
                    </button>
                    {remove}
                </div>
            </div>
            <Show when=move || opened.get()>{untrack(more)}</Show>
        </div>
    }
    .into_any()
}

pub fn delivery(form: Form) -> AnyView {
    fields(
        "three",
        [
            form.text("deliveryCost", Kind::Decimal, text!(simulator.field.delivery_cost)),
            form.text("deliveryMethodCode", Kind::Text, text!(field.delivery_method)),
            form.text("paymentMethodCode", Kind::Text, text!(field.payment_method)),
            form.text("shippingAddress.country", Kind::Text, text!(field.country)),
            form.text("shippingAddress.region", Kind::Text, text!(field.region)),
            form.text("shippingAddress.postcode", Kind::Text, text!(field.postcode)),
        ],
    )
}

pub fn customer(form: Form, codes: &BTreeMap<CodeId, String>) -> AnyView {
    let facts = [
        form.text("customerEmail", Kind::Text, text!(field.email)),
        form.text("customerOrderCount", Kind::Count, text!(field.order_count)),
        form.text("userGroupIds", Kind::Words, text!(simulator.field.groups)).placeholder(text!(hint.words)),
        form.text("consentFlags", Kind::Words, text!(simulator.field.consents)).placeholder(text!(hint.words)),
    ];
    let codes = (!codes.is_empty()).then(|| form.several("codeIds", text!(simulator.field.codes), codes.clone()));
    view! {
        {fields("", facts.into_iter().chain(codes))}
        <p class="faint">{text!(simulator.customer_note)}</p>
    }
    .into_any()
}

/// Only in a build with types that could read them.
pub fn extensions(form: Form) -> Option<AnyView> {
    let registry = Some(Registry::installed()).filter(|registry| !registry.is_empty())?;
    let area = move |caption| {
        let set = Callback::new(move |value| form.set("extensions", value));
        json_area(caption, Signal::derive(move || form.get("extensions")), set)
    };
    let field = form.other("extensions", text!(extension.data), area);
    let keys: Vec<String> = registry.example_context().into_keys().collect();
    Some(if keys.is_empty() { field } else { field.hint(text!(extension.keys, keys = keys.join(", "))) }.view())
}

pub fn circumstances(form: Form, time_note: String) -> AnyView {
    let bases = [("net", text!(simulator.field.net)), ("gross", text!(simulator.field.gross))];
    fields(
        "",
        [
            form.text("currency", Kind::Capitals, text!(field.currency)),
            form.choice("priceBasis", text!(simulator.field.price_basis), bases),
            form.text("at", Kind::LocalTime, text!(simulator.field.at)).hint(time_note).wide(),
        ],
    )
}
