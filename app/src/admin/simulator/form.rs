//! The fields of the simulated cart.

use leptos::prelude::*;
use perkline_domain::id::CodeId;

use super::draft::*;
use crate::{
    ui::{Icon, Select, Symbol, TextField, text},
    wording::Shop,
};

#[derive(Clone, Copy)]
struct Form {
    draft: RwSignal<CartDraft>,
    faults: Memo<Faults>,
}

impl Form {
    fn value(self, line: Option<u32>, field: Field) -> Memo<String> {
        Memo::new(move |_| self.draft.read().get(line, field))
    }

    fn setter(self, line: Option<u32>, field: Field) -> Callback<String> {
        Callback::new(move |text: String| self.draft.write().set(line, field, text))
    }

    fn is_wrong(self, line: Option<u32>, field: Field) -> bool {
        self.faults.read().contains(&(line, field.path.into()))
    }

    fn input(self, line: Option<u32>, field: Field, label: Signal<String>) -> impl IntoView {
        let value = self.value(line, field);
        let (kind, inputmode, advice) = match field.kind {
            Kind::Text | Kind::List => ("text", "text", text!(simulator.fault.text)),
            Kind::Currency => ("text", "text", text!(simulator.fault.currency)),
            Kind::Decimal => ("text", "decimal", text!(simulator.fault.decimal)),
            Kind::Count if line.is_some() => ("text", "numeric", text!(simulator.fault.quantity)),
            Kind::Count => ("text", "numeric", text!(simulator.fault.count)),
            Kind::Pairs => ("text", "text", text!(simulator.fault.pairs)),
            Kind::LocalTime => ("datetime-local", "text", text!(simulator.fault.time)),
        };
        let needed = text!(simulator.fault.needed);
        let error = Signal::derive(move || {
            self.is_wrong(line, field).then(|| if value.read().trim().is_empty() { needed.get() } else { advice.get() })
        });
        let placeholder = match field.kind {
            Kind::List => text!(simulator.hint.list),
            Kind::Pairs => text!(simulator.hint.pairs),
            _ => Signal::default(),
        };
        let name = input_name(line, field);
        view! { <TextField name label value on_input=self.setter(line, field) error placeholder kind inputmode /> }
    }
}

fn input_name(line: Option<u32>, field: Field) -> String {
    line.map_or(field.path.into(), |key| format!("line-{key}-{}", field.path))
}

#[component]
pub fn CartForm(draft: RwSignal<CartDraft>, faults: Memo<Faults>, shop: Shop, reset: Callback<()>) -> impl IntoView {
    let form = Form { draft, faults };
    let input = move |field, label| form.input(None, field, label);
    let zone = shop.zone.name.replace('_', " ");
    let bases = vec![("", text!(simulator.field.net)), ("gross", text!(simulator.field.gross))];
    view! {
        <Items form reset />
        <section class="card panel">
            <h2>{text!(simulator.delivery)}</h2>
            <div class="fields">
                {input(DELIVERY_COST, text!(simulator.field.delivery_cost))}
                {input(DELIVERY_METHOD, text!(simulator.field.delivery_method))}
                {input(PAYMENT_METHOD, text!(simulator.field.payment_method))}
                {input(COUNTRY, text!(simulator.field.country))}
                {input(REGION, text!(simulator.field.region))}
                {input(POSTCODE, text!(simulator.field.postcode))}
            </div>
        </section>
        <section class="card panel">
            <h2>{text!(simulator.customer)}</h2>
            <div class="fields pairs">
                {input(EMAIL, text!(simulator.field.email))}
                {input(ORDER_COUNT, text!(simulator.field.order_count))}
                {input(GROUPS, text!(simulator.field.groups))}
                {input(CONSENTS, text!(simulator.field.consents))}
            </div>
            {(!shop.codes.is_empty()).then(|| view! { <Codes draft codes=shop.codes.into_iter().collect() /> })}
            <p class="faint">{text!(simulator.customer_note)}</p>
        </section>
        <section class="card panel">
            <h2>{text!(simulator.order)}</h2>
            <div class="fields">
                {input(CURRENCY, text!(simulator.field.currency))}
                <Select
                    name=PRICE_BASIS.path
                    label=text!(simulator.field.price_basis)
                    options=bases
                    value=form.value(None, PRICE_BASIS)
                    on_change=form.setter(None, PRICE_BASIS)
                />
                {input(AT, text!(simulator.field.at))}
            </div>
            <p class="faint">{text!(simulator.time_note, zone = &zone)}</p>
        </section>
    }
    .into_any()
}

