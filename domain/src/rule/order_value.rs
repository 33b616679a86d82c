use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Compare, Condition, Verdict, known};
use crate::{
    evaluator::CartView,
    money::{Number, Rounding},
    pricing::CartFact,
    text::Term,
};

/// What the goods in the cart are worth. Delivery never counts.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct OrderValue {
    #[serde(default)]
    pub operator: Compare,
    pub value: Number,
    #[serde(default)]
    pub tax_inclusive: bool,
    pub limit_to_category: Option<Term>,
    /// Count what earlier promotions left, not the cart as sent.
    #[serde(default)]
    pub after_discounts: bool,
}

/// Which prices a promotion's `order_value` rules add up, unless one is `tax_inclusive`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum OrderValueBasis {
    /// Prices without tax, whatever the cart's price basis.
    #[default]
    Net,
    /// The prices that the customer sees: net in a net cart, and gross in a gross one.
    Cart,
}

impl Condition for OrderValue {
    fn check(&self, view: &CartView<'_>) -> Verdict {
        let mut total = 0;
        for (position, line) in view.matching(None, self.limit_to_category.as_ref()) {
            let sent = match view.order_value_basis {
                _ if self.tax_inclusive => known(line.gross, CartFact::UnitPriceIncTax)?,
                OrderValueBasis::Net => line.net,
                OrderValueBasis::Cart => line.value,
            };
            total += u128::from(if self.after_discounts && line.value > 0 {
                // Discounts come off the cart's price basis. The other price falls in proportion.
                Rounding::HalfUp.divide(u128::from(sent) * u128::from(view.left(position)), line.value.into())
            } else {
                sent
            });
        }
        self.operator.amount(total, self.value, view.cart().currency)
    }
}
