//! The ledger as a table.

#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
#[cfg(feature = "ssr")]
use perkline_service::{Actor, Service};
use std::collections::BTreeMap;

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_console::{
    cells::{amount, customer, order, when},
    form::{Kind, filter_bar, use_filters},
    link::{self, LEDGER},
    picker,
};
use perkline_domain::{
    code::CodeString,
    id::PromotionId,
    ledger::{Entry, Kind as EntryKind, LedgerFilter},
    page::{CursorPage, CursorPaging},
};
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{
        Column, Loader, PageHeader, Symbol, Tone, UrlQuery, badge, cell, cursor_pager, empty, icon, icon_button,
        loaded, no_match, table, use_url_query,
    },
    wording::Shop,
};
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// Entries, with what their promotions are called.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Entries {
    pub page: CursorPage<Entry>,
    names: BTreeMap<PromotionId, String>,
}

#[cfg(feature = "ssr")]
impl Entries {
    pub async fn named(page: CursorPage<Entry>, service: &Service, actor: &Actor) -> Result<Self, Failure> {
        let names =
            service.promotion_names(actor, page.items.iter().filter_map(|entry| entry.promotion_id).collect()).await?;
        Ok(Self { page, names })
    }
}

#[server(prefix = "/rpc", endpoint = "ledger", input = Json)]
async fn list_ledger(filter: LedgerFilter, paging: CursorPaging) -> Result<(Shop, Entries), Failure> {
    let (service, session) = signed_in().await?;
    let mut entries =
        Entries::named(service.browse_ledger(&session.actor, &filter, &paging).await?, &service, &session.actor)
            .await?;
    entries.names.extend(service.promotion_names(&session.actor, filter.promotion_id.into_iter().collect()).await?);
    Ok((Shop::load(&service, &session, filter.code_id.into_iter().collect()).await?, entries))
}

fn read_filter(query: &UrlQuery) -> LedgerFilter {
    LedgerFilter {
        kind: query.get::<String>("kind").and_then(|kind| serde_json::from_value(kind.into()).ok()),
        promotion_id: query.get("promotion_id"),
        code_id: query.get("code_id"),
        code: query.get::<String>("code").map(CodeString::from),
        customer: query.get("customer"),
        order_id: query.get("order_id"),
        order_type: None,
        from: query.get("from"),
        to: query.get("to"),
    }
}

fn kind(kind: EntryKind) -> (&'static str, Tone, String) {
    match kind {
        EntryKind::Grant => ("grant", Tone::Good, text!(ledger.kind.grant)),
        EntryKind::CodeUse => ("code_use", Tone::Info, text!(ledger.kind.code_use)),
        EntryKind::Return => ("return", Tone::Warning, text!(ledger.kind.returned)),
        EntryKind::Reversal => ("reversal", Tone::Warning, text!(ledger.kind.reversal)),
        EntryKind::Hold => ("hold", Tone::Plain, text!(ledger.kind.hold)),
        EntryKind::Release => ("release", Tone::Plain, text!(ledger.kind.release)),
    }
}

#[component]
pub fn Ledger() -> impl IntoView {
    use EntryKind::*;
    let query = use_url_query();
    let form = use_filters();
    let filter = Memo::new(move |_| read_filter(&query.read()));
    let listing = Loader::new(
        move || (filter.get(), query.read().cursor_paging()),
        |(filter, paging)| list_ledger(filter, paging),
    );
    let kinds = [Grant, CodeUse, Return, Reversal, Hold, Release].map(kind).map(|(value, _, name)| (value, name));
    let filters = filter_bar([
        form.choice("kind", text!(column.kind), [("", text!(option.any))].into_iter().chain(kinds)),
        picker::promotion_picker(form, "promotion_id", text!(search.promotion)),
        form.text("code", Kind::Capitals, text!(field.code)),
        form.text("customer", Kind::Text, text!(column.customer)),
        form.text("order_id", Kind::Text, text!(column.order)),
        form.text("from", Kind::Date, text!(ledger.from)),
        form.text("to", Kind::Date, text!(ledger.to)),
    ]);
    let content = loaded(listing, move |(shop, entries)| {
        let LedgerFilter { promotion_id, code_id, .. } = filter.get();
        let narrowed = [
            promotion_id.map(|id| ("promotion_id", entries.names.get(&id).cloned().unwrap_or_default())),
            code_id.map(|id| ("code_id", shop.codes.get(&id).cloned().unwrap_or_else(|| text!(codes.deleted_name)))),
        ];
        let chips = narrowed.into_iter().flatten().map(|(field, name)| {
            let remove = icon_button(None, Symbol::Cross, text!(action.remove_named, name = &name), move || {
                form.set(field, Value::Null)
            });
            view! { <span class="chip">{text!(ledger.only, name = &name)}{remove}</span> }
        });
        let listed = match entries.page.items.is_empty() {
            true if query.read().is_empty() => empty(text!(ledger.none), text!(ledger.none_advice), None),
            true => no_match(LEDGER),
            false => view! {
                {entries.table(&shop)}
                {cursor_pager(&entries.page)}
            }
            .into_any(),
        };
        view! {
            <div class="actions">{chips.collect_view()}</div>
            {listed}
        }
        .into_any()
    });
    let export =
        move || format!("/api/ledger/export?{}", serde_urlencoded::to_string(filter.get()).unwrap_or_default());
    view! {
        <PageHeader title=text!(ledger.title) summary=text!(ledger.summary)>
            <a class="button" download="" href=export>
                {icon(Symbol::Download)}
                {text!(action.export)}
            </a>
        </PageHeader>
        {filters}
        {content}
    }
    .into_any()
}

impl Entries {
    pub fn table(&self, shop: &Shop) -> AnyView {
        let row = |entry: &Entry| {
            let (_, tone, what) = kind(entry.kind);
            let subject = match entry.promotion_id {
                Some(id) => cell(self.names.get(&id).cloned(), Some(link::promotion(id))),
                None => cell(entry.code.clone(), entry.code.as_deref().map(link::lookup)),
            };
            vec![
                cell(shop.words().time(entry.at), None),
                badge(tone, what),
                subject,
                order(entry),
                customer(entry),
                amount(entry, shop),
            ]
        };
        let columns =
            [when(shop), text!(column.kind), text!(ledger.subject), text!(column.order), text!(column.customer)]
                .map(Column::Text);
        table(
            columns.into_iter().chain([Column::Number(text!(field.discount))]).collect(),
            self.page.items.iter().map(row).collect(),
        )
    }
}
