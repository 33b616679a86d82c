//! An extension's types, which every test here has installed.

use perkline_domain::{
    Invalid,
    benefit::{Discount, DiscountType},
    extension::{About, BenefitType, Context, ExtensionType, Grant, Registry, RuleType},
    money::Number,
    text::Sku,
};
use serde::Deserialize;
use serde_json::json;
use utoipa::ToSchema;

pub fn install() {
    static ONCE: std::sync::Once = std::sync::Once::new();
    ONCE.call_once(|| {
        let rules = Registry::default().rule::<Level>().rule::<Lines>();
        rules.benefit::<Points>().benefit::<Hamper>().install().unwrap();
    });
}

/// The customer's level is not this one, which only a cart that states a level can show.
#[derive(Deserialize, ToSchema)]
pub struct Level {
    not: u32,
}

impl ExtensionType for Level {
    fn about() -> About {
        About::new("club.level", "Level").labelled("pl", "Poziom").needing("club.level", json!(1))
    }

    fn validate(&self, invalid: &mut Invalid) {
        invalid.require(self.not <= 9, "not", "must be at most 9");
    }
}

impl RuleType for Level {
    fn holds(&self, context: &Context<'_>) -> bool {
        context.data("club.level") != Some(self.not)
    }
}

#[derive(Deserialize, ToSchema)]
pub struct Lines {
    least: usize,
}

impl ExtensionType for Lines {
    fn about() -> About {
        About::new("club.lines", "Lines")
    }
}

impl RuleType for Lines {
    fn holds(&self, context: &Context<'_>) -> bool {
        context.items().count() >= self.least
    }
}

/// Each point is a minor unit off the cart.
#[derive(Deserialize, ToSchema)]
pub struct Points {
    cap: Option<Number>,
}

impl ExtensionType for Points {
    fn about() -> About {
        About::new("club.points", "Points").needing("club.points", json!(100))
    }
}

impl BenefitType for Points {
    fn grants(&self, context: &Context<'_>) -> Vec<Grant> {
        let worth = context.amount(context.data("club.points").unwrap_or_default());
        vec![Grant::off_cart(Discount { cap: self.cap, ..Discount::fixed(worth) })]
    }
}

/// A percentage off some units and off delivery, and as many again as gifts. It checks none of its numbers.
#[derive(Deserialize, ToSchema)]
pub struct Hamper {
    percent: Number,
    items: Vec<Packed>,
}

#[derive(Deserialize, ToSchema)]
struct Packed {
    sku: Sku,
    units: u32,
}

impl ExtensionType for Hamper {
    fn about() -> About {
        About::new("club.hamper", "Hamper")
    }
}

impl BenefitType for Hamper {
    fn grants(&self, _: &Context<'_>) -> Vec<Grant> {
        let each = self.items.iter().flat_map(|Packed { sku, units }| {
            let discount = Discount::percentage(self.percent);
            [Grant::off_product(sku.clone(), Some(*units), discount), Grant::free_item(sku.clone(), *units)]
        });
        each.chain([Grant::off_delivery(DiscountType::Percentage, self.percent)]).collect()
    }
}
