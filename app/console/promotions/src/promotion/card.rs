//! One promotion in the list.

use leptos::{ev::DragEvent, prelude::*};
use perkline_console::link;
use perkline_domain::{
    access::Permission,
    promotion::{Audience, PromotionRecord},
};
use perkline_kit::{
    language::text,
    ui::{Symbol, Task, Tone, allow_drop, badge, drag_handle, focus_soon, icon_button, icon_link, meter, use_hydrated},
    wording::{Shop, state},
};

use super::{
    archiver,
    arrangement::{Arrangement, Switch},
    copy_href,
};

pub fn card(promotion: &PromotionRecord, shop: &Shop, arrangement: Arrangement, reload: Callback<()>) -> AnyView {
    let id = promotion.id;
    let terms = &promotion.terms;
    let words = shop.words();
    let task = Task::default();
    let editable = shop.may(Permission::WritePromotions) && promotion.archived_at.is_none();
    let (tone, status) = state::status(promotion.status);
    let dated = terms.starts_at.or(terms.ends_at).map(|_| words.window(terms.window()));
    let times = dated.into_iter().chain(terms.schedule.as_ref().map(|schedule| words.schedule(schedule)));
    let notes = [
        terms.best_of.as_ref().map(|name| text!(promotions.best_of, name = name)),
        (terms.audience == Audience::Targeted).then(|| text!(option.targeted)),
        terms.max_uses_per_customer.map(|most| text!(promotions.per_customer, count = most)),
    ];
    let notes = notes.into_iter().flatten().collect::<Vec<_>>().join(" · ");
    let usage = [Some(state::uses(promotion.uses, terms.max_uses.map(Into::into))), words.spending(promotion)];

    let hydrated = use_hydrated();
    let switch = move |label: String, stored: bool, switch: fn(bool) -> Switch| {
        let on = move || stored != arrangement.is_set(id, switch(!stored));
        let flip = move |now: bool| arrangement.set(id, switch(!stored), now != stored);
        view! {
            <label class="choice">
                <input
                    type="checkbox"
                    role="switch"
                    disabled=move || !(editable && hydrated.get())
                    checked=on
                    prop:checked=on
                    on:change:target=move |event| flip(event.target().checked())
                />
                {label}
            </label>
        }
    };
    let mover = move |symbol, label: String, step: isize| {
        let button = format!("move{step}-{id}");
        icon_button(Some(button.clone()), symbol, label, move || {
            arrangement.move_to(id, arrangement.place_of(id).saturating_add_signed(step));
            focus_soon(format!("#{button}"));
        })
    };
    let tools = editable.then(|| {
        vec![
            mover(Symbol::Up, text!(action.up), -1),
            mover(Symbol::Down, text!(action.down), 1),
            icon_link(link::promotion(id), Symbol::Pencil, text!(action.edit)),
            icon_link(copy_href(id), Symbol::Copy, text!(action.duplicate)),
            icon_button(None, Symbol::Archive, text!(action.archive), archiver(promotion, task, reload)),
        ]
    });
    let is_target = RwSignal::new(false);
    let hover = move |event: DragEvent| {
        if arrangement.dragged.get_untracked().is_some_and(|dragged| dragged != id) {
            allow_drop(&event);
            is_target.set(true);
        }
    };
    let take = move |event: DragEvent| {
        allow_drop(&event);
        is_target.set(false);
        if let Some(dragged) = arrangement.dragged.get_untracked() {
            arrangement.move_to(dragged, arrangement.place_of(id));
        }
    };
    let unavailable =
        (!terms.tree.unavailable_types().is_empty()).then(|| badge(Tone::Warning, text!(extension.unavailable)));
    view! {
        <li
            class="card promotion"
            class:pending=move || arrangement.is_changed(id)
            class:target=is_target
            data-dragged=""
            on:dragover=hover
            on:dragleave=move |_| is_target.set(false)
            on:drop=take
        >
            <header>
                {editable.then(|| drag_handle(arrangement.dragged, id))} <h2>
                    <a href=link::promotion(id)>{terms.name.clone()}</a>
                </h2> {badge(tone, status)} {unavailable} {times.map(|time| badge(Tone::Plain, time)).collect_view()}
                {terms.tags.iter().map(|tag| view! { <span class="chip tag">{tag.to_string()}</span> }).collect_view()}
            </header>
            <div class="offer">
                <p>{words.promotion(terms)}</p>
                {(!notes.is_empty()).then(|| view! { <p class="faint">{notes}</p> })}
                {task.notice()}
            </div>
            <div class="meters">
                {usage.into_iter().flatten().map(|(text, filled)| meter(text, filled)).collect_view()}
            </div>
            <footer>
                {switch(text!(field.active), terms.active, Switch::Active)}
                {switch(text!(promotions.combines), terms.cumulative, Switch::Cumulative)}
                <div class="tools">{tools}</div>
            </footer>
        </li>
    }
    .into_any()
}
