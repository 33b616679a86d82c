//! The builder of a promotion's tree: groups, with their rules and benefits as cards.

mod benefit;
mod config;
mod extension;
mod node;
mod rule;
mod slot;

use leptos::{ev::DragEvent, prelude::*};
use perkline_console::{
    draft::Draft,
    form::{Form, path},
};
use perkline_kit::{
    language::text,
    ui::{Caption, Overlay, Question, Symbol, allow_drop, button, drag_handle, focus_soon, fresh, icon_button},
};
use serde_json::{Value, json};

use self::slot::{Direction, List, Slot};

#[derive(Clone, Copy)]
struct Builder {
    draft: Draft,
    form: Form,
    dragged: RwSignal<Option<Slot>>,
    /// The path of what it is over.
    target: RwSignal<Option<String>>,
    overlay: Overlay,
}

pub fn builder(draft: Draft) -> AnyView {
    let dragged = RwSignal::new(None);
    let target = RwSignal::new(None);
    let builder = Builder { draft, form: draft.form, dragged, target, overlay: Overlay::current() };
    // Fields are bound by path, so only a change of shape calls for new ones.
    fresh(move || slot::shape(&draft.form.value.read()["tree"]), move |_| builder.group(None))
}

impl Builder {
    /// The root has no slot.
    fn group(self, slot: Option<Slot>) -> AnyView {
        let at = slot.as_ref().map_or("tree".into(), Slot::path);
        let slots = |list: List| {
            (0..self.form.count(&list.path(&at)))
                .map(|index| Slot { group: at.clone(), list, index })
                .collect::<Vec<_>>()
        };
        let rules: Vec<AnyView> = slots(List::Rules).into_iter().map(|slot| node::card(self, slot)).collect();
        let children: Vec<AnyView> = slots(List::Children).into_iter().map(|slot| self.group(Some(slot))).collect();
        let benefits: Vec<AnyView> = slots(List::Benefits).into_iter().map(|slot| node::card(self, slot)).collect();
        let no_conditions =
            (rules.is_empty() && children.is_empty()).then(|| view! { <p class="faint">{text!(tree.no_rules)}</p> });
        let no_benefits = benefits.is_empty().then(|| view! { <p class="faint">{text!(tree.no_benefits)}</p> });
        let faults = [at.clone(), List::Rules.path(&at), List::Benefits.path(&at)].map(|path| {
            Caption { id: path.clone(), error: self.form.error_of_whole(&path), ..Caption::default() }.note()
        });
        let content = view! {
            <div class="group-head">
                {slot.clone().map(|slot| drag_handle(self.dragged, slot))} {self.operator(&at)}
                <div class="tools">
                    {self.adder(&at, List::Rules, "button add-rule", text!(tree.add_rule))}
                    {self.adder(&at, List::Children, "button add-group", text!(tree.add_group))}
                    {self.adder(&at, List::Benefits, "button add-benefit", text!(tree.add_benefit))}
                </div> {slot.clone().map(|slot| self.tools(slot))}
            </div>
            {faults}
            <div class="branches">{rules}{children}{no_conditions}</div>
            <div class="benefits">
                <div class="divider">
                    <span>{text!(tree.benefits)}</span>
                </div>
                {benefits}
                {no_benefits}
            </div>
        };
        // Whatever is dropped on a group goes to the end of its own kind there.
        let label = if slot.is_some() { text!(tree.group) } else { text!(tree.root) };
        let end = at.clone();
        self.drop_zone("group", label, at, content.into_any(), move |dragged| {
            Some(Slot { group: end.clone(), list: dragged.list, index: self.form.count(&dragged.list.path(&end)) })
        })
    }

