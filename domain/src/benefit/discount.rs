use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{Invalid, invalid::Fault, money::Number};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum DiscountType {
    Percentage,
    /// In the cart's currency: per unit on products, and once on a cart or its delivery.
    #[serde(alias = "fixed_amount")]
    Fixed,
}

/// The `discount_type`, `value` and `max_discount` of a benefit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Discount {
    pub kind: DiscountType,
    pub value: Number,
    pub cap: Option<Number>,
}

impl Discount {
    pub fn percentage(value: Number) -> Self {
        Self { kind: DiscountType::Percentage, value, cap: None }
    }

    pub fn fixed(value: Number) -> Self {
        Self { kind: DiscountType::Fixed, value, cap: None }
    }

    pub fn is_free(self) -> bool {
        self.kind == DiscountType::Percentage && self.value == Number::HUNDRED
    }

    pub(super) fn validate(self, invalid: &mut Invalid) {
        let possible = self.kind == DiscountType::Fixed || self.value <= Number::HUNDRED;
        invalid.require(possible, "value", Fault::PercentageOver100);
        Self::validate_cap(self.cap, invalid);
    }

    pub(super) fn validate_cap(cap: Option<Number>, invalid: &mut Invalid) {
        invalid.require(!cap.is_some_and(Number::is_zero), "max_discount", Fault::ZeroCap);
    }
}
