//! A first cart, made of things that the shop's own promotions mention.

use perkline_domain::{Facts, Snapshot, benefit::Benefit, money::Currency};

use super::draft::{CATEGORY, CURRENCY, CartDraft, DELIVERY_COST, QUANTITY, SKU, UNIT_PRICE};

const PRICES: [u64; 3] = [850, 1200, 1499];

pub fn cart(promotions: &Snapshot, facts: &Facts, currency: Currency) -> CartDraft {
    let running = promotions.promotions().filter(|(_, terms)| terms.window().admits(facts.now.to_utc()).is_ok());
    let mentioned = running.flat_map(|(_, terms)| terms.tree.all_benefits()).filter_map(|benefit| {
        let (sku, category, quantity) = match benefit {
            Benefit::ProductDiscount(config) => (&config.sku, &config.limit_to_category, 1),
            Benefit::BuyXGetY(deal) => (&deal.trigger_sku, &deal.trigger_category_slug, deal.trigger_quantity),
            _ => return None,
        };
        let category = category.as_ref().map(ToString::to_string);
        let sku = sku
            .as_ref()
            .map(ToString::to_string)
            .or_else(|| Some(format!("{}-1", category.as_ref()?.to_uppercase())))?;
        Some((sku, category.unwrap_or_default(), quantity))
    });
    let mut items: Vec<_> = mentioned.take(PRICES.len()).collect();
    if items.is_empty() {
        items.push(("SKU-1".into(), String::new(), 1));
    }

    let mut draft = CartDraft::default();
    draft.set(None, CURRENCY, currency.code());
    draft.set(None, DELIVERY_COST, currency.money(495).to_string());
    for ((sku, category, quantity), price) in items.into_iter().zip(PRICES) {
        let line = Some(draft.add_line());
        draft.set(line, SKU, sku);
        draft.set(line, CATEGORY, category);
        draft.set(line, QUANTITY, quantity.to_string());
        draft.set(line, UNIT_PRICE, currency.money(price).to_string());
    }
    draft
}
