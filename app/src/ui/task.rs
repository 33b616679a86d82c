//! A call to the server that the operator is waiting on.

use leptos::{prelude::*, task::spawn_local};

use super::{Tone, notice};
use crate::{admin::sign_in_url, failure::Failure, language::text};

#[derive(Clone, Copy, Default)]
pub struct Task {
    pub pending: RwSignal<bool>,
    pub failure: RwSignal<Option<Failure>>,
}

impl Task {
    /// A second press while it is under way does nothing. `done` is skipped if the page has been left.
    pub fn run<T>(self, work: impl Future<Output = Result<T, Failure>> + 'static, done: impl FnOnce(T) + 'static) {
        if self.pending.try_get_untracked() != Some(false) {
            return;
        }
        self.pending.set(true);
        self.failure.set(None);
        spawn_local(async move {
            let outcome = work.await;
            if self.pending.try_set(false).is_none() {
                outcome.map_or_else(|failure| self.failure.set(Some(failure)), done);
            }
        });
    }

    /// Says why it failed, if it has.
    pub fn notice(self) -> AnyView {
        (move || self.failure.get().map(|failure| Self::explain(&failure))).into_any()
    }

    pub fn explain(failure: &Failure) -> AnyView {
        // In another tab, so that what was typed in this one is not lost.
        let sign_in = (*failure == Failure::SignedOut)
            .then(|| view! { <a class="button" target="_blank" href=sign_in_url(crate::admin::HOME, "")>{text!(sign_in.title)}</a> });
        notice(Tone::Bad, view! { <span>{failure.message()}</span>{sign_in} })
    }
}
