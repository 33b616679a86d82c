//! The fields of each type of benefit.

use std::collections::BTreeSet;

use leptos::prelude::*;
use perkline_console::form::{Field, Form, Kind};
use perkline_kit::{
    language::{Locale, text, text_in},
    ui::{Caption, Symbol, button, icon_button},
};
use serde_json::{Value, json};

use super::config::{Config, NodeType};

pub fn types() -> Vec<NodeType> {
    let kind = |name, title, start: Value, fields: fn(Config) -> Vec<Field>| NodeType { name, title, start, fields };
    let ten_percent = json!({"discount_type": "percentage", "value": "10"});
    let deal = json!({"trigger_quantity": 2, "reward_quantity": 1, "discount_type": "percentage", "value": "100"});
    let tiers = json!({"tiers": [{"threshold": "50", "discount_type": "percentage", "value": "5"}]});
    vec![
        kind("cart_discount", text!(benefit_type.cart_discount), ten_percent.clone(), |config| {
            [&discount(config)[..], &[cap(config)]].concat()
        }),
        kind("product_discount", text!(benefit_type.product_discount), ten_percent, |config| {
            let producers = config.form.chips(&config.at("excluded_producers"), text!(field.never_producers));
            let products = [
                cap(config),
                config.text("sku", text!(field.sku)).placeholder(text!(option.any)),
                category(config),
                producers,
            ];
            [&discount(config)[..], &products, &selector(config, || true)].concat()
        }),
        kind(
            "delivery_discount",
            text!(benefit_type.delivery_discount),
            json!({"discount_type": "percentage", "value": "100", "scope": "any"}),
            |config| {
                let scopes = vec![("method", text!(option.one_method)), ("any", text!(option.any_method))];
                let scope = config
                    .choice("scope", text!(field.delivery_scope), scopes)
                    .on_change(move |_, _| config.set("delivery_method_code", Value::Null));
                let method =
                    config.text("delivery_method_code", text!(field.method)).when(move || config.get("scope") != "any");
                [&discount(config)[..], &[scope, method]].concat()
            },
        ),
        kind("buy_x_get_y", text!(template.deal), deal, |config| {
            // Most such deals give more of the same, so the reward follows until it is set apart.
            let follow = move |old: &Value, new: &Value| {
                _ = (config.get("reward_sku") == *old).then(|| config.set("reward_sku", new.clone()))
            };
            let [kind, value] = discount(config);
            vec![
                config.count("trigger_quantity", text!(field.buy_quantity)).required(),
                config.text("trigger_sku", text!(field.buy_sku)).placeholder(text!(option.any)).on_change(follow),
                config.text("trigger_category_slug", text!(field.buy_category)).placeholder(text!(option.any)),
                config.count("reward_quantity", text!(field.get_quantity)).placeholder("1".into()),
                config.text("reward_sku", text!(field.get_sku)).required(),
                config.count("max_applications", text!(field.times)).placeholder(text!(hint.no_limit)),
                kind,
                value,
                cap(config),
            ]
        }),
        kind("free_product", text!(template.gift), json!({"quantity": 1}), |config| {
            vec![
                config.text("sku", text!(field.sku)),
                config.text("category_slug", text!(field.gift_category)),
                config.count("quantity", text!(field.quantity)).placeholder("1".into()),
            ]
        }),
        kind("tiered_discount", text!(template.tiers), tiers, |config| {
            let tiers =
                config.form.whole(&config.at("tiers"), text!(tree.tiers), move |caption| tier_rows(config, caption));
            let scopes = vec![("cart", text!(option.whole_order)), ("line", text!(option.each_item))];
            let clear = move |_: &Value, _: &Value| {
                ["selector", "nth_position", "pcs_limit"].iter().for_each(|name| config.set(name, Value::Null))
            };
            let scope = config.choice("scope", text!(field.tier_scope), scopes).on_change(clear);
            [
                &[tiers, scope, category(config), cap(config)][..],
                &selector(config, move || config.get("scope") == "line"),
            ]
            .concat()
        }),
    ]
}

fn discount(config: Config) -> [Field; 2] {
    let kinds = vec![("percentage", text!(option.percentage)), ("fixed", text!(option.fixed))];
    [
        config.choice("discount_type", text!(field.discount_type), kinds),
        config.decimal("value", text!(field.discount)).required(),
    ]
}

fn cap(config: Config) -> Field {
    config.decimal("max_discount", text!(field.cap)).placeholder(text!(hint.no_limit))
}

