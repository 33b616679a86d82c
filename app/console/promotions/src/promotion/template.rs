//! Starting points for a new promotion.

use leptos::prelude::*;
use perkline_console::{
    form::path::json_of,
    link::{NEW_PROMOTION, PROMOTIONS},
};
use perkline_domain::{money::Currency, promotion::Terms, rule::OrderValueBasis};
use perkline_kit::{language::text, ui::PageHeader, wording::Shop};
use serde_json::{Value, json};

pub struct Template {
    key: &'static str,
    title: String,
    fields: Value,
}

fn all() -> Vec<Template> {
    let rule = |kind: &str, config: Value| json!({"rule_type": kind, "config": config});
    let over = |value: &str| rule("order_value", json!({"operator": "gte", "value": value}));
    let tree = |rules: &[Value], kind: &str, config: Value| {
        let benefit = json!({"benefit_type": kind, "config": config});
        json!({"rules": rules, "benefits": [benefit]})
    };
    let percent = |value: &str| json!({"discount_type": "percentage", "value": value});
    let tier =
        |threshold: &str, value: &str| json!({"threshold": threshold, "discount_type": "percentage", "value": value});
    let as_shown = |tree: Value| json!({"order_value_basis": OrderValueBasis::Cart, "tree": tree});
    let deal = json!({
        "trigger_sku": "SKU-1", "trigger_quantity": 2, "reward_sku": "SKU-1", "reward_quantity": 1,
        "discount_type": "percentage", "value": "100",
    });
    let first_order = rule("customer_order_history", json!({"operator": "eq", "value": 0}));
    let free_delivery = json!({"discount_type": "percentage", "value": "100", "scope": "any"});
    let tiers = json!({"tiers": [tier("50", "5"), tier("100", "10"), tier("200", "15")]});
    let subscription = json!({
        "duration": {"kind": "multi", "periods": 3},
        "applies_to": {"skus": ["PLAN-1"]},
        "tree": tree(&[], "cart_discount", percent("20")),
    });
    [
        ("percent-off", text!(template.percent), json!({"tree": tree(&[], "cart_discount", percent("10"))})),
        (
            "amount-off",
            text!(template.amount),
            as_shown(tree(&[over("50")], "cart_discount", json!({"discount_type": "fixed", "value": "10"}))),
        ),
        ("free-delivery", text!(template.delivery), as_shown(tree(&[over("50")], "delivery_discount", free_delivery))),
        ("buy-x-get-y", text!(template.deal), json!({"tree": tree(&[], "buy_x_get_y", deal)})),
        ("spend-tiers", text!(template.tiers), json!({"tree": tree(&[], "tiered_discount", tiers)})),
        (
            "gift",
            text!(template.gift),
            as_shown(tree(&[over("60")], "free_product", json!({"sku": "GIFT-1", "quantity": 1}))),
        ),
        (
            "first-order",
            text!(template.first_order),
            json!({"max_uses_per_customer": 1, "tree": tree(&[first_order], "cart_discount", percent("15"))}),
        ),
        ("subscription", text!(template.subscription), subscription),
        ("blank", text!(template.blank), json!({"name": ""})),
    ]
    .map(|(key, title, fields)| Template { key, title, fields })
    .into()
}

impl Template {
    fn terms(self, currency: Currency) -> Terms {
        let mut fields = json!({"name": self.title, "eligible_currencies": [currency]});
        fields
            .as_object_mut()
            .into_iter()
            .for_each(|named| named.extend(self.fields.as_object().cloned().unwrap_or_default()));
        serde_json::from_value(fields).unwrap_or_default()
    }
}

/// What the editor opens with. A key that names no template gives a blank promotion.
pub fn filled_in(key: &str, currency: Currency) -> Value {
    let blank = || Terms { eligible_currencies: vec![currency], ..Terms::default() };
    let chosen = all().into_iter().find(|template| template.key == key);
    json_of(&chosen.map_or_else(blank, |template| template.terms(currency)))
}

pub fn gallery(shop: &Shop) -> AnyView {
    let card = |template: Template| {
        let key = template.key;
        let title = template.title.clone();
        let example = match key {
            "blank" => text!(template.blank_example),
            "subscription" => text!(template.subscription_example),
            _ => shop.words().promotion(&template.terms(shop.currency)),
        };
        view! {
            <li>
                <a class="card template" href=format!("{NEW_PROMOTION}?template={key}")>
                    <strong>{title}</strong>
                    <span>{example}</span>
                </a>
            </li>
        }
    };
    view! {
        <PageHeader
            title=text!(promotions.new)
            summary=text!(template.summary)
            parent=(PROMOTIONS, text!(promotions.title))
        />
        <ul class="templates">{all().into_iter().map(card).collect_view()}</ul>
    }
    .into_any()
}

#[cfg(test)]
mod tests {
    use chrono::Utc;
    use perkline_console::form::path::fields_of;
    use perkline_domain::promotion::Policy;

    use super::*;

    #[test]
    fn every_template_can_be_saved_as_it_opens() {
        let currency = "GBP".parse().unwrap();
        for Template { key, .. } in all().into_iter().filter(|template| template.key != "blank") {
            let terms = Terms::default().revised(fields_of(&filled_in(key, currency)), &Policy::default(), &Utc);
            assert_eq!(terms.map(|terms| terms.tree.benefits.len()), Ok(1), "{key}");
        }
    }

    #[test]
    fn every_new_promotion_starts_in_the_shops_currency_and_a_minimum_follows_the_cart() {
        for key in all().iter().map(|template| template.key).chain(["no-such-template"]) {
            let fields = filled_in(key, "JPY".parse().unwrap());
            assert_eq!(fields["eligible_currencies"], json!(["JPY"]), "{key}");
            let has_minimum = fields["tree"]["rules"][0]["rule_type"] == "order_value";
            assert_eq!(fields["order_value_basis"], if has_minimum { "cart" } else { "net" }, "{key}");
        }
    }
}
