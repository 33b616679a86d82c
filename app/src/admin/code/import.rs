//! Adding a file's codes to a pool, after a look at what that would do.

use leptos::prelude::*;
use perkline_domain::{
    Invalid,
    id::CodeId,
    import::{DateOrder, ImportReport},
    invalid::FieldError,
};
use serde::Deserialize;
use serde_json::json;

use super::{editor::load_code, heading, href};
use crate::{
    failure::Failure,
    form::{Form, fields},
    language::text,
    ui::{Column, Tone, UrlQuery, button, cell, loaded, notice, panel, table, use_id},
    wording::{fault, number},
};

/// A wholly wrong file has a refusal for every line.
const LISTED: usize = 200;

#[derive(Default, Deserialize)]
#[serde(default)]
struct Problem {
    errors: Vec<FieldError>,
}

/// Through the API, which streams a file of any size to disk. A server function would hold it in memory.
async fn upload(id: CodeId, file: web_sys::File, options: UrlQuery) -> Result<ImportReport, Failure> {
    let request = gloo_net::http::Request::post(&options.href(&format!("/api/codes/{id}/import"))).body(file);
    let response = request.map_err(|_| Failure::Unavailable)?.send().await.map_err(|_| Failure::Unavailable)?;
    let body = response.text().await.map_err(|_| Failure::Unavailable)?;
    match response.status() {
        200 => serde_json::from_str(&body).map_err(|_| Failure::Unavailable),
        401 => Err(Failure::SignedOut),
        403 => Err(Failure::Forbidden),
        404 => Err(Failure::NotFound),
        413 => Err(Failure::Invalid(Invalid::field("file", text!(import.too_large)))),
        422 => {
            Err(Failure::Invalid(Invalid { errors: serde_json::from_str::<Problem>(&body).unwrap_or_default().errors }))
        }
        _ => Err(Failure::Unavailable),
    }
}

#[component]
pub fn ImportPage() -> impl IntoView {
    let id = use_id();
    let code = Resource::new(move || id.get(), load_code);
    loaded(code, |(shop, code, _)| {
        view! { {heading(&code, &shop)}<div class="narrow stack">{importer(code.id)}</div> }.into_any()
    })
}

fn importer(id: CodeId) -> AnyView {
    let (form, input) = (Form::new("", json!({})), NodeRef::<leptos::html::Input>::new());
    let report = RwSignal::new(None::<ImportReport>);
    let send = move |dry_run: bool| {
        report.set(None);
        let Some(file) = input.get_untracked().and_then(|input| input.files()?.get(0)) else { return };
        let options = ["date_order", "encoding"]
            .iter()
            .fold(UrlQuery::default(), |options, name| options.with(name, form.text_at(name)));
        form.task.run(upload(id, file, options.with("dry_run", dry_run)), move |answer| report.set(Some(answer)));
    };
    let chooser = move |caption: crate::ui::Caption| {
        let control = view! {
            <input type="file" node_ref=input id=caption.id.clone() accept=".csv,.tsv,.txt,.xlsx" aria-invalid=caption.invalid()
                aria-describedby=caption.described_by() on:change=move |_| send(true) />
        };
        caption.around(control.into_any())
    };
    form.show_every_fault();
    let orders = [("", text!(import.detect)), ("dmy", text!(import.day_first)), ("mdy", text!(import.month_first))];
    let others = ["windows-1250", "windows-1251", "windows-1252", "iso-8859-2", "shift_jis", "gbk"]
        .map(|name| (name, name.into()));
    let controls = view! {
        {fields("", [
            form.other("file", text!(import.file), chooser).hint(text!(import.advice)).wide(),
            form.choice("date_order", text!(import.dates), orders).on_change(move |_, _| send(true)),
            form.choice("encoding", text!(import.encoding), [("", text!(import.detect))].into_iter().chain(others)).on_change(move |_, _| send(true)),
        ])}
        {move || form.task.pending.get().then(|| view! { <div class="usage" role="status"><span>{text!(import.working)}</span><progress aria-label=text!(import.working)></progress></div> })}
        {form.summary()}
    };
    let controls =
        form.element("stack", form.task.pending.into(), Callback::new(move |()| send(true)), controls.into_any());
    view! {
        {panel(text!(import.title), controls)}
        {move || report.get().map(|report| outcome(id, report, Callback::new(move |()| send(false))))}
    }
    .into_any()
}

fn outcome(id: CodeId, report: ImportReport, confirm: Callback<()>) -> AnyView {
    let ImportReport { dry_run, created, refused_count, .. } = report;
    let (good, bad) = (number(created), number(refused_count));
    let (title, summary) = match dry_run {
        true => (text!(import.preview), text!(import.would, added = &good, refused = &bad)),
        false => (text!(import.done), text!(import.did, added = &good, refused = &bad)),
    };
    let ignored = [&report.ignored_columns[..], &report.ignored_sheets].concat();
    let notes = [
        report.header_line.map(|line| text!(import.header, line = line)),
        (!ignored.is_empty()).then(|| text!(import.ignored, names = ignored.join(", "))),
        report.encoding.map(|name| text!(import.read_as, encoding = &name)),
        report.date_order.map(|order| {
            if order == DateOrder::Dmy { text!(import.read_day_first) } else { text!(import.read_month_first) }
        }),
        (refused_count > LISTED as u64).then(|| text!(import.listed, most = LISTED)),
    ];
    let rows = report
        .refused
        .into_iter()
        .take(LISTED)
        .map(|row| vec![cell(number(row.line), None), cell(row.code, None), cell(fault(&row.reason), None)]);
    let columns = [text!(import.line), text!(field.code), text!(import.why)].map(Column::Text).into();
    let next = match dry_run {
        true => (created > 0).then(|| {
            button("button primary", None, text!(import.confirm, count = created, codes = &good), move || {
                confirm.run(())
            })
        }),
        false => Some(view! { <a class="button" href=href(id)>{text!(import.back)}</a> }.into_any()),
    };
    let content = view! {
        {notice(if refused_count == 0 { Tone::Good } else { Tone::Warning }, view! { <span role="status">{summary}</span> })}
        <p class="faint">{notes.into_iter().flatten().collect::<Vec<_>>().join(" ")}</p>
        <div class="actions">{next}</div>
        {(refused_count > 0).then(|| table(columns, rows.collect()))}
    };
    panel(title, content)
}
