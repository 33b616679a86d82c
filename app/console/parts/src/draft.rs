//! A record as it is being edited: what has changed, saving that, and carrying on when someone else saved first.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_domain::json::Patch;
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Overlay, Tone, button, guard_unsaved, notice},
    wording::{Change, Shop},
};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::Value;

use crate::{
    form::{Form, path},
    history::{Subject, diff},
};

/// The record as someone else has left it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct LatestVersion {
    shop: Shop,
    revision: u32,
    fields: Value,
    author: String,
    changes: Vec<Change>,
}

/// `seen` is the record as this operator opened it.
#[server(prefix = "/rpc", endpoint = "latest", input = Json)]
async fn load_latest(subject: Subject, seen: Value) -> Result<LatestVersion, Failure> {
    use perkline_domain::{json::read, page::Paging, promotion::Terms};
    use perkline_kit::wording::change::changes;
    let (service, session) = signed_in().await?;
    let actor = &session.actor;
    let settings = &session.organization.settings;
    let newest = Paging { page: 1, page_size: 1 };
    let mut shop = Shop::load(&service, &session, Default::default()).await?;
    let (revision, fields, changes) = match subject {
        Subject::Promotion(id) => {
            let now = service.promotion(actor, id).await?;
            let seen = read::<Terms, _>(seen)?;
            shop.codes =
                service.code_names(actor, seen.tree.code_ids().chain(now.terms.tree.code_ids()).collect()).await?;
            (now.revision, path::json_of(&now.terms), changes(&seen, &now.terms, shop.words(), settings)?)
        }
        Subject::Code(id) => {
            let now = service.code(actor, id).await?;
            (now.revision, path::json_of(&now.terms), changes(&read(seen)?, &now.terms, shop.words(), settings)?)
        }
        Subject::Coupon(id) => {
            let now = service.coupon(actor, id).await?;
            (now.revision, path::json_of(&now.coupon), changes(&read(seen)?, &now.coupon, shop.words(), settings)?)
        }
    };
    // A coupon is saved through its code, its promotion or both.
    let (promotion, code) = match subject {
        Subject::Promotion(id) => (Some(id), None),
        Subject::Code(id) => (None, Some(id)),
        Subject::Coupon(id) => (Some(service.coupon(actor, id).await?.promotion_id), Some(id)),
    };
    let mut saves = Vec::new();
    if let Some(id) = promotion {
        let page = service.promotion_revisions(actor, id, newest).await?;
        saves.extend(page.items.into_iter().map(|save| (save.created_at, save.author)));
    }
    if let Some(id) = code {
        let page = service.code_revisions(actor, id, newest).await?;
        saves.extend(page.items.into_iter().map(|save| (save.created_at, save.author)));
    }
    Ok(LatestVersion { shop, revision, fields, author: saves.into_iter().max().unwrap_or_default().1, changes })
}

/// Someone else saved first.
#[derive(Clone)]
struct Conflict {
    latest: LatestVersion,
    /// The labels of the fields that both have changed.
    overlap: Vec<String>,
}

#[derive(Clone, Copy)]
pub struct Draft {
    pub form: Form,
    pub shop: StoredValue<Shop>,
    is_new: bool,
    /// With its revision, if it is stored and has revisions.
    stored: RwSignal<Option<(Subject, u32)>>,
    /// What the form began with.
    opened: RwSignal<Value>,
    conflict: RwSignal<Option<Conflict>>,
    /// From a save until its page has been replaced.
    saved: RwSignal<bool>,
    overlay: Overlay,
}

impl Draft {
    pub fn new(shop: Shop, stored: Option<(Subject, u32)>, value: Value) -> Self {
        let draft = Self {
            form: Form::new("", value.clone()),
            shop: StoredValue::new(shop),
            is_new: stored.is_none(),
            stored: RwSignal::new(stored),
            opened: RwSignal::new(value),
            conflict: RwSignal::new(None),
            saved: RwSignal::new(false),
            overlay: Overlay::current(),
        };
        guard_unsaved(Memo::new(move |_| draft.is_dirty()).into());
        Effect::new(move || {
            let is_stale = draft.form.task.failure.read().as_ref().is_some_and(Failure::is_stale);
            if let Some((subject, _)) = draft.stored.get_untracked().filter(|_| is_stale) {
                let loading = load_latest(subject, draft.opened.get_untracked());
                draft.form.task.run(loading, move |latest| draft.rebase(subject, latest));
            }
        });
        draft
    }

