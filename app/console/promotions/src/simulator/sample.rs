//! A first cart, made of things that promotions mention.

use perkline_domain::{
    benefit::Benefit,
    extension::Registry,
    money::Currency,
    promotion::Terms,
    rule::{Rule, TextMatch},
    text::{Sku, Term},
};
use serde_json::{Value, json};

use super::Engine;

const PRICES: [u64; 3] = [2450, 1200, 1499];

/// Goods that a rule or a benefit asks for.
struct Mention<'a> {
    sku: Option<&'a Sku>,
    category: Option<&'a Term>,
    quantity: u32,
}

impl<'a> Mention<'a> {
    fn new(sku: Option<&'a Sku>, category: Option<&'a Term>, quantity: u32) -> Self {
        Self { sku, category, quantity }
    }
}

pub fn for_shop(engine: &Engine) -> Value {
    let running = engine.snapshot.promotions().filter(|(_, terms)| terms.window().admits(engine.shop.now).is_ok());
    cart(running.flat_map(|(_, terms)| terms.tree.all_benefits()).flat_map(of_benefit), engine.shop.currency)
}

/// A new customer's, with the items and the details that it asks for. Prices stay put as it is edited, so that a
/// changed threshold shows in the outcome and not in the cart.
pub fn for_promotion(terms: &Terms, currency: Currency) -> Value {
    let rules = terms.tree.groups().flat_map(|group| &group.rules).filter_map(|rule| match rule {
        Rule::Product(rule) => Some(Mention::new(Some(&rule.sku), None, rule.quantity)),
        Rule::Category(rule) => Some(Mention::new(None, Some(&rule.category_slug), rule.quantity)),
        _ => None,
    });
    let visible = Mention::new(terms.applies_to.skus.first(), terms.applies_to.categories.first(), 1);
    let mut mentions: Vec<_> = terms.tree.all_benefits().flat_map(of_benefit).chain(rules).chain([visible]).collect();
    let names_nothing = mentions.iter().all(|Mention { sku, category, .. }| sku.is_none() && category.is_none());
    let anything = "SKU-1".parse().ok().filter(|_| names_nothing);
    mentions.push(Mention::new(anything.as_ref(), None, 3));
    let mut cart = cart(mentions.into_iter(), terms.eligible_currencies.first().copied().unwrap_or(currency));
    cart["customerEmail"] = "customer@example.com".into();
    cart["customerOrderCount"] = 0.into();
    cart["entersCode"] = true.into();
    for rule in terms.tree.groups().flat_map(|group| &group.rules) {
        match rule {
            Rule::ShippingAddress(rule) if rule.operator == TextMatch::Eq => {
                cart["shippingAddress"][json!(rule.field).as_str().unwrap_or_default()] = json!(rule.value);
            }
            Rule::UserGroup(rule) => cart["userGroupIds"] = json!([rule.user_group_id]),
            Rule::ConsentFlag(rule) => cart["consentFlags"] = json!([rule.flag_key]),
            Rule::DeliveryMethod(rule) => cart["deliveryMethodCode"] = json!(rule.delivery_method_code),
            Rule::PaymentMethod(rule) => cart["paymentMethodCode"] = json!(rule.payment_method_code),
            _ => {}
        }
    }
    cart
}

#[cfg(feature = "ssr")]
pub fn of_order(order: &perkline_domain::ledger::Order, shop: &perkline_kit::wording::Shop) -> Option<Value> {
    let mut cart = perkline_console::form::path::json_of(order.cart.as_ref()?);
    cart["at"] = shop.zone.local(order.created_at).naive_local().format("%Y-%m-%dT%H:%M").to_string().into();
    cart["codeIds"] = json!(order.entries.iter().filter_map(|entry| entry.code_id).collect::<Vec<_>>());
    // The form has no field for a line's total, which would outweigh any price typed into it.
    for item in cart["items"].as_array_mut()?.iter_mut().filter_map(Value::as_object_mut) {
        item.retain(|field, _| !field.starts_with("rowTotal"));
    }
    Some(cart)
}

fn of_benefit(benefit: &Benefit) -> Vec<Mention<'_>> {
    match benefit {
        Benefit::ProductDiscount(config) => {
            vec![Mention::new(config.sku.as_ref(), config.limit_to_category.as_ref(), config.nth_position.unwrap_or(1))]
        }
        Benefit::TieredDiscount(config) => vec![Mention::new(None, config.limit_to_category.as_ref(), 3)],
        Benefit::BuyXGetY(deal) if deal.trigger_sku.as_ref() == Some(&deal.reward_sku) => {
            vec![Mention::new(
                Some(&deal.reward_sku),
                deal.trigger_category_slug.as_ref(),
                deal.trigger_quantity + deal.reward_quantity,
            )]
        }
        Benefit::BuyXGetY(deal) => vec![
            Mention::new(deal.trigger_sku.as_ref(), deal.trigger_category_slug.as_ref(), deal.trigger_quantity),
            Mention::new(Some(&deal.reward_sku), None, deal.reward_quantity),
        ],
        Benefit::FreeProduct(gift) => vec![Mention::new(None, gift.category_slug.as_ref(), 1)],
        Benefit::CartDiscount(_) | Benefit::DeliveryDiscount(_) | Benefit::Extension(_) => Vec::new(),
    }
}

fn cart<'a>(mentions: impl Iterator<Item = Mention<'a>>, currency: Currency) -> Value {
    let mut lines: Vec<(String, Option<&Term>, u32)> = Vec::new();
    for Mention { sku, category, quantity } in mentions {
        let sku = sku.map(ToString::to_string).or_else(|| Some(format!("{}-1", category?.folded().to_uppercase())));
        let is_new = |sku: &String| lines.len() < PRICES.len() && lines.iter().all(|(listed, ..)| listed != sku);
        lines.extend(sku.filter(is_new).map(|sku| (sku, category, quantity.max(1))));
    }
    if lines.is_empty() {
        lines.push(("SKU-1".into(), None, 1));
    }
    let items = lines.into_iter().zip(PRICES).map(|((sku, category, quantity), price)| {
        json!({"sku": sku, "categorySlug": category, "quantity": quantity, "unitPrice": currency.money(price)})
    });
    let mut cart =
        json!({"currency": currency, "deliveryCost": currency.money(495), "items": items.collect::<Vec<_>>()});
    let extensions = Registry::installed().example_context();
    if !extensions.is_empty() {
        cart["extensions"] = json!(extensions);
    }
    cart
}
