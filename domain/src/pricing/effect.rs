use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{
    benefit::Labels,
    money::{Currency, Money},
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
