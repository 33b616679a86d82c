//! Trying the promotion in the editor on past orders, saved or not.

mod files;
mod outcome;

#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use std::time::Duration;

use leptos::{prelude::*, server_fn::codec::Json, task::spawn_local};
use perkline_console::form::{Form, Kind, fields};
use perkline_domain::{
    Invalid,
    backtest::{Backtest, BacktestState, NewBacktest, NotedBacktest},
    id::{BacktestId, PromotionId},
    json::{self, Patch},
};
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Dialog, Symbol, button, fresh, meter},
    wording::{Shop, number},
};
use serde_json::{Value, json};

use self::files::HistoryFiles;

const POLL: Duration = Duration::from_millis(300);
/// A wholly wrong file has a reason for every row.
const LISTED: usize = 200;

#[server(prefix = "/rpc", endpoint = "start-backtest", input = Json)]
async fn start_backtest(new: NewBacktest) -> Result<Backtest, Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.start_backtest(&session.actor, new).await?)
}

#[server(prefix = "/rpc", endpoint = "backtest", input = Json)]
async fn load_backtest(id: BacktestId) -> Result<NotedBacktest, Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.noted_backtest(&session.actor, id).await?)
}

/// What the editor has.
#[derive(Clone, Copy)]
pub struct BacktestSubject {
    pub id: Option<PromotionId>,
    /// Its unsaved changes.
    pub changes: Signal<Patch>,
    pub needs_share: Signal<bool>,
    /// Whether it has no fault. If it has, the editor points that out.
    pub is_ready: Callback<(), bool>,
    pub shop: StoredValue<Shop>,
}

/// Keeps `run` up to date until it is over, or has been replaced.
fn follow(noted: NotedBacktest, run: RwSignal<Option<NotedBacktest>>, form: Form) {
    let backtest = &noted.backtest;
    let id = backtest.id;
    if backtest.state == BacktestState::Failed {
        run.set(None);
        return form.task.failure.set(Some(Failure::Invalid(Invalid { errors: noted.backtest.errors })));
    } else if !backtest.state.is_over() {
        let ask = async move {
            let answer = load_backtest(id).await;
            if run.try_with_untracked(|run| run.as_ref().is_some_and(|run| run.backtest.id == id)) == Some(true) {
                let failed = |failure| {
                    run.set(None);
                    form.task.failure.set(Some(failure));
                };
                answer.map_or_else(failed, |noted| follow(noted, run, form));
            }
        };
        set_timeout(move || spawn_local(ask), POLL);
    }
    run.set(Some(noted));
}

fn progress(backtest: &Backtest) -> AnyView {
    let done = number(backtest.done);
    let bar = match (backtest.state, backtest.total) {
        (BacktestState::Replaying, Some(total)) => {
            meter(text!(backtest.replaying, done = done, total = number(total)), Some((backtest.done, total)))
        }
        (state, _) => {
            let doing = if state == BacktestState::Reading {
                text!(backtest.reading, done = done)
            } else {
                text!(backtest.waiting)
            };
            view! { <label class="usage">{doing}<progress></progress></label> }.into_any()
        }
    };
    view! { <div role="status">{bar}</div> }.into_any()
}

/// The button, and the dialog that it opens. Files stay chosen between one try and the next.
pub fn backtester(subject: BacktestSubject) -> AnyView {
    let open = RwSignal::new(false);
    let run = RwSignal::new(None::<NotedBacktest>);
    let form = Form::new("backtest-", json!({"source": "recorded"}));
    let files = HistoryFiles::new(form);
    let from_files = move || form.get("source") == "files";
    let request = move || -> Result<NewBacktest, Invalid> {
        let mut fields = form.patch();
        fields.ignore(if from_files() { &["source"][..] } else { &["source", "file_options"] });
        let mut new: NewBacktest = json::read(Value::Object(fields.0))?;
        if from_files() {
            new.history_ids = files.ids().ok_or_else(|| Invalid::field("history_ids", "is required"))?;
        }
        if subject.needs_share.get() && new.code_share.is_none() {
            return Err(Invalid::field("code_share", "is required"));
        }
        Ok(NewBacktest { promotion_id: subject.id, promotion: Some(subject.changes.get()), ..new })
    };
    form.check_with(move || open.get().then(request)?.err());
    let submit = Callback::new(move |()| {
        let Ok(new) = untrack(request) else { return };
        run.set(None);
        form.task
            .run(start_backtest(new), move |backtest| follow(NotedBacktest { backtest, notes: Vec::new() }, run, form));
    });
    let busy = Signal::derive(move || {
        form.task.pending.get() || run.read().as_ref().is_some_and(|run| !run.backtest.state.is_over())
    });
    let controls = move || {
        let sources = [("recorded", text!(backtest.recorded)), ("files", text!(backtest.files))];
        let share = form.text("code_share", Kind::Decimal, text!(backtest.share)).hint(text!(backtest.share_hint));
        let controls = fields(
            "four",
            [
                form.choice("source", text!(backtest.source), sources),
                form.text("from", Kind::Date, text!(backtest.from)),
                form.text("to", Kind::Date, text!(backtest.to)),
                form.text("currency", Kind::Capitals, text!(field.currency))
                    .placeholder(subject.shop.read_value().currency.to_string()),
                share.when(move || subject.needs_share.get()).wide(),
            ],
        );
        let content = view! {
            {controls}
            {fresh(from_files, move |from_files| from_files.then(|| files.view()).into_any())}
            {form.summary()}
            <div class="actions">
                <button class="button primary" data-focus="">
                    {text!(backtest.run)}
                </button>
            </div>
        };
        form.element_disabled_while(busy, "stack", submit, content.into_any())
    };
    let result = move || {
        let NotedBacktest { backtest, notes } = run.get()?;
        Some(
            backtest
                .outcome
                .as_ref()
                .map_or_else(|| progress(&backtest), |found| outcome::view(found, &notes, &subject.shop.read_value())),
        )
    };
    // An outcome is of the promotion as it was, and that may have been edited since.
    let show = move || {
        if subject.is_ready.run(()) {
            run.set(None);
            form.task.failure.set(None);
            open.set(true);
        }
    };
    view! {
        {button("button", Some(Symbol::Chart), text!(backtest.open), show)}
        <Dialog open title=text!(backtest.title) class="wide">
            <p class="faint">{text!(backtest.advice)}</p>
            {controls()}
            {result}
        </Dialog>
    }
    .into_any()
}
