//! The editor's fields.

use leptos::prelude::*;
use perkline_console::{
    draft::Draft,
    form::{Field, Form, Kind, fields},
};
use perkline_domain::promotion::Policy;
use perkline_kit::{
    language::text,
    ui::panel,
    wording::{Shop, flag_label},
};
use serde_json::{Value, json};

use super::tree;

/// The tree of a coupon's promotion is the coupon's to change.
pub fn all(draft: Draft, policy: &Policy, tags: Vec<String>, owns_tree: bool) -> AnyView {
    let form = draft.form;
    let shop = draft.shop.get_value();
    let new_code = owns_tree
        .then(|| form.text("new_code", Kind::Capitals, text!(field.new_code)).hint(text!(hint.new_code)).wide());
    let bases = [("net", text!(option.net_prices)), ("cart", text!(option.cart_prices))];
    let order_value_basis = owns_tree.then(|| {
        form.choice("order_value_basis", text!(field.order_value_basis), bases).hint(text!(hint.order_value_basis))
    });
    view! {
        {panel(text!(editor.info), info(form, &shop))}
        {owns_tree.then(|| panel(text!(editor.tree), tree::builder(draft)))}
        {panel(text!(editor.limits), fields("", new_code.into_iter().chain(limits(form, &shop))))}
        {panel(text!(editor.settings), settings(form, tags, order_value_basis))}
        {panel(text!(editor.audience), audience(form))}
        {panel(text!(editor.schedule), schedule(form, &shop))}
        {panel(text!(editor.exclusions), exclusions(form, policy))}
    }
    .into_any()
}

fn info(form: Form, shop: &Shop) -> AnyView {
    fields(
        "",
        [
            form.text("name", Kind::Name, text!(field.name)).wide(),
            form.text("description", Kind::Lines, text!(field.description)).wide(),
            form.start("starts_at", text!(field.starts), &shop.zone).hint(shop.zone_name()),
            form.end("ends_at", text!(field.ends), &shop.zone).hint(text!(hint.ends)),
        ],
    )
}

fn limits(form: Form, shop: &Shop) -> [Field; 4] {
    let currency = shop.currency;
    let default_currency = move |_: &Value, budget: &Value| {
        if !budget.is_null() && form.get("budget_currency").is_null() {
            form.set(
                "budget_currency",
                Some(form.get("eligible_currencies[0]")).filter(Value::is_string).unwrap_or(json!(currency)),
            );
        }
    };
    [
        form.text("max_uses", Kind::Count, text!(field.max_uses)).placeholder(text!(hint.no_limit)),
        form.text("max_uses_per_customer", Kind::Count, text!(field.per_customer)).placeholder(text!(hint.no_limit)),
        form.text("max_budget", Kind::Decimal, text!(field.budget))
            .placeholder(text!(hint.no_limit))
            .hint(text!(hint.budget))
            .on_change(default_currency),
        form.text("budget_currency", Kind::Capitals, text!(field.budget_currency)),
    ]
}

fn settings(form: Form, tags: Vec<String>, order_value_basis: Option<Field>) -> AnyView {
    let bases = [("remaining", text!(option.remaining)), ("original", text!(option.original))];
    fields(
        "",
        [
            form.switch("active", text!(field.active)).hint(text!(hint.active)).wide(),
            form.switch("cumulative", text!(field.cumulative)).hint(text!(hint.cumulative)).wide(),
            form.switch("show_promotional_price", text!(field.show_price)).hint(text!(hint.show_price)).wide(),
            form.chips("tags", text!(field.tags)).suggest(tags.clone()),
            form.chips("excluded_tags", text!(field.excluded_tags)).suggest(tags).hint(text!(hint.excluded_tags)),
            form.text("best_of", Kind::Text, text!(field.best_of)).hint(text!(hint.best_of)),
            form.choice("discount_base", text!(field.discount_base), bases),
        ]
        .into_iter()
        .chain(order_value_basis),
    )
}

fn audience(form: Form) -> AnyView {
    let audiences = [("public", text!(option.public)), ("targeted", text!(option.targeted))];
    let durations =
        [("single", text!(option.single)), ("multi", text!(option.multi)), ("perpetual", text!(option.perpetual))];
    let default_periods = move |_: &Value, kind: &Value| {
        form.set("duration.periods", if kind == "multi" { 3.into() } else { Value::Null })
    };

    fields(
        "",
        [
            form.choice("audience", text!(field.audience), audiences),
            form.chips("eligible_currencies", text!(field.currencies)).placeholder(text!(hint.all_currencies)),
            form.choice("duration.kind", text!(field.duration), durations).on_change(default_periods),
            form.text("duration.periods", Kind::Count, text!(field.periods))
                .when(move || form.get("duration.kind") == "multi"),
        ],
    )
}

fn schedule(form: Form, shop: &Shop) -> AnyView {
    let names = text!(format.weekdays);
    let days = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"].into_iter().zip(names.split(' ').map(String::from));
    fields(
        "",
        [
            form.several("schedule.weekdays", text!(field.weekdays), days).hint(text!(hint.weekdays)),
            form.text("schedule.from", Kind::Time, text!(field.hours_from)).hint(shop.zone_name()),
            form.text("schedule.to", Kind::Time, text!(field.hours_to)),
        ],
    )
}

fn exclusions(form: Form, policy: &Policy) -> AnyView {
    // A flag that it has is shown even if the organization no longer offers it.
    let mut keys: Vec<String> = policy.exclusion_flags.iter().map(|flag| flag.key.clone()).collect();
    let own = untrack(|| form.get("exclude_flags"));
    let retired: Vec<String> =
        own.as_object().into_iter().flat_map(|own| own.keys()).filter(|key| !keys.contains(key)).cloned().collect();
    keys.extend(retired);
    let flags =
        keys.iter().map(|key| form.tick(&format!("exclude_flags.{key}"), flag_label(key, &policy.exclusion_flags)));
    let flags = (!keys.is_empty()).then(|| {
        view! {
            <fieldset class="field">
                <legend>{text!(field.exclude_flags)}</legend>
                {fields("three", flags)}
            </fieldset>
        }
    });
    view! {
        {flags}
        {item_sets(form)}
    }
    .into_any()
}

pub fn item_sets(form: Form) -> AnyView {
    fields(
        "",
        [
            form.chips("applies_to.categories", text!(field.only_categories)).placeholder(text!(hint.all_items)),
            form.chips("applies_to.skus", text!(field.only_skus)).placeholder(text!(hint.all_items)),
            form.chips("excludes.categories", text!(field.never_categories)),
            form.chips("excludes.skus", text!(field.never_skus)),
        ],
    )
}
