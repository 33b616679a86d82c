use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{BenefitConfig, Discount, DiscountType, Labels, require_count, selector::take_units};
use crate::{
    Invalid,
    cart::Item,
    evaluator::{Discounter, IndexKey},
    money::Number,
    pricing::{FreeItemReason, Missing},
    text::{Sku, Term},
};

/// For every so many trigger units, a discount on so many units of a reward.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct BuyXGetY {
    /// With neither this nor a category, any item is a trigger.
    pub trigger_sku: Option<Sku>,
    pub trigger_category_slug: Option<Term>,
    pub trigger_quantity: u32,
    pub reward_sku: Sku,
    #[serde(default = "crate::rule::one")]
    pub reward_quantity: u32,
    pub discount_type: DiscountType,
    pub value: Number,
    pub max_applications: Option<u32>,
    pub max_discount: Option<Number>,
    #[serde(default)]
    pub labels: Labels,
}

impl BuyXGetY {
    pub fn discount(&self) -> Discount {
        Discount { kind: self.discount_type, value: self.value, cap: self.max_discount }
    }

    pub(crate) fn is_triggered_by(&self, item: &Item) -> bool {
        item.is(self.trigger_sku.as_ref(), self.trigger_category_slug.as_ref())
    }
}

impl BenefitConfig for BuyXGetY {
    fn give(&self, discounter: &mut Discounter<'_, '_>) {
        let view = discounter.view();
        let buy = u64::from(self.trigger_quantity.max(1));
        let get = u64::from(self.reward_quantity);
        let trigger_lines = view.matching(self.trigger_sku.as_ref(), self.trigger_category_slug.as_ref());
        let triggers: u64 = trigger_lines.map(|(_, line)| line.units).sum();
        let mut reward_lines: Vec<_> = view.matching(Some(&self.reward_sku), None).collect();
        let rewards: u64 = reward_lines.iter().map(|(_, line)| line.units).sum();
        let either: u64 =
            reward_lines.iter().filter(|(_, line)| self.is_triggered_by(line.item)).map(|(_, line)| line.units).sum();
        let only_triggers = triggers - either;

        // Each round takes its triggers, then whatever rewards are left. So the last round needs all the
        // earlier rounds' units and its own triggers, unless units that cannot be rewards trigger them all.
        let rounds = ((only_triggers + rewards + get) / (buy + get)).min(triggers / buy).max(only_triggers / buy);
        let rounds = self.max_applications.map_or(rounds, |most| rounds.min(most.into()));
        if rounds == 0 {
            return discounter.note_missing(Some(Missing::Units(buy - triggers)));
        }
        let earned = rounds * get;
        let in_cart = earned.min(rewards - (rounds * buy).saturating_sub(only_triggers));

        reward_lines.sort_by_key(|(_, line)| (self.is_triggered_by(line.item), line.unit_price));
        let picks = take_units(&view, reward_lines.into_iter().map(|(position, _)| position).collect(), 0, in_cart);
        discounter.discount_units(picks, self.discount(), &self.labels);
        if earned > in_cart && self.discount().is_free() {
            discounter.add_item(self.reward_sku.clone(), earned - in_cart, FreeItemReason::BuyXGetY, &self.labels);
        } else if in_cart == 0 {
            discounter.note_missing(Some(Missing::Units(1)));
        }
    }

    fn needs(&self) -> Option<IndexKey> {
        IndexKey::of_items(self.trigger_sku.as_ref(), self.trigger_category_slug.as_ref())
    }

    fn labels(&self) -> &Labels {
        &self.labels
    }

    fn validate(&self, invalid: &mut Invalid) {
        self.discount().validate(invalid);
        require_count(invalid, "trigger_quantity", self.trigger_quantity);
        require_count(invalid, "reward_quantity", self.reward_quantity);
        require_count(invalid, "max_applications", self.max_applications);
        self.labels.validate(invalid);
    }
}
