//! Ordering a plan on a customer's behalf.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::form::{Form, Kind, fields};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Overlay, panel},
    wording::Shop,
};
use serde_json::{Value, json};

use crate::plan::PlansOnSale;

#[server(prefix = "/rpc", endpoint = "place-order-for", input = Json)]
async fn place_order_for(order: Value) -> Result<(), Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.place_order(&session.actor, perkline_domain::json::read(order)?).await.map(drop)?)
}

/// With no plan on sale there is nothing to order.
pub fn order_form(customer: String, plans: &PlansOnSale, shop: &Shop, placed: Callback<()>) -> AnyView {
    let plans = plans.options(shop);
    let overlay = Overlay::current();
    let Some((first, _)) = plans.first() else { return ().into_any() };
    let form = Form::new("order-", json!({"customer_id": customer, "offering": first}));
    let submit = Callback::new(move |()| {
        form.task.run(place_order_for(form.value.get_untracked()), move |()| {
            overlay.tell(text!(customers.placed));
            placed.run(());
        });
    });
    let controls = fields(
        "three",
        [
            form.choice("offering", text!(plans.plan), plans),
            form.text("discount_code", Kind::Capitals, text!(customers.discount_code)),
            form.text("referral_code", Kind::Capitals, text!(customers.referred_by)),
            form.tick("skip_assigned_offer", text!(customers.skip_offer)).wide(),
        ],
    );
    let content = view! {
        <p class="faint">{text!(customers.order_advice)}</p>
        {controls}
        {form.summary()}
        <div class="actions">
            <button class="button primary">{text!(customers.place)}</button>
        </div>
    };
    panel(text!(customers.new_order), form.element("stack", submit, content.into_any()))
}