    /// Of a stored record with no revisions, on which the later of two changes to a field wins.
    pub fn unversioned(shop: Shop, value: Value) -> Self {
        Self { is_new: false, ..Self::new(shop, None, value) }
    }

    fn is_dirty(self) -> bool {
        !self.saved.get() && *self.form.value.read() != *self.opened.read()
    }

    /// The record as it is stored.
    pub fn base<T: DeserializeOwned>(self) -> Option<T> {
        T::deserialize(&*self.opened.read()).ok().filter(|_| !self.is_new)
    }

    /// Only what has changed is sent, so a field that the form shows roughly is never stored roughly.
    pub fn changes(self) -> Patch {
        let now = self.form.patch();
        if self.is_new { now } else { path::fields_of(&self.opened.read()).changes_to(&now) }
    }

    /// Puts this operator's changes on top of the other's, for them to look over and save again.
    fn rebase(self, subject: Subject, latest: LatestVersion) {
        let mine = untrack(|| self.changes());
        let mut merged = latest.fields.clone();
        let differs = |change: &&Change| mine.0.get(&change.field).is_some_and(|value| *value != merged[&change.field]);
        let overlap = latest.changes.iter().filter(differs).map(|change| change.label.clone()).collect();
        mine.0.into_iter().for_each(|(field, value)| path::put(&mut merged, &field, value));
        self.shop.write_value().codes.extend(latest.shop.codes.clone());
        self.stored.set(Some((subject, latest.revision)));
        self.opened.set(latest.fields.clone());
        self.form.reset(merged);
        self.conflict.set(Some(Conflict { latest, overlap }));
    }

    pub fn save<T: 'static, F>(self, mut patch: Patch, send: impl FnOnce(Patch) -> F, done: impl FnOnce(T) + 'static)
    where
        F: Future<Output = Result<T, Failure>> + 'static,
    {
        if patch.0.is_empty() {
            return self.overlay.tell(text!(form.unchanged));
        }
        patch.0.extend(self.stored.get_untracked().map(|(_, revision)| ("revision".into(), revision.into())));
        self.form.task.run(send(patch), move |answer| {
            self.saved.set(true);
            self.overlay.tell(text!(form.saved));
            done(answer);
        });
    }

    /// The form around `panels`, with a bar that keeps `buttons` in sight. With none, it can only be read.
    pub fn view(self, panels: AnyView, buttons: Option<AnyView>, submit: Callback<()>) -> AnyView {
        let Some(buttons) = buttons else {
            return self.form.element_disabled_while(true.into(), "stack", submit, panels);
        };
        let discard = move || {
            self.conflict.set(None);
            self.form.reset(self.opened.get_untracked());
        };
        let dirty = Memo::new(move |_| self.is_dirty());
        let discard_button =
            move || (dirty.get() && !self.is_new).then(|| button("button quiet", None, text!(action.discard), discard));
        let content = view! {
            {panels}
            <div class="card save-bar" class:pending=dirty>
                {move || self.conflict.get().map(conflict_notice)}
                {self.form.summary()}
                <div class="actions end">
                    <span class="faint">
                        {move || if dirty.get() || self.is_new { text!(form.unsaved) } else { text!(form.up_to_date) }}
                    </span>
                    {discard_button}
                    {buttons}
                </div>
            </div>
        };
        let busy = Signal::derive(move || self.saved.get() || self.form.task.pending.get());
        self.form.element_disabled_while(busy, "stack", submit, content.into_any())
    }
}

fn conflict_notice(Conflict { latest, overlap }: Conflict) -> AnyView {
    let LatestVersion { author, changes, .. } = latest;
    let advice =
        if overlap.is_empty() { text!(conflict.merged) } else { text!(conflict.overlap, fields = overlap.join(", ")) };
    let content = view! {
        <div class="conflict" role="alert">
            <strong>{text!(conflict.title, author = &author)}</strong>
            {diff(changes)}
            <p>{advice}</p>
        </div>
    };
    notice(Tone::Warning, content)
}

pub fn read_only_notice() -> AnyView {
    notice(Tone::Info, text!(form.read_only))
}
