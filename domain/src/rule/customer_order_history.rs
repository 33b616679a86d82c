use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Compare, Condition, Verdict, known};
use crate::{
    evaluator::CartView,
    pricing::{CartFact, Missing},
};

/// How many orders the customer placed before. `eq` 0 is a first order.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CustomerOrderHistory {
    #[serde(default)]
    pub operator: Compare,
    pub value: u32,
}

impl Condition for CustomerOrderHistory {
    fn check(&self, view: &CartView<'_>) -> Verdict {
        let orders = known(view.cart().customer_order_count, CartFact::CustomerOrderCount)?;
        self.operator
            .reach(orders.into(), self.value.into(), 1)
            .map_err(|short| short.map(|short| Missing::Orders(short as u64)))
    }
}
