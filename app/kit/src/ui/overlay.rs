//! What appears over any page: a question that must be answered, or word that something was done.

use std::{sync::Arc, time::Duration};

use leptos::prelude::*;

use super::{Dialog, button, submit_on_shortcut};
use crate::language::text;

#[derive(Clone)]
pub struct Question {
    pub title: String,
    pub lines: Vec<String>,
    /// The button that says yes.
    pub action: String,
}

type OnYes = Arc<dyn Fn() + Send + Sync>;

#[derive(Clone, Copy, Default)]
pub struct Overlay {
    asking: RwSignal<bool>,
    question: RwSignal<Option<(Question, OnYes)>>,
    /// With its number, so that its timer leaves a later one alone.
    toast: RwSignal<(u32, Option<String>)>,
}

impl Overlay {
    pub fn current() -> Self {
        use_context().unwrap_or_default()
    }

    pub fn ask(self, question: Question, on_yes: impl Fn() + Send + Sync + 'static) {
        self.question.set(Some((question, Arc::new(on_yes))));
        self.asking.set(true);
    }

    /// Goes ahead at once if there is nothing to warn of.
    pub fn warn(self, warnings: Vec<String>, go_ahead: impl Fn() + Send + Sync + 'static) {
        if warnings.is_empty() {
            return go_ahead();
        }
        self.ask(Question { title: text!(warning.title), lines: warnings, action: text!(warning.proceed) }, go_ahead);
    }

    pub fn tell(self, message: String) {
        let number = self.toast.read_untracked().0 + 1;
        self.toast.set((number, Some(message)));
        let clear = move || _ = self.toast.try_update(|(latest, message)| message.take_if(|_| *latest == number));
        set_timeout(clear, Duration::from_secs(5));
    }

    pub fn view(self) -> AnyView {
        let title = Signal::derive(move || {
            self.question.read().as_ref().map(|(asked, _)| asked.title.clone()).unwrap_or_default()
        });
        let form = move || {
            let (Question { lines, action, .. }, on_yes) = self.question.get_untracked()?;
            let agree = move |event: leptos::ev::SubmitEvent| {
                event.prevent_default();
                self.asking.set(false);
                on_yes();
            };
            Some(view! {
                <form class="stack" on:submit=agree on:keydown=submit_on_shortcut>
                    {lines.into_iter().map(|line| view! { <p>{line}</p> }).collect_view()}
                    <div class="actions end">
                        {button("button", None, text!(action.cancel), move || self.asking.set(false))}
                        <button class="button primary" data-focus="">
                            {action}
                        </button>
                    </div>
                </form>
            })
        };
        view! {
            <Dialog open=self.asking title>
                {form()}
            </Dialog>
            <div class="toast" role="status">
                {move || self.toast.get().1.map(|message| view! { <p>{message}</p> })}
            </div>
        }
        .into_any()
    }
}
