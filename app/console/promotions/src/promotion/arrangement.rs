//! Moves and switches that are made in the list, and wait there for one Save.

use leptos::{prelude::*, server_fn::codec::Json};
use perkline_domain::{
    id::PromotionId,
    promotion::{Arranged, PromotionRecord},
};
#[cfg(feature = "ssr")]
use perkline_kit::request::signed_in;
#[cfg(feature = "ssr")]
use perkline_kit::wording::state;
use perkline_kit::{
    failure::Failure,
    language::text,
    ui::{Overlay, Task, Tone, button, notice},
};

/// The warnings about the promotions that are about to go live, in words.
#[server(prefix = "/rpc", endpoint = "warnings", input = Json)]
async fn load_warnings(ids: Vec<PromotionId>) -> Result<Vec<String>, Failure> {
    let (service, session) = signed_in().await?;
    let live = perkline_domain::Snapshot::new(service.preview(&session.actor).await?.promotions);
    let mut lines = Vec::new();
    for id in ids.into_iter().take(perkline_domain::page::Paging::LARGEST as usize) {
        let terms = service.promotion(&session.actor, id).await?.terms;
        let warnings = terms.warnings(id, &live, service.clock().now());
        lines.extend(warnings.iter().map(|warning| format!("{}: {}", terms.name, state::warning(warning))));
    }
    Ok(lines)
}

#[server(prefix = "/rpc", endpoint = "arrange", input = Json)]
async fn arrange_promotions(arranged: Vec<Arranged>) -> Result<(), Failure> {
    let (service, session) = signed_in().await?;
    Ok(service.arrange_promotions(&session.actor, arranged).await?)
}

/// It outlives a reload of the list, so that a clash with someone else's save loses nothing.
#[derive(Clone, Copy, Default)]
pub struct PendingChanges {
    /// Empty while nothing has been moved.
    order: RwSignal<Vec<PromotionId>>,
    switches: RwSignal<Vec<(PromotionId, Switch)>>,
    task: Task,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Switch {
    Active(bool),
    Cumulative(bool),
}

impl PendingChanges {
    pub fn exists(self) -> Signal<bool> {
        Memo::new(move |_| !self.order.read().is_empty() || !self.switches.read().is_empty()).into()
    }

    pub fn clear(self) {
        self.order.set(Vec::new());
        self.switches.set(Vec::new());
        self.task.failure.set(None);
    }
}

#[derive(Clone, Copy)]
pub struct Arrangement {
    pending: PendingChanges,
    /// Each with its revision, as the list was loaded.
    stored: StoredValue<Vec<(PromotionId, u32)>>,
    pub dragged: RwSignal<Option<PromotionId>>,
    reload: Callback<()>,
}

impl Arrangement {
    pub fn new(promotions: &[PromotionRecord], pending: PendingChanges, reload: Callback<()>) -> Self {
        let stored = StoredValue::new(promotions.iter().map(|promotion| (promotion.id, promotion.revision)).collect());
        Self { pending, stored, dragged: RwSignal::new(None), reload }
    }

    pub fn order(self) -> Vec<PromotionId> {
        let mut ids = self.stored_order();
        let wanted = self.pending.order.read();
        ids.sort_by_key(|id| wanted.iter().position(|wanted| wanted == id).unwrap_or(usize::MAX));
        ids
    }

    fn stored_order(self) -> Vec<PromotionId> {
        self.stored.read_value().iter().map(|(id, _)| *id).collect()
    }

    pub fn place_of(self, id: PromotionId) -> usize {
        self.order().iter().position(|other| *other == id).unwrap_or_default()
    }

    pub fn move_to(self, id: PromotionId, place: usize) {
        let mut ids = self.order();
        ids.retain(|other| *other != id);
        ids.insert(place.min(ids.len()), id);
        self.pending.order.set(if ids == self.stored_order() { Vec::new() } else { ids });
    }

    pub fn is_set(self, id: PromotionId, switch: Switch) -> bool {
        self.pending.switches.read().contains(&(id, switch))
    }

    /// `switch` is the opposite of what is stored.
    pub fn set(self, id: PromotionId, switch: Switch, flipped: bool) {
        let mut switches = self.pending.switches.write();
        switches.retain(|other| *other != (id, switch));
        switches.extend(flipped.then_some((id, switch)));
    }

    pub fn is_changed(self, id: PromotionId) -> bool {
        self.stored_order().get(self.place_of(id)) != Some(&id)
            || self.pending.switches.read().iter().any(|(other, _)| *other == id)
    }

    fn arranged(self) -> Vec<Arranged> {
        let moved = !self.pending.order.read().is_empty();
        let mut stored = self.stored.get_value();
        stored.sort_by_key(|(id, _)| self.place_of(*id));
        let set = |id, switch: fn(bool) -> Switch| [true, false].into_iter().find(|on| self.is_set(id, switch(*on)));
        let all = stored.into_iter().map(|(id, revision)| Arranged {
            id,
            revision,
            active: set(id, Switch::Active),
            cumulative: set(id, Switch::Cumulative),
        });
        all.filter(|one| moved || one.active.or(one.cumulative).is_some()).collect()
    }

    pub fn save_bar(self, is_filtered: bool) -> AnyView {
        let PendingChanges { task, order, .. } = self.pending;
        let overlay = Overlay::current();
        let exists = self.pending.exists();
        let send = move || {
            let sending = arrange_promotions(self.arranged());
            let reloading = async move {
                sending.await.inspect_err(|failure| _ = failure.is_stale().then(|| self.reload.try_run(())))
            };
            task.run(reloading, move |()| {
                overlay.tell(text!(form.saved));
                self.pending.clear();
                self.reload.run(());
            });
        };
        let save = move || {
            let going_live = self.arranged().into_iter().filter(|one| one.active == Some(true)).map(|one| one.id);
            task.run(load_warnings(going_live.collect()), move |warnings| overlay.warn(warnings, send));
        };
        let bar = move || {
            let filter_warning = move || {
                (is_filtered && !order.read().is_empty()).then(|| notice(Tone::Warning, text!(promotions.filtered)))
            };
            view! {
                <div class="card save-bar pending">
                    {filter_warning} {task.notice()} <div class="actions end">
                        <span class="faint">{text!(form.unsaved)}</span>
                        {button("button quiet", None, text!(action.discard), move || self.pending.clear())}
                        {button("button primary", None, text!(action.save), save)}
                    </div>
                </div>
            }
        };
        (move || exists.get().then(bar)).into_any()
    }
}
