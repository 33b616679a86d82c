use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Compare, Condition, Verdict, known};
use crate::{
    evaluator::CartView,
    money::Number,
    pricing::{CartFact, Missing},
};

/// The weight of the cart: its `cartWeight`, or else the sum of its items' weights.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CartWeight {
    #[serde(default)]
    pub operator: Compare,
    pub value: Number,
}

impl Condition for CartWeight {
    fn check(&self, view: &CartView<'_>) -> Verdict {
        let sent = view.cart().cart_weight.map(Number::micros);
        let summed = || {
            let weights = view.lines().map(|line| Some(line.item.weight?.micros() * u128::from(line.units)));
            weights.sum::<Option<u128>>().filter(|_| !view.basket.lines.is_empty())
        };
        // The weight that was sent includes any items that this promotion cannot see.
        let weight = if view.sees_everything() { sent.or_else(summed) } else { summed().or(sent) };
        self.operator
            .reach(known(weight, CartFact::CartWeight)?, self.value.micros(), 1)
            .map_err(|short| short.map(|short| Missing::Weight(Number::from_micros(short))))
    }
}
