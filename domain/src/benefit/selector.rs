//! Choosing which units a product discount falls on.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::require_count;
use crate::{
    Invalid,
    evaluator::{CartView, Few, UnitPick},
    invalid::Fault,
};

/// Units are ranked by unit price as sent. Those with nothing left to discount are passed over.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Selector {
    /// Every unit, or the cheapest `pcs_limit`.
    #[default]
    All,
    /// The cheapest `pcs_limit` units, by default one.
    Cheapest,
    /// The dearest `pcs_limit` units, by default one.
    MostExpensive,
    /// The one unit at `nth_position`, counting from the cheapest.
    Nth,
}

impl Selector {
    /// Picks from the lines at `positions`, which are in rising order so that they break ties.
    pub(super) fn pick(
        self,
        view: &CartView<'_>,
        mut positions: Few<usize>,
        nth: Option<u32>,
        limit: Option<u32>,
    ) -> Few<UnitPick> {
        let price = |position: &usize| view.basket.lines[*position].unit_price;
        match (self, limit) {
            (Self::All, None) => {}
            (Self::MostExpensive, _) => positions.sort_by_key(|position| Reverse(price(position))),
            _ => positions.sort_by_key(price),
        }
        let (skip, count) = match self {
            Self::All => (0, limit.map_or(u64::MAX, u64::from)),
            Self::Cheapest | Self::MostExpensive => (0, limit.unwrap_or(1).into()),
            Self::Nth => (nth.unwrap_or(1).saturating_sub(1).into(), 1),
        };
        take_units(view, positions, skip, count)
    }

    pub(super) fn validate(self, nth: Option<u32>, limit: Option<u32>, invalid: &mut Invalid) {
        match nth {
            None if self == Self::Nth => invalid.add("nth_position", Fault::RequiredForNth),
            Some(_) if self != Self::Nth => invalid.add("nth_position", "needs selector to be nth"),
            _ => require_count(invalid, "nth_position", nth),
        }
        require_count(invalid, "pcs_limit", limit);
    }
}

/// Walks the lines in the order given, passing over `skip` units and then taking `count`.
pub(super) fn take_units(view: &CartView<'_>, ranked: Few<usize>, mut skip: u64, mut count: u64) -> Few<UnitPick> {
    let mut picks = Few::new();
    for position in ranked {
        let available = view.units_with_something_left(position);
        let skipped = skip.min(available);
        let units = count.min(available - skipped);
        if units > 0 {
            picks.push(UnitPick { position, skip: skipped, units });
        }
        skip -= skipped;
        count -= units;
    }
    picks
}