#[component]
fn Items(form: Form, reset: Callback<()>) -> impl IntoView {
    let keys = Memo::new(move |_| form.draft.read().lines.keys().copied().collect::<Vec<u32>>());
    let add = move |_| {
        let name = input_name(Some(form.draft.write().add_line()), SKU);
        request_animation_frame(move || {
            use leptos::wasm_bindgen::JsCast;
            let input = document()
                .get_element_by_id(&name)
                .and_then(|input| input.dyn_into::<web_sys::HtmlInputElement>().ok());
            let _ = input.map(|input| input.focus());
        });
    };
    view! {
        <section class="card panel">
            <h2>{text!(simulator.items)}</h2>
            <div class="lines">
                <For each=move || keys.get() key=|key| *key let:key>
                    <Line form key />
                </For>
            </div>
            <div class="actions">
                <button type="button" class="button" on:click=add><Icon symbol=Symbol::Plus />{text!(simulator.add_item)}</button>
                <button type="button" class="button quiet" on:click=move |_| reset.run(())>{text!(simulator.reset)}</button>
            </div>
        </section>
    }
}

#[component]
fn Line(form: Form, key: u32) -> impl IntoView {
    let input = move |field, label| form.input(Some(key), field, label);
    let sku = form.value(Some(key), SKU);
    let opened = RwSignal::new(false);
    // An error is never left hidden.
    Effect::new(move || {
        if [GROSS_PRICE, WEIGHT, ATTRIBUTES].iter().any(|field| form.is_wrong(Some(key), *field)) {
            opened.set(true);
        }
    });
    view! {
        <div class="line" role="group" aria-label=text!(simulator.item, sku = sku.get())>
            <div class="line-main">
                {input(SKU, text!(simulator.field.sku))}
                {input(CATEGORY, text!(simulator.field.category))}
                {input(QUANTITY, text!(simulator.field.quantity))}
                {input(UNIT_PRICE, text!(simulator.field.unit_price))}
                <div class="line-buttons">
                    <button
                        type="button"
                        class="icon-button disclosure"
                        aria-label=text!(simulator.more)
                        title=text!(simulator.more)
                        aria-expanded=move || opened.get().to_string()
                        on:click=move |_| opened.update(|open| *open = !*open)
                    >
                        <Icon symbol=Symbol::Chevron />
                    </button>
                    <button
                        type="button"
                        class="icon-button"
                        aria-label=text!(simulator.remove_item)
                        title=text!(simulator.remove_item)
                        on:click=move |_| drop(form.draft.write().lines.remove(&key))
                    >
                        <Icon symbol=Symbol::Cross />
                    </button>
                </div>
            </div>
            <Show when=move || opened.get()>
                <div class="fields line-more">
                    {input(GROSS_PRICE, text!(simulator.field.gross_price))}
                    {input(PRODUCER, text!(simulator.field.producer))}
                    {input(WEIGHT, text!(simulator.field.weight))}
                    {input(FLAGS, text!(simulator.field.flags))}
                    {input(ATTRIBUTES, text!(simulator.field.attributes))}
                </div>
            </Show>
        </div>
    }
    .into_any()
}

#[component]
fn Codes(draft: RwSignal<CartDraft>, codes: Vec<(CodeId, String)>) -> impl IntoView {
    let choice = move |(id, name): (CodeId, String)| {
        let toggle = move |_| {
            let codes = &mut draft.write().codes;
            if !codes.remove(&id) {
                codes.insert(id);
            }
        };
        view! {
            <label class="choice">
                <input type="checkbox" prop:checked=move || draft.read().codes.contains(&id) on:change=toggle />
                {name}
            </label>
        }
    };
    view! {
        <fieldset class="choices">
            <legend>{text!(simulator.field.codes)}</legend>
            {codes.into_iter().map(choice).collect_view()}
        </fieldset>
    }
}