fn category(config: Config) -> Field {
    config.text("limit_to_category", text!(field.category)).placeholder(text!(option.any))
}

fn selector(config: Config, shown: impl Fn() -> bool + Copy + Send + Sync + 'static) -> [Field; 3] {
    let options = vec![
        ("all", text!(option.all_units)),
        ("cheapest", text!(option.cheapest)),
        ("most_expensive", text!(option.dearest)),
        ("nth", text!(option.nth)),
    ];
    let is_nth = move || config.get("selector") == "nth";
    let default_position = move |_: &Value, selector: &Value| {
        config.set("nth_position", if selector == "nth" { 2.into() } else { Value::Null })
    };
    [
        config.choice("selector", text!(field.selector), options).on_change(default_position).when(shown),
        config.count("nth_position", text!(field.position)).when(move || shown() && is_nth()),
        config.count("pcs_limit", text!(field.most_units)).when(move || shown() && !is_nth()),
    ]
}

fn tier_rows(config: Config, caption: Caption) -> AnyView {
    let form = config.form;
    let count = Memo::new(move |_| config.form.count(&config.at("tiers")));
    let row = move |index: usize| {
        let tier = config.inner(&format!("tiers[{index}]"));
        let remove =
            icon_button(None, Symbol::Cross, text!(tree.remove_tier), move || form.remove(&config.at("tiers"), index));
        view! {
            <div class="row" role="group" aria-label=text!(tree.tier, number = index + 1)>
                {tier.decimal("threshold", text!(field.threshold)).required().view()}
                {discount(tier).map(Field::view)}
                {remove}
            </div>
        }
    };
    let add = move || {
        form.focus(&config.at(&format!("tiers[{}].threshold", count.get_untracked())));
        form.push(&config.at("tiers"), json!({"discount_type": "percentage"}));
    };
    view! {
        <div class="rows wide" role="group" aria-label=caption.label.clone()>
            <For each=move || 0..count.get() key=|index| *index children=row />
            {caption.note()}
            {button("button quiet", Some(Symbol::Plus), text!(tree.add_tier), add)}
        </div>
    }
    .into_any()
}

/// What customers are told of a benefit, in the console's languages and any others.
pub fn labels(config: Config) -> AnyView {
    let added = RwSignal::new(BTreeSet::<String>::new());
    let new = Form::new("", json!({}));
    let written = move || {
        config.get("labels").as_object().map(|labels| labels.keys().cloned().collect::<Vec<_>>()).unwrap_or_default()
    };
    // A language stays on show once it has been, even while its label is emptied to be retyped.
    let locales = Memo::new(move |before: Option<&BTreeSet<String>>| {
        let own = Locale::ALL.iter().map(ToString::to_string);
        before.cloned().into_iter().flatten().chain(own).chain(written()).chain(added.get()).collect::<BTreeSet<_>>()
    });
    let input = move |locale: String| {
        let name = Locale::ALL
            .iter()
            .find(|own| own.as_str() == locale)
            .map_or(locale.clone(), |own| text_in!(*own, language).into());
        config.text(&format!("labels.{locale}"), name).view()
    };
    let typed = StoredValue::new(config.at("new-language").replace(['.', '[', ']'], "-"));
    let add = move || {
        let locale: String = new
            .text_at(&typed.read_value())
            .chars()
            .filter(|letter| letter.is_ascii_alphanumeric() || "-_".contains(*letter))
            .collect();
        if !locale.is_empty() {
            config.form.focus(&config.at(&format!("labels.{locale}")));
            added.write().insert(locale);
            new.reset(json!({}));
        }
    };
    let fault = config.form.error(&config.at("labels"));
    let details = NodeRef::<leptos::html::Details>::new();
    Effect::new(move || {
        if let Some(details) = details.get().filter(|_| fault.read().is_some()) {
            let _ = details.set_attribute("open", "");
        }
    });
    let count = move || {
        Some(written().len()).filter(|count| *count > 0).map(|count| view! { <span class="chip">{count}</span> })
    };
    let other_language =
        new.text(&typed.read_value(), Kind::Text, text!(tree.other_language)).placeholder("de".into()).view();
    view! {
        <details node_ref=details>
            <summary>{text!(tree.labels)} {count}</summary>
            <div class="fields">
                <For each=move || locales.get() key=Clone::clone children=input />
                <div class="row">{other_language} {icon_button(None, Symbol::Plus, text!(tree.add_language), add)}</div>
            </div>
        </details>
    }
    .into_any()
}
