//! Adding a file's codes or customers, after a look at what that would do.

use leptos::prelude::*;
use perkline_domain::{
    id::CodeId,
    import::{DateOrder, ImportReport},
};
use perkline_kit::{
    language::text,
    ui::{Caption, Column, Tone, UrlQuery, button, cell, notice, panel, table},
    wording::{fault, number},
};
use serde_json::json;

use crate::{
    form::{Field, Form, fields},
    link,
    upload::upload,
};

/// A wholly wrong file has a refusal for every line.
const LISTED: usize = 200;

/// What a file is imported into.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    Pool(CodeId),
    Customers,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Run {
    /// Only reports what it would do.
    Dry,
    Real,
}

/// A form's file input.
#[derive(Clone, Copy, Default)]
pub struct FileChooser(NodeRef<leptos::html::Input>);

impl FileChooser {
    pub fn file(self) -> Option<web_sys::File> {
        self.0.get_untracked()?.files()?.get(0)
    }

    pub fn field(self, form: Form, on_change: impl Fn() + Copy + Send + Sync + 'static) -> Field {
        let control = move |caption: Caption| {
            let control = view! {
                <input
                    type="file"
                    node_ref=self.0
                    id=caption.id.clone()
                    accept=".csv,.tsv,.txt,.xlsx"
                    aria-invalid=caption.invalid()
                    aria-describedby=caption.described_by()
                    on:change=move |_| on_change()
                />
            };
            caption.around(control.into_any())
        };
        form.other("file", text!(import.file), control).wide()
    }
}

pub fn date_order_field(form: Form, path: &str) -> Field {
    let orders = [("", text!(import.detect)), ("dmy", text!(import.day_first)), ("mdy", text!(import.month_first))];
    form.choice(path, text!(import.dates), orders)
}

pub fn encoding_field(form: Form, path: &str) -> Field {
    let others = ["windows-1250", "windows-1251", "windows-1252", "iso-8859-2", "shift_jis", "gbk"];
    let others = others.map(|name| (name, name.into()));
    form.choice(path, text!(import.encoding), [("", text!(import.detect))].into_iter().chain(others))
}

pub fn importer(target: Target) -> AnyView {
    let form = Form::new("", json!({}));
    let chooser = FileChooser::default();
    let report = RwSignal::new(None::<ImportReport>);
    let send = move |run: Run| {
        report.set(None);
        let Some(file) = chooser.file() else { return };
        let options = ["date_order", "encoding"]
            .iter()
            .fold(UrlQuery::default(), |options, name| options.with(name, form.text_at(name)));
        let options = options.with("tighten", if untrack(|| form.get("tighten")) == true { "true" } else { "" });
        let path = match target {
            Target::Pool(id) => format!("/api/codes/{id}/import"),
            Target::Customers => "/api/customers/import".into(),
        };
        form.task.run(upload(options.with("dry_run", run == Run::Dry).href(&path), file), move |answer| {
            report.set(Some(answer))
        });
    };
    let is_pool = target != Target::Customers;
    let advice = if is_pool { text!(import.advice) } else { text!(customers.import_advice) };
    form.show_every_fault();
    let controls = fields(
        "",
        [
            chooser.field(form, move || send(Run::Dry)).hint(advice),
            date_order_field(form, "date_order").on_change(move |_, _| send(Run::Dry)).when(move || is_pool),
            encoding_field(form, "encoding").on_change(move |_, _| send(Run::Dry)),
            form.switch("tighten", text!(import.tighten))
                .hint(text!(import.tighten_hint))
                .on_change(move |_, _| send(Run::Dry))
                .when(move || is_pool)
                .wide(),
        ],
    );
    let working = move || {
        form.task.pending.get().then(|| {
            view! {
                <div class="usage" role="status">
                    <span>{text!(import.working)}</span>
                    <progress aria-label=text!(import.working)></progress>
                </div>
            }
        })
    };
    let controls = view! {
        {controls}
        {working}
        {form.summary()}
    };
    let controls = form.element_disabled_while(
        form.task.pending.into(),
        "stack",
        Callback::new(move |()| send(Run::Dry)),
        controls.into_any(),
    );
    view! {
        {panel(text!(import.title), controls)}
        {move || report.get().map(|report| outcome(target, report, Callback::new(move |()| send(Run::Real))))}
    }
    .into_any()
}

fn outcome(target: Target, report: ImportReport, confirm: Callback<()>) -> AnyView {
    let ImportReport { dry_run, created, updated, refused_count, .. } = report;
    let good = number(created);
    let bad = number(refused_count);
    let (title, summary) = match dry_run {
        true => (text!(import.preview), text!(import.would, added = &good, refused = &bad)),
        false => (text!(import.done), text!(import.did, added = &good, refused = &bad)),
    };
    let summary = match updated {
        0 => summary,
        _ if matches!(target, Target::Pool(_)) => {
            format!("{summary} {}", text!(import.tightened, codes = number(updated)))
        }
        _ if dry_run => format!("{summary} {}", text!(import.would_update, updated = number(updated))),
        _ => format!("{summary} {}", text!(import.did_update, updated = number(updated))),
    };
    let taken = created + updated;
    let (subject, go_ahead, back, way_back) = match target {
        Target::Pool(id) if updated > 0 => {
            (text!(field.code), text!(import.confirm_changes), text!(import.back), link::code(id))
        }
        Target::Pool(id) => {
            (text!(field.code), text!(import.confirm, count = taken, codes = &good), text!(import.back), link::code(id))
        }
        Target::Customers => (
            text!(field.email),
            text!(customers.confirm_import, count = taken, customers = number(taken)),
            text!(customers.back),
            link::CUSTOMERS.into(),
        ),
    };
    let listed = |names: &[String]| (!names.is_empty()).then(|| names.join(", "));
    let notes = [
        report.header_line.map(|line| text!(import.header, line = line)),
        listed(&report.ignored_columns).map(|names| text!(import.ignored, names = names)),
        listed(&report.ignored_sheets).map(|names| text!(import.ignored_sheets, names = names)),
        report.encoding.map(|name| text!(import.read_as, encoding = &name)),
        report.date_order.map(|order| {
            if order == DateOrder::Dmy { text!(import.read_day_first) } else { text!(import.read_month_first) }
        }),
        (refused_count > LISTED as u64).then(|| text!(import.listed, most = LISTED)),
    ];
    let rows = report.refused.into_iter().take(LISTED).map(|row| {
        vec![
            cell(text!(import.on_line, line = number(row.line)), None),
            cell(row.code, None),
            cell(fault(&row.reason), None),
        ]
    });
    let columns = [text!(import.line), subject, text!(import.why)].map(Column::Text).into();
    let next = match dry_run {
        true => (taken > 0).then(|| button("button primary", None, go_ahead, move || confirm.run(()))),
        false => Some(
            view! {
                <a class="button" href=way_back>
                    {back}
                </a>
            }
            .into_any(),
        ),
    };
    let summary = notice(
        if refused_count == 0 { Tone::Good } else { Tone::Warning },
        view! { <span role="status">{summary}</span> },
    );
    let content = view! {
        {summary}
        <p class="faint">{notes.into_iter().flatten().collect::<Vec<_>>().join(" ")}</p>
        <div class="actions">{next}</div>
        {(refused_count > 0).then(|| table(columns, rows.collect()))}
    };
    panel(title, content)
}
