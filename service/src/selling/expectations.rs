//! Holding a checkout to the gifts that its customer was shown.

use std::collections::BTreeMap;

use perkline_domain::{pricing::Pricing, storefront::free_products, text::Sku};
use serde::Deserialize;
use utoipa::ToSchema;

use crate::{Error, Result};

/// What the customer was shown, besides the discount. If it is no longer right, nothing is written.
#[derive(Debug, Clone, Default, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Expectations {
    /// Every gift, in any order. An empty list expects none.
    pub expected_gifts: Option<Vec<ExpectedGift>>,
}

#[derive(Debug, Clone, Deserialize, ToSchema)]
pub struct ExpectedGift {
    pub sku: Sku,
    pub quantity: u32,
}

impl Expectations {
    pub(super) fn accept(&self, pricing: &Pricing) -> Result<()> {
        let Some(expected) = &self.expected_gifts else { return Ok(()) };
        let expected = units_by_sku(expected.iter().map(|gift| (gift.sku.clone(), gift.quantity.into())));
        let given =
            units_by_sku(free_products(pricing).free_products.into_iter().map(|gift| (gift.sku, gift.quantity)));
        if given == expected {
            return Ok(());
        }
        let given: Vec<String> = given.iter().map(|(sku, units)| format!("{units} × {sku}")).collect();
        let given = if given.is_empty() { "none".into() } else { given.join(", ") };
        Err(Error::conflict("price_changed", format!("The gifts are not those expected. The order earns: {given}.")))
    }
}

fn units_by_sku(gifts: impl Iterator<Item = (Sku, u64)>) -> BTreeMap<Sku, u64> {
    let mut units = BTreeMap::<Sku, u64>::new();
    for (sku, quantity) in gifts.filter(|(_, quantity)| *quantity > 0) {
        let total = units.entry(sku).or_default();
        *total = total.saturating_add(quantity);
    }
    units
}
