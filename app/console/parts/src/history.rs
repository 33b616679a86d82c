//! Who changed what, and taking it back.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_domain::{
    history::Action,
    id::{CodeId, PromotionId},
    page::Page,
};
#[cfg(feature = "ssr")]
use perkline_domain::{history::Revision, organization::Settings};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
#[cfg(feature = "ssr")]
use perkline_kit::wording::{Shop, change};
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Overlay, Question, Symbol, Task, button, pager},
    wording::Change,
};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Subject {
    Promotion(PromotionId),
    Code(CodeId),
    Coupon(CodeId),
}

/// One revision, in words.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Step {
    revision: u32,
    action: Action,
    author: String,
    when: String,
    changes: Vec<Change>,
    can_undo: bool,
}

/// `undoable` says which kinds of revision may be taken back now.
#[cfg(feature = "ssr")]
pub fn steps<T: change::Worded + Default>(
    revisions: Page<Revision<T>>,
    shop: &Shop,
    settings: &Settings,
    undoable: impl Fn(Action, u32) -> bool,
) -> Result<Page<Step>, Failure> {
    revisions.try_map(|saved| {
        let first = saved.previous.is_none();
        let mut changes = change::changes(&saved.previous.unwrap_or_default(), &saved.terms, shop.words(), settings)?;
        if first {
            changes.retain(|change| change.field != "order" && change.before.is_some());
            changes.iter_mut().for_each(|change| change.before = None);
        }
        let did_something = !first && (!changes.is_empty() || saved.action == Action::Archived);
        let can_undo = did_something && undoable(saved.action, saved.revision);
        let author = saved.author;
        let when = shop.words().time(saved.created_at);
        Ok(Step { revision: saved.revision, action: saved.action, author, when, changes, can_undo })
    })
}

#[server(prefix = "/rpc", endpoint = "undo", input = Json)]
pub async fn undo(subject: Subject, revision: u32) -> Result<(), Failure> {
    let (service, session) = signed_in().await?;
    match subject {
        Subject::Promotion(id) => drop(service.undo_promotion(&session.actor, id, revision).await?),
        Subject::Code(id) | Subject::Coupon(id) => drop(service.undo_code(&session.actor, id, revision).await?),
    }
    Ok(())
}

pub fn diff(changes: Vec<Change>) -> AnyView {
    let row = |Change { label, before, after, .. }: Change| {
        let value = match before {
            Some(before) => view! {
                <del>{before}</del>
                " → "
                <ins>{after}</ins>
            }
            .into_any(),
            None => after.into_any(),
        };
        view! {
            <div>
                <dt>{label}</dt>
                <dd>{value}</dd>
            </div>
        }
    };
    (!changes.is_empty())
        .then(|| view! { <dl class="facts">{changes.into_iter().map(row).collect_view()}</dl> })
        .into_any()
}

pub fn timeline(subject: Subject, steps: Page<Step>, reload: Callback<()>) -> AnyView {
    let overlay = Overlay::current();
    let step = move |Step { revision, action, author, when, changes, can_undo }: Step| {
        let task = Task::default();
        let effects = changes.iter().map(|change| match &change.before {
            Some(before) => text!(history.back_to, field = &change.label, value = before),
            None => text!(history.as_before, field = &change.label),
        });
        let lines = if action == Action::Archived { vec![text!(history.as_draft)] } else { effects.collect() };
        let question = Question { title: text!(history.undo_title), lines, action: text!(history.undo) };
        let ask = move || {
            overlay.ask(question.clone(), move || {
                task.run(undo(subject, revision), move |()| {
                    overlay.tell(text!(history.undone));
                    reload.run(());
                });
            });
        };
        let what = match action {
            Action::Created => text!(history.action.created),
            Action::Updated => text!(history.action.updated),
            Action::Reordered => text!(history.action.reordered),
            Action::Archived => text!(history.action.archived),
            Action::Undone => text!(history.action.undone),
            Action::Restored => text!(history.action.restored),
        };
        view! {
            <li class="card panel">
                <div class="actions between">
                    <div>
                        <h2>{what}</h2>
                        <p class="faint">{author}" · "{when}</p>
                    </div>
                    {can_undo.then(|| button("button", Some(Symbol::Undo), text!(history.undo), ask))}
                </div>
                {diff(changes)}
                {task.notice()}
            </li>
        }
    };
    let pager = pager(&steps);
    view! {
        <ol class="stack narrow" aria-label=text!(history.title)>
            {steps.items.into_iter().map(step).collect_view()}
        </ol>
        {pager}
    }
    .into_any()
}
