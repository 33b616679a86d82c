//! Badges and struck-through prices.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Source, public_benefits};
use crate::{
    Facts, Invalid, Snapshot,
    benefit::Benefit,
    cart::{Cart, Item, PriceBasis},
    evaluate,
    id::{OrganizationId, TenantId},
    json::null_as_default,
    money::{Currency, Money, Number},
    pricing::Effect,
    text::Sku,
};

const MAX_PRODUCTS: usize = 500;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct ProductPageQuery {
    pub organization_id: Option<OrganizationId>,
    pub tenant_id: Option<TenantId>,
    /// Products known only by SKU.
    #[serde(deserialize_with = "null_as_default")]
    pub skus: Vec<Sku>,
    /// Products with more to go on: a category for category-wide badges, a price for a promotional one.
    #[serde(deserialize_with = "null_as_default")]
    pub items: Vec<Product>,
    /// By default the organization's.
    pub currency: Option<Currency>,
    #[serde(deserialize_with = "null_as_default")]
    pub price_basis: PriceBasis,
    #[serde(deserialize_with = "null_as_default")]
    pub user_group_ids: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = ListedProduct)]
pub struct Product {
    pub sku: Sku,
    pub unit_price: Option<Number>,
    pub unit_price_inc_tax: Option<Number>,
    pub category_slug: Option<String>,
    pub producer_code: Option<String>,
    #[serde(default, deserialize_with = "null_as_default")]
    pub flags: Vec<String>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct ProductPage {
    /// At most one a SKU, from the promotion that runs first.
    pub badges: Vec<Badge>,
    /// For each priced product that would cost less in a cart by itself.
    pub prices: Vec<PromotionalPrice>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Badge {
    pub sku: Sku,
    #[serde(flatten)]
    pub source: Source,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct PromotionalPrice {
    pub sku: Sku,
    pub price: Money,
    pub promotional_price: Money,
    pub currency: Currency,
}

pub fn product_page(
    promotions: &Snapshot,
    query: &ProductPageQuery,
    default_currency: Currency,
    facts: &Facts,
) -> Result<ProductPage, Invalid> {
    let bare = query.skus.iter().filter(|sku| query.items.iter().all(|product| product.sku != **sku));
    if query.skus.len().max(query.items.len()) > MAX_PRODUCTS {
        let field = if query.skus.len() > MAX_PRODUCTS { "skus" } else { "items" };
        return Err(Invalid::field(field, format!("is past the limit of {MAX_PRODUCTS} products a page")));
    }
    let mut cart = Cart {
        price_basis: query.price_basis,
        user_group_ids: query.user_group_ids.clone(),
        ..Cart::empty(query.currency.unwrap_or(default_currency))
    };
    let mut page = ProductPage::default();
    for (index, product) in query.items.iter().enumerate() {
        cart.items = vec![product.one_unit()];
        page.add_badge(promotions, &cart, facts);
        if product.unit_price.or(product.unit_price_inc_tax).is_some() {
            page.prices
                .extend(promotional_price(promotions, &cart, facts).map_err(|invalid| about_item(index, invalid))?);
        }
    }
    for sku in bare {
        cart.items = vec![Item::new(sku.clone(), 1, Number::default())];
        page.add_badge(promotions, &cart, facts);
    }
    Ok(page)
}

/// Each product is priced as the first line of a cart of its own, which is not where the caller put it.
fn about_item(index: usize, mut invalid: Invalid) -> Invalid {
    for error in &mut invalid.errors {
        error.field = error.field.replacen("items[0]", &format!("items[{index}]"), 1);
    }
    invalid
}

impl Product {
    fn one_unit(&self) -> Item {
        Item {
            unit_price_inc_tax: self.unit_price_inc_tax,
            category_slug: self.category_slug.clone(),
            producer_code: self.producer_code.clone(),
            flags: self.flags.clone(),
            ..Item::new(self.sku.clone(), 1, self.unit_price.unwrap_or_default())
        }
    }
}

impl ProductPage {
    fn add_badge(&mut self, promotions: &Snapshot, cart: &Cart, facts: &Facts) {
        let item = &cart.items[0];
        if self.badges.iter().any(|badge| badge.sku == item.sku) {
            return;
        }
        let mut entries = promotions.advertising(cart).filter(|entry| entry.visibility.shows(item));
        self.badges.extend(entries.find_map(|entry| {
            let benefit = public_benefits(entry, cart, facts).into_iter().find(|benefit| match benefit {
                Benefit::ProductDiscount(discount) => discount.covers(item),
                Benefit::BuyXGetY(deal) => deal.is_triggered_by(item) || deal.reward_sku == item.sku,
                _ => false,
            })?;
            Some(Badge { sku: item.sku.clone(), source: Source::new(entry.id, &entry.name, benefit.labels()) })
        }));
    }
}

fn promotional_price(promotions: &Snapshot, cart: &Cart, facts: &Facts) -> Result<Option<PromotionalPrice>, Invalid> {
    let pricing = evaluate(promotions, cart, facts)?;
    let currency = cart.currency;
    let saving: u64 = pricing
        .applied_promotions
        .iter()
        .filter(|applied| promotions.terms(applied.promotion_id).is_some_and(|terms| terms.show_promotional_price))
        .flat_map(|applied| &applied.effects)
        .filter(|effect| matches!(effect, Effect::LineDiscount { .. }))
        .filter_map(|effect| effect.amount()?.magnitude(currency))
        .sum();
    let price = pricing.totals.subtotal;
    Ok(price.magnitude(currency).filter(|_| saving > 0).map(|full| PromotionalPrice {
        sku: cart.items[0].sku.clone(),
        price,
        promotional_price: currency.money(full - saving),
        currency,
    }))
}
