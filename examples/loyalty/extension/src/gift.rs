//! A benefit, with no more than it must have.

use perkline_domain::{
    Invalid,
    extension::{About, BenefitType, Context, ExtensionType, Grant},
    text::Sku,
};
use serde::Deserialize;
use serde_json::json;
use utoipa::ToSchema;

use crate::Membership;

/// A free item for each so many points that the member has.
#[derive(Deserialize, ToSchema)]
pub struct Gift {
    sku: Sku,
    #[schema(minimum = 1)]
    points_each: u32,
    /// The most that one order gets.
    most: Option<u32>,
}

impl ExtensionType for Gift {
    fn about() -> About {
        Membership::needed_by(About::new("loyalty.gift", "Loyalty gift"))
            .labelled("pl", "Prezent lojalnościowy")
            .described("en", "A free item for each so many points that the member has.")
            .described("pl", "Darmowy produkt za każdą pulę punktów uczestnika.")
            .starting_with(json!({"sku": "MUG", "points_each": 1000, "most": 1}))
    }

    fn validate(&self, invalid: &mut Invalid) {
        invalid.require(self.points_each > 0, "points_each", "must be 1 or more");
        invalid.require(self.most != Some(0), "most", "must be 1 or more; leave it out for no limit");
    }
}

impl BenefitType for Gift {
    fn grants(&self, context: &Context<'_>) -> Vec<Grant> {
        let earned = Membership::of(context.cart()).map_or(0, |member| member.points / self.points_each);
        vec![Grant::free_item(self.sku.clone(), earned.min(self.most.unwrap_or(u32::MAX)))]
    }
}
