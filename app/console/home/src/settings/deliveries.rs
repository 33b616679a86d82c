//! What a webhook has been sent, and sending it again.

#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use std::time::Duration;

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::form::{filter_bar, use_filters};
use perkline_domain::{
    id::{DeliveryId, WebhookId},
    json,
    page::{CursorPage, CursorPaging},
    webhook::{Delivery, DeliveryFilter, DeliveryState},
};
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{
        Column, Dialog, Loader, Overlay, Task, Tone, badge, button, cell, cursor_pager, empty_list, if_loaded, table,
        two_lines, use_url_query,
    },
    wording::{Shop, number},
};

#[server(prefix = "/rpc", endpoint = "deliveries", input = Json)]
async fn list_deliveries(
    id: WebhookId,
    filter: DeliveryFilter,
    paging: CursorPaging,
) -> Result<(Shop, CursorPage<Delivery>), Failure> {
    let (service, session) = signed_in().await?;
    let page = service.browse_deliveries(&session.actor, id, filter, &paging).await?;
    Ok((Shop::load(&service, &session, Default::default()).await?, page))
}

/// One delivery, or else all that failed. It gives how many those were.
#[server(prefix = "/rpc", endpoint = "replay-deliveries", input = Json)]
async fn replay_deliveries(webhook: WebhookId, only: Option<DeliveryId>) -> Result<u64, Failure> {
    let (service, session) = signed_in().await?;
    match only {
        Some(id) => Ok(service.replay_delivery(&session.actor, id).await.map(|_| 1)?),
        None => Ok(service.replay_failed_deliveries(&session.actor, webhook).await?),
    }
}

fn state(state: DeliveryState) -> (Tone, String) {
    match state {
        DeliveryState::Pending => (Tone::Info, text!(webhooks.pending)),
        DeliveryState::Delivered => (Tone::Good, text!(webhooks.delivered)),
        DeliveryState::Failed => (Tone::Bad, text!(webhooks.failed)),
    }
}

pub fn deliveries(id: Memo<WebhookId>) -> AnyView {
    let query = use_url_query();
    let form = use_filters();
    let task = Task::default();
    let overlay = Overlay::current();
    let asked = move || {
        let state = json::read(serde_json::Value::from(query.read().get::<String>("state"))).ok();
        (id.get(), DeliveryFilter { state }, query.read().cursor_paging())
    };
    let log = Loader::new(asked, |(id, filter, paging)| list_deliveries(id, filter, paging));
    let replay = move |only| {
        task.run(replay_deliveries(id.get_untracked(), only), move |count| {
            overlay.tell(text!(webhooks.replayed, count = count));
            log.refetch();
            // By then a receiver that works has answered.
            set_timeout(move || _ = (!log.is_disposed()).then(|| log.refetch()), Duration::from_secs(2));
        });
    };
    let open = RwSignal::new(false);
    let body = StoredValue::new(String::new());
    let content = if_loaded(log, move |(shop, page)| {
        if page.items.is_empty() {
            return empty_list(text!(webhooks.no_deliveries), text!(webhooks.no_deliveries_advice), None);
        }
        let words = shop.words();
        let row = |delivery: &Delivery| {
            let (tone, name) = state(delivery.state);
            let id = delivery.id;
            let sent = delivery.body.clone();
            let answer = delivery.last_status.map(|status| format!("HTTP {status}")).or(delivery.last_error.clone());
            let show = move || {
                body.set_value(sent.clone());
                open.set(true);
            };
            vec![
                two_lines(cell(delivery.event_type.name().to_owned(), None), Some(words.time(delivery.created_at))),
                two_lines(
                    badge(tone, name),
                    delivery.next_attempt_at.map(|next| text!(webhooks.next, time = words.time(next))),
                ),
                two_lines(cell(answer, None), delivery.last_attempt_at.map(|last| words.time(last))),
                cell(number(delivery.attempts), None),
                view! {
                    {button("button quiet", None, text!(webhooks.body), show)}
                    {button("button", None, text!(webhooks.replay), move || replay(Some(id)))}
                }
                .into_any(),
            ]
        };
        let columns = [text!(webhooks.event), text!(column.status), text!(webhooks.answer)].map(Column::Text);
        let columns = columns
            .into_iter()
            .chain([Column::Number(text!(webhooks.attempts)), Column::Actions(text!(column.actions))]);
        view! {
            {table(columns.collect(), page.items.iter().map(row).collect())}
            {cursor_pager(&page)}
        }
        .into_any()
    });
    let states = [
        ("pending", DeliveryState::Pending),
        ("delivered", DeliveryState::Delivered),
        ("failed", DeliveryState::Failed),
    ];
    let states = [("", text!(offers.any))].into_iter().chain(states.map(|(name, known)| (name, state(known).1)));
    view! {
        <h2>{text!(webhooks.deliveries)}</h2>
        <div class="actions between toolbar">
            {filter_bar([form.choice("state", text!(column.status), states)])}
            <div class="actions">
                {button("button", None, text!(webhooks.refresh), move || log.refetch())}
                {button("button", None, text!(webhooks.replay_failed), move || replay(None))}
            </div>
        </div>
        {task.notice()}
        {content}
        <Dialog open title=text!(webhooks.body) class="roomy">
            <samp>{body.get_value()}</samp>
        </Dialog>
    }
    .into_any()
}
