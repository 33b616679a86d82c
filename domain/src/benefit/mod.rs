//! What a promotion can give. Each type is one file, and one line of the list below.

mod discount;
mod labels;
mod selector;

pub use delivery_discount::DeliveryScope;
pub use discount::{Discount, DiscountType};
pub use labels::Labels;
pub use selector::Selector;
pub use tiered_discount::{Tier, TierScope};

use crate::{
    Invalid,
    evaluator::{CartView, Discounter, IndexKey},
    invalid::Fault,
    promotion::type_list::type_list,
};

pub(crate) trait BenefitConfig {
    fn give(&self, discounter: &mut Discounter<'_, '_>);

    /// Something that every cart getting anything from this benefit has.
    fn needs(&self) -> Option<IndexKey> {
        None
    }

    fn labels(&self) -> &Labels;

    /// Notes what is wrong with the config, beyond its shape.
    fn validate(&self, invalid: &mut Invalid);
}

mod buy_x_get_y;
mod cart_discount;
mod delivery_discount;
mod free_product;
mod product_discount;
mod tiered_discount;

type_list! {
    /// Something that a cart gets.
    Benefit: BenefitConfig, tagged "benefit_type" {
        buy_x_get_y::BuyXGetY,
        cart_discount::CartDiscount,
        delivery_discount::DeliveryDiscount,
        free_product::FreeProduct,
        product_discount::ProductDiscount,
        tiered_discount::TieredDiscount,
    }
}

impl Benefit {
    pub fn labels(&self) -> &Labels {
        self.config().labels()
    }

    /// The built-in benefits that it comes to for a plan, which is one unit that is not delivered. Those mean the same
    /// without this cart's `extensions`, and in any build.
    pub(crate) fn for_plan(&self, view: CartView<'_>) -> Vec<Self> {
        match self {
            Self::CartDiscount(_) | Self::ProductDiscount(_) | Self::TieredDiscount(_) => vec![self.clone()],
            Self::BuyXGetY(_) | Self::DeliveryDiscount(_) | Self::FreeProduct(_) => Vec::new(),
            Self::Extension(extension) => {
                extension.resolve(view).unwrap_or_default().iter().flat_map(|benefit| benefit.for_plan(view)).collect()
            }
        }
    }
}

fn require_count(invalid: &mut Invalid, field: &str, count: impl Into<Option<u32>>) {
    let most = crate::cart::MAX_UNITS;
    let in_range = count.into().is_none_or(|count| (1..=most).contains(&count));
    invalid.require(in_range, field, Fault::NotFromOneTo { most: most.into() });
}
