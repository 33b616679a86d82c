//! The addresses that are sent events.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::{
    draft::Draft,
    form::{Field, Form, Kind, fields, path::json_of},
};
use perkline_domain::{
    id::WebhookId,
    json::Patch,
    page::{Page, Paging},
    rotation::Recipient,
    webhook::{Format, Topic, Webhook},
};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{
        Column, DeleteControl, Loader, PageHeader, Question, Tone, badge, cell, empty, loaded, pager, panel, table,
        two_lines, use_id, use_url_query,
    },
    wording::Shop,
};
use serde_json::json;

use super::{deliveries::deliveries, rotation::rotation};

pub const LIST: &str = "/admin/settings/webhooks";

#[server(prefix = "/rpc", endpoint = "webhooks", input = Json)]
async fn list_webhooks(paging: Paging) -> Result<Page<Webhook>, Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.webhooks(&session.actor, paging).await?)
}

#[server(prefix = "/rpc", endpoint = "webhook", input = Json)]
async fn load_webhook(id: WebhookId) -> Result<(Shop, Webhook), Failure> {
    let (service, session) = signed_in().await?;
    Ok((Shop::load(&service, &session, Default::default()).await?, service.webhook(&session.actor, id).await?))
}

/// Gives its secret.
#[server(prefix = "/rpc", endpoint = "create-webhook", input = Json)]
async fn create_webhook(patch: Patch) -> Result<String, Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.create_webhook(&session.actor, patch).await?.secret)
}

#[server(prefix = "/rpc", endpoint = "save-webhook", input = Json)]
async fn save_webhook(id: WebhookId, patch: Patch) -> Result<(), Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.update_webhook(&session.actor, id, patch).await.map(drop)?)
}

#[server(prefix = "/rpc", endpoint = "delete-webhook", input = Json)]
async fn delete_webhook(id: WebhookId) -> Result<(), Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.delete_webhook(&session.actor, id).await?)
}

fn status(webhook: &Webhook) -> AnyView {
    if webhook.terms.active {
        badge(Tone::Good, text!(webhooks.sending))
    } else {
        badge(Tone::Plain, text!(webhooks.paused))
    }
}

fn topics(webhook: &Webhook) -> String {
    match &webhook.terms.events[..] {
        _ if webhook.format == Format::Tmf671 => text!(webhooks.tmf),
        all if all.contains(&Topic::Everything) => text!(webhooks.everything),
        [only] => only.name().into(),
        some => text!(webhooks.types, count = some.len() as u64),
    }
}

fn url_field(form: Form) -> Field {
    form.text("url", Kind::Name, text!(webhooks.url)).placeholder("https://".into()).required()
}

/// Events go by the names that the receiver will see.
fn events_field(form: Form) -> Field {
    let name = |topic: Topic| if topic == Topic::Everything { text!(webhooks.everything) } else { topic.name().into() };
    form.several("events", text!(webhooks.events), Topic::all().map(|topic| (topic.name(), name(topic)))).columns()
}

#[component]
pub fn WebhooksPage() -> impl IntoView {
    let query = use_url_query();
    let webhooks = Loader::new(move || query.read().paging(), list_webhooks);
    let (dialog, show_secret) = super::shown_once(text!(webhooks.secret), text!(webhooks.secret_advice));
    let content = loaded(webhooks, move |page| {
        let row = |webhook: &Webhook| {
            let address = cell(webhook.terms.url.clone(), Some(format!("{LIST}/{}", webhook.id)));
            vec![two_lines(address, Some(topics(webhook))), status(webhook)]
        };
        let listed = match page.total {
            0 => empty(text!(webhooks.none), text!(webhooks.none_advice), None),
            _ => table(
                [text!(webhooks.url), text!(column.status)].map(Column::Text).into(),
                page.items.iter().map(row).collect(),
            ),
        };
        let form = Form::new("", json!({"url": "", "events": [Topic::Everything]}));
        let submit = Callback::new(move |()| {
            form.task.run(create_webhook(form.patch()), move |secret| {
                show_secret.run(secret);
                webhooks.refetch();
            });
        });
        let controls = view! {
            {fields("one", [url_field(form), events_field(form)])}
            {form.summary()}
            <div class="actions">
                <button class="button primary">{text!(webhooks.create)}</button>
            </div>
        };
        let new = panel(text!(webhooks.new), form.element("stack", submit, controls.into_any()));
        view! {
            {listed}
            {pager(&page)}
            {new}
        }
        .into_any()
    });
    view! {
        {super::heading()}
        <div class="narrow stack webhooks">{content}</div>
        {dialog}
    }
    .into_any()
}

fn secret_section(rotation: AnyView) -> AnyView {
    view! {
        <section class="stack">
            <h2>{text!(rotation.title)}</h2>
            {rotation}
        </section>
    }
    .into_any()
}

#[component]
pub fn WebhookPage() -> impl IntoView {
    let id = use_id();
    let deletion = DeleteControl::new(LIST);
    let id = Memo::new(move |_| id.get().unwrap_or(WebhookId::NIL));
    let stored = Loader::new(move || id.get(), load_webhook);
    let top = loaded(stored, move |(shop, webhook)| {
        let id = webhook.id;
        let is_ours = webhook.format == Format::Perkline;
        let title = webhook.terms.url.clone();
        let question = Question {
            title: text!(webhooks.delete_title),
            lines: vec![text!(webhooks.delete_advice)],
            action: text!(action.delete),
        };
        let delete = deletion.button(question, None, move || delete_webhook(id));
        let draft = Draft::unversioned(shop, json_of(&webhook.terms));
        let form = draft.form;
        let reload = move |()| stored.refetch();
        let submit = Callback::new(move |()| draft.save(draft.changes(), |patch| save_webhook(id, patch), reload));
        let active = form.switch("active", text!(webhooks.active)).hint(text!(webhooks.active_hint));
        let controls = fields("one", [url_field(form), active, events_field(form).when(move || is_ours)]);
        let save = view! { <button class="button primary">{text!(action.save)}</button> }.into_any();
        view! {
            <PageHeader
                title
                summary=topics(&webhook)
                parent=(LIST, text!(webhooks.title))
                status=Some(status(&webhook))
            >
                {delete}
            </PageHeader>
            {deletion.notice()}
            <details class="card folded webhooks">
                <summary>
                    <h2>{text!(settings.title)}</h2>
                </summary>
                {draft.view(controls, Some(save), submit)}
            </details>
        }
        .into_any()
    });
    let (dialog, show_secret) = super::shown_once(text!(rotation.new_secret), text!(rotation.new_secret_advice));
    let recipient = Signal::derive(move || Recipient::Webhook(id.get()));
    view! {
        {top}
        {rotation(recipient, show_secret, secret_section)}
        {dialog}
        {deliveries(id)}
    }
    .into_any()
}
