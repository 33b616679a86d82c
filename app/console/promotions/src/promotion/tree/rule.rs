//! The fields of each type of rule.

use leptos::prelude::*;
use perkline_console::{
    form::{Field, Kind},
    picker::find_codes,
};
use perkline_domain::id::CodeId;
use perkline_kit::{
    language::text,
    ui::{Choice, Combobox, fetched_choices},
};
use serde_json::{Value, json};

use super::config::{Config, NodeType};

pub fn types() -> Vec<NodeType> {
    let kind = |name, title, start: Value, fields: fn(Config) -> Vec<Field>| NodeType { name, title, start, fields };
    vec![
        kind("order_value", text!(rule_type.order_value), json!({"value": "50"}), |config| {
            vec![
                compare(config),
                config.decimal("value", text!(field.value)).required(),
                config.text("limit_to_category", text!(field.in_category)).placeholder(text!(option.any)),
                config.tick("tax_inclusive", text!(field.with_tax)),
                config.tick("after_discounts", text!(field.after_discounts)),
            ]
        }),
        kind("code", text!(rule_type.code), json!({}), |config| vec![code(config)]),
        kind("product", text!(rule_type.product), json!({"quantity": 1}), |config| {
            vec![config.text("sku", text!(field.sku)).required(), compare(config), quantity(config)]
        }),
        kind("category", text!(rule_type.category), json!({"quantity": 1}), |config| {
            vec![
                config.text("category_slug", text!(field.category)).required(),
                compare(config),
                quantity(config),
                no_medicine(config),
            ]
        }),
        kind("producer", text!(rule_type.producer), json!({"quantity": 1}), |config| {
            vec![
                config.text("producer_code", text!(field.producer)).required(),
                compare(config),
                quantity(config),
                no_medicine(config),
            ]
        }),
        kind("product_count", text!(rule_type.product_count), json!({"value": 2}), |config| {
            vec![compare(config), config.count("value", text!(field.quantity)).required(), no_medicine(config)]
        }),
        kind("row_total", text!(rule_type.row_total), json!({"value": "20"}), |config| {
            vec![
                compare(config),
                config.decimal("value", text!(field.value)).required(),
                config.text("sku", text!(field.sku)).placeholder(text!(option.any)),
                config.text("category_slug", text!(field.category)).placeholder(text!(option.any)),
            ]
        }),
        kind("product_attribute", text!(rule_type.product_attribute), json!({}), |config| {
            vec![config.text("attribute_code", text!(field.attribute)).required(), text_match(config), matched(config)]
        }),
        kind("cart_weight", text!(rule_type.cart_weight), json!({"value": "1"}), |config| {
            vec![compare(config), config.decimal("value", text!(field.weight)).required()]
        }),
        kind(
            "customer_order_history",
            text!(rule_type.customer_order_history),
            json!({"operator": "eq", "value": 0}),
            |config| vec![compare(config), config.count("value", text!(field.order_count)).required()],
        ),
        kind("user_group", text!(rule_type.user_group), json!({}), |config| {
            vec![config.text("user_group_id", text!(field.group)).required()]
        }),
        kind("consent_flag", text!(rule_type.consent_flag), json!({}), |config| {
            vec![config.text("flag_key", text!(field.consent)).required()]
        }),
        kind("shipping_address", text!(rule_type.shipping_address), json!({"field": "country"}), |config| {
            let parts = vec![
                ("country", text!(field.country)),
                ("region", text!(field.region)),
                ("postcode", text!(field.postcode)),
            ];
            vec![config.choice("field", text!(field.address_part), parts), text_match(config), matched(config)]
        }),
        kind("delivery_method", text!(field.delivery_method), json!({}), |config| {
            vec![config.text("delivery_method_code", text!(field.method)).required()]
        }),
        kind("payment_method", text!(field.payment_method), json!({}), |config| {
            vec![config.text("payment_method_code", text!(field.method)).required()]
        }),
        kind("order_date", text!(rule_type.order_date), json!({"operator": "gte"}), |config| {
            let relations = vec![
                ("gte", text!(compare.on_or_after)),
                ("gt", text!(compare.after)),
                ("eq", text!(compare.on)),
                ("neq", text!(compare.not_on)),
                ("lt", text!(compare.before)),
                ("lte", text!(compare.on_or_before)),
            ];
            vec![
                config.choice("operator", text!(field.comparison), relations),
                config.form.text(&config.at("date"), Kind::Date, text!(field.date)).required(),
            ]
        }),
    ]
}

fn compare(config: Config) -> Field {
    let options = vec![
        ("gte", text!(compare.gte)),
        ("gt", text!(compare.gt)),
        ("eq", text!(compare.eq)),
        ("neq", text!(compare.neq)),
        ("lt", text!(compare.lt)),
        ("lte", text!(compare.lte)),
    ];
    config.choice("operator", text!(field.comparison), options)
}

fn text_match(config: Config) -> Field {
    let options = vec![
        ("eq", text!(compare.is)),
        ("neq", text!(compare.is_not)),
        ("contains", text!(compare.contains)),
        ("starts_with", text!(compare.starts_with)),
        ("in", text!(compare.one_of)),
        ("not_in", text!(compare.none_of)),
    ];
    config.choice("operator", text!(field.comparison), options)
}

fn matched(config: Config) -> Field {
    config.text("value", text!(field.text)).hint(text!(hint.commas)).required()
}

fn quantity(config: Config) -> Field {
    config.count("quantity", text!(field.quantity)).placeholder("1".into())
}

fn no_medicine(config: Config) -> Field {
    config.tick("exclude_pharmaceutical", text!(field.no_medicine)).wide()
}

fn code(config: Config) -> Field {
    let picker = move |caption| {
        let query = RwSignal::new(None);
        let picked =
            Signal::derive(move || match config.get("code_id").as_str().and_then(|id| id.parse::<CodeId>().ok()) {
                Some(id) => {
                    config.shop.read_value().codes.get(&id).cloned().unwrap_or_else(|| text!(codes.deleted_name))
                }
                None => String::new(),
            });
        let on_pick = Callback::new(move |Choice { value, label, .. }| {
            config.shop.write_value().codes.extend(value.parse().map(|id| (id, label)));
            config.set("code_id", value.into());
        });
        view! {
            <Combobox
                caption
                picked
                query
                choices=fetched_choices(query, find_codes)
                on_pick
                placeholder=text!(hint.pick_code)
            />
        }
        .into_any()
    };
    config.form.other(&config.at("code_id"), text!(field.code_or_pool), picker).wide()
}
