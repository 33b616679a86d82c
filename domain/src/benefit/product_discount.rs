use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{BenefitConfig, Discount, DiscountType, Labels, Selector};
use crate::{
    Invalid,
    cart::Item,
    evaluator::{Discounter, IndexKey},
    money::Number,
    text::{Sku, Term},
};

/// Money off some units: of one product, of a category, or of anything.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ProductDiscount {
    pub discount_type: DiscountType,
    pub value: Number,
    pub max_discount: Option<Number>,
    pub sku: Option<Sku>,
    pub limit_to_category: Option<Term>,
    #[serde(default)]
    pub excluded_producers: Vec<Term>,
    #[serde(default)]
    pub selector: Selector,
    pub nth_position: Option<u32>,
    pub pcs_limit: Option<u32>,
    #[serde(default)]
    pub labels: Labels,
}

impl ProductDiscount {
    pub fn discount(&self) -> Discount {
        Discount { kind: self.discount_type, value: self.value, cap: self.max_discount }
    }

    #[inline]
    pub(crate) fn covers(&self, item: &Item) -> bool {
        item.is(self.sku.as_ref(), self.limit_to_category.as_ref())
            && !self.excluded_producers.iter().any(|producer| producer.matches_some(&item.producer_code))
    }
}

impl BenefitConfig for ProductDiscount {
    fn give(&self, discounter: &mut Discounter<'_, '_>) {
        let view = discounter.view();
        let lines = view.matching(self.sku.as_ref(), None).filter(|(_, line)| self.covers(line.item));
        let positions = lines.map(|(position, _)| position).collect();
        let picks = self.selector.pick(&view, positions, self.nth_position, self.pcs_limit);
        discounter.discount_units(picks, self.discount(), &self.labels);
    }

    fn needs(&self) -> Option<IndexKey> {
        IndexKey::of_items(self.sku.as_ref(), self.limit_to_category.as_ref())
    }

    fn labels(&self) -> &Labels {
        &self.labels
    }

    fn validate(&self, invalid: &mut Invalid) {
        self.discount().validate(invalid);
        self.selector.validate(self.nth_position, self.pcs_limit, invalid);
        self.labels.validate(invalid);
    }
}
