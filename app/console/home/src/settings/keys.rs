//! API keys.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::form::{Form, Kind, fields};
use perkline_domain::{
    access::{ApiKey, Permission},
    id::ApiKeyId,
    page::{Page, Paging},
};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{
        Column, Loader, Overlay, Question, Task, Tone, badge, button, cell, loaded, pager, panel, table, two_lines,
        use_url_query,
    },
    wording::Shop,
};
use serde::Deserialize;
use serde_json::json;

#[server(prefix = "/rpc", endpoint = "keys", input = Json)]
async fn list_keys(paging: Paging) -> Result<(Shop, Page<ApiKey>), Failure> {
    let (service, session) = signed_in().await?;
    Ok((Shop::load(&service, &session, Default::default()).await?, service.api_keys(&session.actor, paging).await?))
}

#[server(prefix = "/rpc", endpoint = "create-key", input = Json)]
async fn create_key(name: String, scopes: Vec<Permission>) -> Result<String, Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.create_api_key(&session.actor, perkline_service::api_key::NewApiKey { name, scopes }).await?.key)
}

#[server(prefix = "/rpc", endpoint = "revoke-key", input = Json)]
async fn revoke_key(id: ApiKeyId) -> Result<(), Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.revoke_api_key(&session.actor, id).await?)
}

fn scope(permission: Permission) -> String {
    match permission {
        Permission::Everything => text!(scope.everything),
        Permission::PriceCarts => text!(scope.price),
        Permission::Checkout => text!(scope.checkout),
        Permission::ReadCodes => text!(scope.read_codes),
        Permission::WriteCodes => text!(scope.write_codes),
        Permission::DeleteCodes => text!(scope.delete_codes),
        Permission::ReadLedger => text!(scope.read_ledger),
        Permission::ReadPromotions => text!(scope.read_promotions),
        Permission::WritePromotions => text!(scope.write_promotions),
        Permission::DeletePromotions => text!(scope.delete_promotions),
        Permission::ReadCustomers => text!(scope.read_customers),
        Permission::WriteCustomers => text!(scope.write_customers),
        Permission::EraseCustomers => text!(scope.erase_customers),
        Permission::ReadSubscriptions => text!(scope.read_subscriptions),
        Permission::WriteSubscriptions => text!(scope.write_subscriptions),
        Permission::ReadReferrals => text!(scope.read_referrals),
        Permission::ReadOffers => text!(scope.read_offers),
        Permission::WriteOffers => text!(scope.write_offers),
        Permission::DeleteOffers => text!(scope.delete_offers),
        Permission::QuoteOffers => text!(scope.quote_offers),
        Permission::ReadEvents => text!(scope.read_events),
        Permission::ManageWebhooks => text!(scope.webhooks),
        Permission::ReadSettings => text!(scope.read_settings),
        Permission::WriteSettings => text!(scope.write_settings),
        Permission::ManageOperators => text!(scope.operators),
        Permission::ManageKeys => text!(scope.api_keys),
    }
}

#[component]
pub fn KeysPage() -> impl IntoView {
    let query = use_url_query();
    let overlay = Overlay::current();
    let task = Task::default();
    let keys = Loader::new(move || query.read().paging(), list_keys);
    let (dialog, show_key) = super::shown_once(text!(keys.shown_title), text!(keys.shown_advice));
    let content = loaded(keys, move |(shop, page)| {
        let row = |key: &ApiKey| {
            let id = key.id;
            let question = Question {
                title: text!(keys.revoke_title, name = &key.name),
                lines: vec![text!(keys.revoke_advice)],
                action: text!(keys.revoke),
            };
            let revoke =
                move || overlay.ask(question.clone(), move || task.run(revoke_key(id), move |()| keys.refetch()));
            vec![
                two_lines(cell(key.name.clone(), None), Some(format!("{}…", key.hint))),
                cell(key.scopes.iter().copied().map(scope).collect::<Vec<_>>().join(", "), None),
                cell(shop.words().time(key.created_at), None),
                if key.revoked_at.is_some() {
                    badge(Tone::Plain, text!(keys.revoked))
                } else {
                    button("button", None, text!(keys.revoke), revoke)
                },
            ]
        };
        let columns = [text!(field.name), text!(keys.scopes), text!(keys.created)].map(Column::Text);
        let columns = columns.into_iter().chain([Column::Actions(text!(column.actions))]).collect();
        let created = Callback::new(move |key| {
            show_key.run(key);
            keys.refetch();
        });
        view! {
            {task.notice()}
            {table(columns, page.items.iter().map(row).collect())}
            {pager(&page)}
            {panel(text!(keys.new), key_form(created))}
        }
        .into_any()
    });
    view! {
        {super::heading()}
        <div class="narrow stack">{content}</div>
        {dialog}
    }
    .into_any()
}

fn key_form(created: Callback<String>) -> AnyView {
    let form = Form::new("", json!({"scopes": [Permission::PriceCarts, Permission::Checkout]}));
    let submit = Callback::new(move |()| {
        let scopes = Vec::deserialize(form.get("scopes")).unwrap_or_default();
        form.task.run(create_key(form.text_at("name"), scopes), move |key| created.run(key));
    });
    let scopes = Permission::ALL.iter().map(|permission| (permission.name(), scope(*permission)));
    let controls = fields(
        "",
        [
            form.text("name", Kind::Name, text!(field.name)).placeholder(text!(keys.name_hint)),
            form.several("scopes", text!(keys.scopes), scopes).columns(),
        ],
    );
    let content = view! {
        {controls}
        {form.summary()}
        <div class="actions">
            <button class="button primary">{text!(keys.create)}</button>
        </div>
    };
    form.element("stack", submit, content.into_any())
}
