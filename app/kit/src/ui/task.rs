//! A call to the server that the operator is waiting on.

use std::pin::Pin;

use leptos::{prelude::*, task::spawn_local};

use super::{SIGN_IN, Tone, notice};
use crate::{failure::Failure, language::text};

/// What follows a call that has succeeded.
type Sequel = Box<dyn FnOnce()>;

#[derive(Clone, Copy, Default)]
pub struct Task {
    pub pending: RwSignal<bool>,
    pub failure: RwSignal<Option<Failure>>,
}

impl Task {
    /// A second press while it is under way does nothing. `done` is skipped if the page has been left.
    pub fn run<T: 'static>(
        self,
        work: impl Future<Output = Result<T, Failure>> + 'static,
        done: impl FnOnce(T) + 'static,
    ) {
        self.start(Box::pin(async move { work.await.map(|answer| -> Sequel { Box::new(|| done(answer)) }) }));
    }

    fn start(self, work: Pin<Box<dyn Future<Output = Result<Sequel, Failure>>>>) {
        if self.pending.try_get_untracked() != Some(false) {
            return;
        }
        self.pending.set(true);
        self.failure.set(None);
        spawn_local(async move {
            let outcome = work.await;
            if self.pending.try_set(false).is_none() {
                outcome.map_or_else(|failure| self.failure.set(Some(failure)), |sequel| sequel());
            }
        });
    }

    /// Says why it failed, if it has.
    pub fn notice(self) -> AnyView {
        (move || self.failure.get().map(|failure| Self::explain(&failure))).into_any()
    }

    pub fn explain(failure: &Failure) -> AnyView {
        // In another tab, so that what was typed in this one is not lost.
        let sign_in = (*failure == Failure::SignedOut).then(|| {
            view! {
                <a class="button" target="_blank" href=SIGN_IN>
                    {text!(sign_in.title)}
                </a>
            }
        });
        notice(
            Tone::Bad,
            view! {
                <span>{failure.message()}</span>
                {sign_in}
            },
        )
    }
}
