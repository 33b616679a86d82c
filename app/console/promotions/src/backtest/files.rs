//! Choosing order histories, and saying which column is which.

use leptos::prelude::*;
use perkline_console::{
    form::{Form, fields},
    import::{date_order_field, encoding_field},
    upload::upload,
};
use perkline_domain::{
    backtest::{Columns, OrderHistory},
    id::OrderHistoryId,
};
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Caption, UrlQuery, fresh},
    wording::number,
};
use serde_json::json;
use web_sys::HtmlInputElement;

#[derive(Clone, Copy)]
pub struct HistoryFiles {
    form: Form,
    kept: RwSignal<Vec<OrderHistory>>,
    /// How many have been sent, of how many, while some are on their way.
    sending: RwSignal<Option<(u32, u32)>>,
}

impl HistoryFiles {
    pub fn new(form: Form) -> Self {
        Self { form, kept: RwSignal::default(), sending: RwSignal::default() }
    }

    pub fn ids(self) -> Option<Vec<OrderHistoryId>> {
        Some(Vec::from_iter(self.kept.read().iter().map(|file| file.id))).filter(|ids| !ids.is_empty())
    }

    fn send(self, chosen: web_sys::FileList) {
        let encoding = self.form.text_at("file_options.encoding");
        let send_all = async move {
            let mut sent = Vec::new();
            for (index, file) in (0..chosen.length()).filter_map(|index| Some((index, chosen.get(index)?))) {
                self.sending.try_set(Some((index, chosen.length())));
                let url = UrlQuery::default()
                    .with("name", file.name())
                    .with("encoding", &encoding)
                    .href("/api/order-histories");
                let answer = upload::<OrderHistory>(url, file).await;
                self.sending.try_set(None);
                sent.push(answer.map_err(|failure| match failure {
                    Failure::Invalid(invalid) => Failure::Invalid(invalid.named(&[("history_ids", "file")])),
                    other => other,
                })?);
            }
            Ok(sent)
        };
        self.kept.set(Vec::new());
        self.form.task.run(send_all, move |sent: Vec<OrderHistory>| {
            // Only what the operator changes is sent, so each file is otherwise read by its own headings.
            self.form.set("file_options.columns", json!({}));
            self.kept.set(sent);
        });
    }

    pub fn view(self) -> AnyView {
        let chooser = move |caption: Caption| {
            let chosen = move |event| {
                event_target::<HtmlInputElement>(&event).files().into_iter().for_each(|files| self.send(files))
            };
            let control = view! {
                <input
                    type="file"
                    multiple
                    id=caption.id.clone()
                    accept=".csv,.tsv,.txt,.xlsx"
                    aria-invalid=caption.invalid()
                    aria-describedby=caption.described_by()
                    on:change=chosen
                />
            };
            caption.around(control.into_any())
        };
        let sending = move || {
            let (sent, total) = self.sending.get()?;
            let doing = text!(backtest.sending, done = number(sent + 1), total = number(total));
            Some(view! {
                <label class="usage" role="status">
                    {doing}
                    <progress value=(total > 1).then_some(sent) max=total></progress>
                </label>
            })
        };
        let mapping = fresh(
            move || self.kept.get(),
            move |kept| kept.first().map(|first| self.mapping(first, kept.len())).into_any(),
        );
        view! {
            {self.form.other("history_ids", text!(backtest.choose), chooser).hint(text!(backtest.choose_hint)).view()}
            {sending}
            {mapping}
        }
        .into_any()
    }

    fn mapping(self, first: &OrderHistory, count: usize) -> AnyView {
        let form = self.form;
        let labels = [
            text!(column.order),
            text!(field.date),
            text!(field.sku),
            text!(field.quantity),
            text!(field.unit_price),
            text!(backtest.product),
            text!(field.category),
            text!(column.customer),
            text!(field.email),
            text!(field.country),
            text!(field.currency),
            text!(backtest.delivery),
            text!(backtest.cancelled),
            text!(backtest.order_status),
            text!(backtest.payment_status),
            text!(backtest.refunded),
            text!(backtest.order_discount),
            text!(backtest.line_discount),
            text!(field.producer),
            text!(field.delivery_method),
            text!(field.payment_method),
        ];
        let column = |(name, label): (&str, String)| {
            let found = first.columns.0.get(name);
            let headings = first.headings.iter().filter(|heading| !heading.is_empty() && Some(*heading) != found);
            let absent = if name == "quantity" { text!(backtest.one_unit) } else { text!(backtest.no_column) };
            let recognised = match found {
                Some(heading) if heading.is_empty() => absent.clone(),
                Some(heading) => heading.clone(),
                None => text!(backtest.no_column),
            };
            // A heading with no letters is no column.
            let can_be_absent = found.map_or(name == "quantity", |heading| !heading.is_empty());
            let none = can_be_absent.then(|| ("-".to_owned(), absent));
            let options = [(String::new(), recognised)].into_iter().chain(none);
            form.choice(
                &format!("file_options.columns.{name}"),
                label,
                options.chain(headings.map(|heading| (heading.clone(), heading.clone()))),
            )
        };
        let others = [date_order_field(form, "file_options.date_order"), encoding_field(form, "file_options.encoding")];
        let is_whole = Columns::NAMES[..Columns::REQUIRED].iter().all(|name| first.columns.0.contains_key(*name));
        // A fault cannot be hidden away.
        let opened = Memo::new(move |was: Option<&bool>| {
            form.task.failure.read().is_some() || was.copied().unwrap_or(!is_whole)
        });
        let summary =
            if is_whole { text!(backtest.recognised, count = count as u64) } else { text!(backtest.unrecognised) };
        view! {
            <details class="card folded" open=opened>
                <summary>{summary}</summary>
                {fields("four", Columns::all().zip(labels).map(column).chain(others))}
            </details>
        }
        .into_any()
    }
}
