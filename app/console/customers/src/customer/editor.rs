//! A customer's name, address and tags.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::{
    draft::{Draft, read_only_notice},
    form::{Kind, fields, path::json_of},
    link::{self, CUSTOMERS},
};
use perkline_domain::{access::Permission, customer::CustomerRecord, json::Patch};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Loader, PageHeader, loaded, panel, use_go},
    wording::Shop,
};
use serde_json::json;

#[server(prefix = "/rpc", endpoint = "new-customer")]
async fn prepare_customer() -> Result<Shop, Failure> {
    let (service, session) = signed_in().await?;
    Ok(Shop::load(&service, &session, Default::default()).await?)
}

#[server(prefix = "/rpc", endpoint = "save-customer", input = Json)]
pub async fn save_customer(id: Option<String>, patch: Patch) -> Result<String, Failure> {
    let (service, session) = signed_in().await?;
    Ok(match id {
        Some(id) => service.update_customer(&session.actor, &id, patch).await?.id,
        None => service.create_customer(&session.actor, patch).await?.id,
    })
}

#[component]
pub fn NewCustomer() -> impl IntoView {
    let go = use_go();
    let shop = Loader::new(|| (), |()| prepare_customer());
    let content =
        loaded(shop, move |shop| editor(shop, None, Callback::new(move |id: String| go.run(link::customer(&id)))));
    view! {
        <PageHeader title=text!(customers.new) parent=(CUSTOMERS, text!(customers.title)) />
        <div class="narrow">{content}</div>
    }
    .into_any()
}

pub fn editor(shop: Shop, stored: Option<&CustomerRecord>, on_saved: Callback<String>) -> AnyView {
    let id = stored.map(|customer| customer.id.clone());
    let may_write = shop.may(Permission::WriteCustomers);
    let draft = match stored {
        Some(customer) => Draft::unversioned(shop, json_of(&customer.details)),
        None => Draft::new(shop, None, json!({"name": "", "email": ""})),
    };
    let form = draft.form;
    let own_id = id.is_none().then(|| form.text("id", Kind::Text, text!(customers.id)).hint(text!(customers.id_hint)));
    let details = [
        form.text("name", Kind::Name, text!(field.name)),
        form.text("email", Kind::Email, text!(field.email)).required(),
        form.chips("tags", text!(field.tags)).hint(text!(customers.tags_hint)).wide(),
    ];
    let submit = Callback::new(move |()| {
        draft.save(draft.changes(), |patch| save_customer(id.clone(), patch), move |id| on_saved.run(id));
    });
    let save = may_write.then(|| view! { <button class="button primary">{text!(action.save)}</button> }.into_any());
    let details = panel(text!(customers.details), fields("", details.into_iter().chain(own_id)));
    view! {
        {(!may_write).then(read_only_notice)}
        {draft.view(details, save, submit)}
    }
    .into_any()
}
