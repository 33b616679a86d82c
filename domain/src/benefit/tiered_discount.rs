use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{BenefitConfig, Discount, DiscountType, Labels, Selector};
use crate::{
    Invalid,
    evaluator::{Discounter, IndexKey},
    invalid::Fault,
    money::Number,
    rule::Compare,
    text::Term,
};

const MAX_TIERS: usize = 50;

/// A discount that grows with what is spent on its items.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct TieredDiscount {
    /// By rising threshold. The highest that the items' subtotal reaches applies.
    pub tiers: Vec<Tier>,
    #[serde(default)]
    pub scope: TierScope,
    pub limit_to_category: Option<Term>,
    #[serde(default)]
    pub selector: Selector,
    pub nth_position: Option<u32>,
    pub pcs_limit: Option<u32>,
    pub max_discount: Option<Number>,
    #[serde(default)]
    pub labels: Labels,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Tier {
    pub threshold: Number,
    pub discount_type: DiscountType,
    pub value: Number,
}

/// Whether a tier acts as a cart discount or a product discount.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum TierScope {
    #[default]
    Cart,
    Line,
}

impl Tier {
    pub fn discount(self, cap: Option<Number>) -> Discount {
        Discount { kind: self.discount_type, value: self.value, cap }
    }
}

impl BenefitConfig for TieredDiscount {
    fn give(&self, discounter: &mut Discounter<'_, '_>) {
        let view = discounter.view();
        let positions = view.positions(self.limit_to_category.as_ref());
        let subtotal = positions.iter().map(|position| u128::from(view.basket.lines[*position].value)).sum();
        let reaches = |tier: &Tier| Compare::Gte.amount(subtotal, tier.threshold, view.cart().currency);
        let Some(tier) = self.tiers.iter().rfind(|tier| reaches(tier).is_ok()) else {
            let missing = self.tiers.first().and_then(|lowest| reaches(lowest).err()?);
            return discounter.note_missing(missing);
        };
        let discount = tier.discount(self.max_discount);
        match self.scope {
            TierScope::Cart => discounter.discount_cart(&positions, discount, &self.labels),
            TierScope::Line => {
                let picks = self.selector.pick(&view, positions.into(), self.nth_position, self.pcs_limit);
                discounter.discount_units(picks, discount, &self.labels);
            }
        }
    }

    fn needs(&self) -> Option<IndexKey> {
        self.limit_to_category.as_ref().map(IndexKey::category)
    }

    fn labels(&self) -> &Labels {
        &self.labels
    }

    fn validate(&self, invalid: &mut Invalid) {
        let sized = (1..=MAX_TIERS).contains(&self.tiers.len());
        invalid.require(sized, "tiers", Fault::TierCount { most: MAX_TIERS.into() });
        let rising = self.tiers.is_sorted_by(|lower, higher| lower.threshold < higher.threshold);
        invalid.require(rising, "tiers", Fault::TiersNotRising);
        for (index, tier) in self.tiers.iter().take(MAX_TIERS).enumerate() {
            let mut faults = Invalid::default();
            tier.discount(None).validate(&mut faults);
            invalid.take(&format!("tiers[{index}]"), faults.into_result());
        }
        Discount::validate_cap(self.max_discount, invalid);
        let selects = self.selector != Selector::All || self.pcs_limit.is_some();
        invalid.require(
            !selects || self.scope == TierScope::Line,
            "scope",
            "must be line to use selector or pcs_limit",
        );
        self.selector.validate(self.nth_position, self.pcs_limit, invalid);
        self.labels.validate(invalid);
    }
}