    /// `landing` says where a dragged node would go, if it is taken here.
    fn drop_zone(
        self,
        class: &'static str,
        label: String,
        at: String,
        content: AnyView,
        landing: impl Fn(&Slot) -> Option<Slot> + Clone + 'static,
    ) -> AnyView {
        let at = StoredValue::new(at);
        let journey = move || {
            let from = self.dragged.get_untracked()?;
            let to = landing(&from).filter(|to| !path::is_within(&to.group, &from.path()))?;
            Some((from, to))
        };
        let hover = {
            let journey = journey.clone();
            move |event: DragEvent| {
                // The innermost zone decides, so a rule over a benefit is refused rather than passed up.
                event.stop_propagation();
                let target = journey().map(|_| at.get_value()).inspect(|_| allow_drop(&event));
                if target != self.target.get_untracked() {
                    self.target.set(target);
                }
            }
        };
        let take = move |event: DragEvent| {
            allow_drop(&event);
            if let Some((from, to)) = journey() {
                self.dragged.set(None);
                self.form.change(|all| drop(slot::move_node(all, &from, &to)));
            }
        };
        let is_target = move || self.dragged.read().is_some() && self.target.read().as_ref() == Some(&*at.read_value());
        view! {
            <div
                class=class
                class:target=is_target
                role="group"
                aria-label=label
                data-dragged=""
                on:dragover=hover
                on:drop=take
            >
                {content}
            </div>
        }
        .into_any()
    }

    fn operator(self, group: &str) -> AnyView {
        let form = self.form;
        let at = StoredValue::new(format!("{group}.operator"));
        let option = move |value: &'static str, label: String| {
            let on = move || form.get(&at.read_value()).as_str().unwrap_or("and") == value;
            let pick = move |_| form.set(&at.read_value(), value.into());
            view! {
                <label>
                    <input type="radio" name=at.get_value() checked=on prop:checked=on on:change=pick />
                    {label}
                </label>
            }
        };
        view! {
            <div class="pills" role="radiogroup" aria-label=text!(tree.operator)>
                {option("and", text!(tree.and))}
                {option("or", text!(tree.or))}
            </div>
        }
        .into_any()
    }

    fn adder(self, group: &str, list: List, class: &'static str, label: String) -> AnyView {
        let form = self.form;
        let at = list.path(group);
        button(class, Some(Symbol::Plus), label, move || {
            let new = format!("{at}[{}]", form.count(&at));
            match list {
                List::Children => focus_soon(format!("[name='{new}.operator']")),
                _ => form.focus(&format!("{new}.{}", list.tag())),
            }
            form.push(&at, node::types(list).first().map_or(json!({"operator": "and"}), |first| first.fresh(list)));
        })
    }

    /// Moves, copies and deletes a node.
    fn tools(self, slot: Slot) -> AnyView {
        let form = self.form;
        let slot = StoredValue::new(slot);
        let mover = move |symbol, label: String, direction: Direction| {
            let id = move |at: &str| format!("{at}-move-{}", direction == Direction::Down);
            icon_button(Some(id(&slot.read_value().path())), symbol, label, move || {
                form.change(|all| {
                    let from = slot.get_value();
                    if let Some(now) =
                        slot::neighbour(all, &from, direction).and_then(|to| slot::move_node(all, &from, &to))
                    {
                        form.focus(&id(&now));
                    }
                });
            })
        };
        let duplicate = move || {
            let from = slot.get_value();
            let copy = form.get(&slot.read_value().path());
            form.change(|all| {
                _ = path::edit_list(all, &from.list.path(&from.group), |list| list.insert(from.index + 1, copy))
            });
        };
        let remove = move || {
            let Slot { group, list, index } = slot.get_value();
            focus_soon(format!("[name='{group}.operator']:checked"));
            form.remove(&list.path(&group), index);
        };
        let delete = move || {
            let node: Value = form.get(&slot.read_value().path());
            if List::ALL.iter().all(|list| node[list.name()][0].is_null()) {
                return remove();
            }
            let question = Question {
                title: text!(tree.delete_title),
                lines: vec![text!(tree.delete_advice)],
                action: text!(action.delete),
            };
            self.overlay.ask(question, remove);
        };
        view! {
            <div class="tools node-tools">
                {mover(Symbol::Up, text!(action.up), Direction::Up)}
                {mover(Symbol::Down, text!(action.down), Direction::Down)}
                {icon_button(None, Symbol::Copy, text!(action.duplicate), duplicate)}
                {icon_button(None, Symbol::Bin, text!(action.delete), delete)}
            </div>
        }
        .into_any()
    }
}
