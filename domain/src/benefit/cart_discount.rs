use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{BenefitConfig, Discount, DiscountType, Labels};
use crate::{Invalid, evaluator::Discounter, money::Number};

/// Money off the goods as a whole, shared out over their lines.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CartDiscount {
    pub discount_type: DiscountType,
    pub value: Number,
    pub max_discount: Option<Number>,
    #[serde(default)]
    pub labels: Labels,
}

impl CartDiscount {
    pub fn discount(&self) -> Discount {
        Discount { kind: self.discount_type, value: self.value, cap: self.max_discount }
    }
}

impl BenefitConfig for CartDiscount {
    fn give(&self, discounter: &mut Discounter<'_, '_>) {
        let positions = discounter.view().positions(None);
        discounter.discount_cart(&positions, self.discount(), &self.labels);
    }

    fn labels(&self) -> &Labels {
        &self.labels
    }

    fn validate(&self, invalid: &mut Invalid) {
        self.discount().validate(invalid);
        self.labels.validate(invalid);
    }
}
