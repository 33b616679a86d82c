//! The card of one rule or benefit: its type, and the fields of that type.

use leptos::prelude::*;
use perkline_console::form::{Form, fields};
use perkline_domain::{extension::is_namespaced, text::fold};
use perkline_kit::{
    language::text,
    ui::{Choice, Combobox, drag_handle},
};

use super::{
    Builder, benefit,
    config::{Config, NodeType},
    extension, rule,
    slot::{List, Slot},
};

/// The commonest comes first, and is what Add adds.
pub fn types(list: List) -> Vec<NodeType> {
    match list {
        List::Rules => rule::types().into_iter().chain(extension::types(list)).collect(),
        List::Benefits => benefit::types().into_iter().chain(extension::types(list)).collect(),
        List::Children => Vec::new(),
    }
}

pub(super) fn card(builder: Builder, slot: Slot) -> AnyView {
    let form = builder.form;
    let list = slot.list;
    let at = slot.path();
    let tag = format!("{at}.{}", list.tag());
    let name = form.text_at(&tag);
    let kind = types(list).into_iter().find(|kind| kind.name == name);
    let config = Config { form, shop: builder.draft.shop, path: StoredValue::new(format!("{at}.config")) };
    let title = kind.as_ref().map_or(&name, |kind| &kind.title).clone();
    let body = if is_namespaced(&name) {
        extension::body(list, &name, &at, config)
    } else {
        let own = kind.map(|kind| fields("three", (kind.fields)(config)));
        view! {
            {own}
            {(list == List::Benefits).then(|| benefit::labels(config))}
        }
        .into_any()
    };
    let (class, label) =
        if list == List::Rules { ("node", text!(tree.rule_type)) } else { ("node benefit", text!(tree.benefit_type)) };
    let content = view! {
        <div class="node-head">
            {drag_handle(builder.dragged, slot.clone())} {picker(form, &slot, label, title.clone())}
            {builder.tools(slot.clone())}
        </div>
        {body}
    };
    // It takes the place of the node that it is dropped on.
    builder.drop_zone(class, title, at, content.into_any(), move |dragged| {
        let from_above = dragged.group == slot.group && dragged.index < slot.index;
        (dragged.list == list).then(|| Slot { index: slot.index + usize::from(from_above), ..slot.clone() })
    })
}

fn picker(form: Form, slot: &Slot, label: String, picked: String) -> AnyView {
    let list = slot.list;
    let at = slot.path();
    let query = RwSignal::new(None::<String>);
    let tag = format!("{at}.{}", list.tag());
    let choices = Signal::derive(move || {
        let typed = query.get()?;
        let matching = types(list).into_iter().filter(|kind| fold(&kind.title).contains(&*fold(&typed)));
        let choice = |kind: NodeType| Choice {
            group: is_namespaced(kind.name).then(|| text!(extension.title)),
            ..Choice::new(kind.name, kind.title, String::new())
        };
        Some(Ok(matching.map(choice).collect()))
    });
    let field = tag.clone();
    let on_pick = Callback::new(move |choice: Choice| {
        if let Some(kind) = types(list).iter().find(|kind| kind.name == choice.value && form.get(&tag) != kind.name) {
            form.set(&at, kind.fresh(list));
            form.focus(&tag);
        }
    });
    form.other(&field, label, move |caption| {
        view! { <Combobox caption picked=picked.clone() query choices on_pick /> }.into_any()
    })
    .view()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use perkline_domain::{Invalid, benefit::Benefit, rule::Rule};
    use perkline_kit::wording::Shop;
    use serde_json::{Map, Value, json};

    use super::*;

    /// Every field that the domain has for a type, found by completing the builder's new config.
    fn fields_in_domain(
        kind: &NodeType,
        read: fn(&str, Map<String, Value>) -> Result<Value, Invalid>,
    ) -> BTreeSet<String> {
        let mut config = kind.start.as_object().unwrap().clone();
        for _ in 0..10 {
            let missing = match read(kind.name, config.clone()) {
                Ok(node) => {
                    return node["config"]
                        .as_object()
                        .unwrap()
                        .keys()
                        .filter(|field| *field != "labels")
                        .cloned()
                        .collect();
                }
                Err(invalid) => invalid.errors[0].field.replace("config.", ""),
            };
            let sample = match missing.as_str() {
                "date" => "2026-12-05",
                "code_id" => "00000000-0000-0000-0000-000000000000",
                _ => "1",
            };
            config.insert(missing, sample.into());
        }
        panic!("{} cannot be completed: {config:?}", kind.name)
    }

    #[test]
    fn every_field_of_every_rule_and_benefit_has_a_control() {
        let owner = Owner::new();
        owner.set();
        let config = Config {
            form: Form::new("", json!({})),
            shop: StoredValue::new(Shop::sample("GBP".parse().unwrap())),
            path: StoredValue::new("c".into()),
        };
        let rules: fn(&str, _) -> _ = |kind, config| Rule::from_config(kind, config).map(|rule| json!(rule));
        let benefits: fn(&str, _) -> _ =
            |kind, config| Benefit::from_config(kind, config).map(|benefit| json!(benefit));
        for (list, names, read) in [(List::Rules, Rule::TYPES, rules), (List::Benefits, Benefit::TYPES, benefits)] {
            assert_eq!(
                types(list).iter().map(|kind| kind.name).collect::<BTreeSet<_>>(),
                names.iter().copied().collect()
            );
            for kind in types(list) {
                let controls: BTreeSet<String> =
                    (kind.fields)(config).iter().map(|field| field.path()[2..].to_owned()).collect();
                assert_eq!(controls, fields_in_domain(&kind, read), "{}", kind.name);
            }
        }
    }
}
