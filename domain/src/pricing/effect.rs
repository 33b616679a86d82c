use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{
    Invalid,
    benefit::Labels,
    money::{Currency, LARGEST_AMOUNT, Minor, Money},
    text::Sku,
};

/// Something for the cart to do. Amounts are negative, so the cart only adds them up.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(tag = "type", rename_all = "SCREAMING_SNAKE_CASE")]
pub enum Effect {
    #[serde(rename_all = "camelCase")]
    LineDiscount {
        target_sku: Sku,
        amount: Money,
        currency: Currency,
        #[serde(default)]
        label: Labels,
        #[serde(default)]
        allocations: Vec<Allocation>,
    },
    CartDiscount {
        amount: Money,
        currency: Currency,
        #[serde(default)]
        label: Labels,
        #[serde(default)]
        allocations: Vec<Allocation>,
    },
    #[serde(rename_all = "camelCase")]
    DeliveryDiscount {
        delivery_method_code: Option<String>,
        amount: Money,
        currency: Currency,
        #[serde(default)]
        label: Labels,
    },
    AddFreeItem {
        sku: Sku,
        quantity: u64,
        reason: FreeItemReason,
        #[serde(default)]
        label: Labels,
    },
}

impl Effect {
    /// The one effect of a promotion that a plan is promised, but that takes nothing off its first period.
    pub(crate) fn nothing_yet(currency: Currency, label: Labels) -> Self {
        Self::CartDiscount { amount: currency.money(0), currency, label, allocations: Vec::new() }
    }

    /// What it takes off, unless it adds an item instead.
    pub fn amount(&self) -> Option<Money> {
        match self {
            Self::LineDiscount { amount, .. }
            | Self::CartDiscount { amount, .. }
            | Self::DeliveryDiscount { amount, .. } => Some(*amount),
            Self::AddFreeItem { .. } => None,
        }
    }

    pub fn allocations(&self) -> &[Allocation] {
        match self {
            Self::LineDiscount { allocations, .. } | Self::CartDiscount { allocations, .. } => allocations,
            Self::DeliveryDiscount { .. } | Self::AddFreeItem { .. } => &[],
        }
    }

    pub fn label(&self) -> &Labels {
        match self {
            Self::LineDiscount { label, .. }
            | Self::CartDiscount { label, .. }
            | Self::DeliveryDiscount { label, .. }
            | Self::AddFreeItem { label, .. } => label,
        }
    }
}

/// Checks effects that a shop sends back, and gives all that they take off, in minor units.
pub fn total_of(effects: &[Effect], expected: Currency) -> Result<Minor, Invalid> {
    let mut invalid = Invalid::default();
    let mut total = 0u64;
    for (index, effect) in effects.iter().enumerate() {
        let (Effect::LineDiscount { amount, currency, .. }
        | Effect::CartDiscount { amount, currency, .. }
        | Effect::DeliveryDiscount { amount, currency, .. }) = effect
        else {
            continue;
        };
        invalid.require(
            *currency == expected,
            &format!("[{index}].currency"),
            format_args!("must be the order's, {expected}"),
        );
        match amount.magnitude(expected).filter(|_| amount.is_negative() || amount.is_zero()) {
            Some(minor) => total = total.saturating_add(minor),
            None => invalid.add(format!("[{index}].amount"), format!("must be a negative amount of {expected}")),
        }
    }
    invalid.require(total <= 2 * LARGEST_AMOUNT, "", "overflows: it is more than a cart and its delivery can be worth");
    invalid.into_result().map(|()| total)
}

/// One line's share of an effect. The shares add up to its amount.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Allocation {
    /// The line's place in the cart as sent, from 0.
    pub line_index: usize,
    pub amount: Money,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub enum FreeItemReason {
    FreeProduct,
    BuyXGetY,
}
