//! Deleting the record that a page is about.

use std::{pin::Pin, sync::Arc};

use leptos::prelude::*;

use super::{Overlay, Question, Symbol, Task, button, use_go};
use crate::failure::Failure;

type Delete = Arc<dyn Fn() -> Pin<Box<dyn Future<Output = Result<(), Failure>>>> + Send + Sync>;

/// A button that asks, deletes and leaves for the list, and a notice that says why it could not.
#[derive(Clone, Copy)]
pub struct DeleteControl {
    task: Task,
    overlay: Overlay,
    go: Callback<String>,
    list: &'static str,
}

impl DeleteControl {
    /// `list` is the address to go to once the record is gone.
    pub fn new(list: &'static str) -> Self {
        Self { task: Task::default(), overlay: Overlay::current(), go: use_go(), list }
    }

    /// It is labelled with the question's action. `toast` is shown once `delete` has succeeded.
    pub fn button<F: Future<Output = Result<(), Failure>> + 'static>(
        self,
        question: Question,
        toast: Option<String>,
        delete: impl Fn() -> F + Send + Sync + 'static,
    ) -> AnyView {
        self.boxed_button(question, toast, Arc::new(move || Box::pin(delete())))
    }

    fn boxed_button(self, question: Question, toast: Option<String>, delete: Delete) -> AnyView {
        let label = question.action.clone();
        let on_yes = move || {
            let toast = toast.clone();
            self.task.run(delete(), move |()| {
                if let Some(toast) = toast {
                    self.overlay.tell(toast);
                }
                self.go.run(self.list.into());
            });
        };
        button("button", Some(Symbol::Bin), label, move || self.overlay.ask(question.clone(), on_yes.clone()))
    }

    pub fn notice(self) -> AnyView {
        self.task.notice()
    }
}
