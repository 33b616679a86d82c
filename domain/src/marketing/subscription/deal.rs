//! The terms that a subscription is sold with. Nothing that is edited later can reach them.

use std::collections::BTreeSet;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{
    Facts, Invalid, Snapshot,
    benefit::Benefit,
    cart::{Cart, Item, Purchase},
    evaluate,
    evaluator::evaluate_with_benefits,
    id::PromotionId,
    money::{Currency, Money, Number, Rounding, RoundingSteps},
    plan::{Interval, Plan},
    pricing::Pricing,
    promotion::{DiscountBase, Duration, Group, Promotion, Terms},
    text::Sku,
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Deal {
    /// The plan's code.
    pub offering: Sku,
    pub plan_name: String,
    pub interval: Interval,
    pub trial_days: u16,
    pub currency: Currency,
    /// A period's price before any discount.
    pub base: Number,
    pub rounding: Rounding,
    /// The step that its currency had in the settings' `rounding_steps` when it was sold.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rounding_step: Option<Number>,
    /// In running order.
    pub discounts: Vec<Promise>,
}

/// What one promotion gave, and for how long. Its conditions were met once, and are not kept. So a promise can be
/// shown to its customer, whatever else its promotion holds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Promise {
    pub promotion_id: PromotionId,
    pub promotion_revision: i64,
    /// The promotion's name.
    pub label: String,
    /// Periods count from 1, which is the first that is paid for.
    pub first_period: u32,
    pub duration: Duration,
    pub discount_base: DiscountBase,
    pub benefits: Vec<Benefit>,
}

/// Periods in a row that cost the same.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stage {
    pub first: u32,
    /// The last stage has no end.
    pub last: Option<u32>,
    pub amount: Money,
}

impl Promise {
    pub fn last_period(&self) -> Option<u32> {
        match self.duration {
            Duration::Single {} => Some(self.first_period),
            Duration::Multi { periods } => Some((self.first_period + u32::from(periods)).saturating_sub(1)),
            Duration::Perpetual {} => None,
        }
    }

    pub fn covers(&self, period: u32) -> bool {
        self.first_period <= period && self.last_period().is_none_or(|last| period <= last)
    }

    /// As a promotion that any cart meets.
    pub fn terms(&self) -> Terms {
        let tree = Group { benefits: self.benefits.clone(), ..Group::default() };
        Terms { name: self.label.clone(), active: true, discount_base: self.discount_base, tree, ..Terms::default() }
    }
}

impl Deal {
    /// At the plan's price of the moment, with no discount.
    pub fn of(plan: &Plan, now: DateTime<Utc>, rounding: Rounding) -> Self {
        let Plan { interval, trial_days, currency, .. } = *plan;
        Self {
            offering: plan.code.clone(),
            plan_name: plan.name.clone(),
            interval,
            trial_days,
            currency,
            base: plan.base_price(now),
            rounding,
            rounding_step: None,
            discounts: Vec::new(),
        }
    }

    /// A period as a cart of one line.
    pub fn cart(&self) -> Cart {
        let items = vec![Item::new(self.offering.clone(), 1, self.base)];
        Cart { items, purchase: Purchase::Plan, ..Cart::empty(self.currency) }
    }

    fn rounding_steps(&self) -> RoundingSteps {
        self.rounding_step.map(|step| (self.currency, step)).into_iter().collect()
    }

    /// Prices `cart`, which is [`Self::cart`] with a customer, and promises what applied from `first_period` on.
    ///
    /// Each applied promotion of the answer is one new promise, in the same order. One that shorter ones leave
    /// nothing to until a later period is among them, with a discount of zero.
    pub fn promise(
        &mut self,
        promotions: &Snapshot,
        cart: &Cart,
        facts: &Facts,
        first_period: u32,
        revision: impl Fn(PromotionId) -> i64,
    ) -> Result<Pricing, Invalid> {
        let cart = Cart { purchase: Purchase::Plan, ..cart.clone() };
        let facts = Facts { rounding_steps: self.rounding_steps(), ..facts.clone() };
        let (pricing, earned) = evaluate_with_benefits(promotions, &cart, &facts)?;
        self.discounts.extend(earned.into_iter().filter_map(|(promotion_id, benefits)| {
            let terms = promotions.terms(promotion_id)?;
            Some(Promise {
                promotion_id,
                promotion_revision: revision(promotion_id),
                label: terms.name.clone(),
                first_period,
                duration: terms.duration,
                discount_base: terms.discount_base,
                benefits,
            })
        }));
        Ok(pricing)
    }

    pub fn price(&self, period: u32) -> Result<Pricing, Invalid> {
        let running = (0..).zip(&self.discounts).filter(|(_, promise)| promise.covers(period));
        let promotions = running
            .map(|(order, promise)| Promotion { id: promise.promotion_id, terms: Terms { order, ..promise.terms() } });
        let facts = Facts {
            rounding: self.rounding,
            rounding_steps: self.rounding_steps(),
            ..Facts::at(DateTime::UNIX_EPOCH.fixed_offset())
        };
        evaluate(&Snapshot::new(promotions.collect()), &self.cart(), &facts)
    }

    /// `first`, and each later period in which a promise starts or has just ended.
    pub(super) fn turns(&self, first: u32) -> BTreeSet<u32> {
        let turns = self
            .discounts
            .iter()
            .flat_map(|promise| [Some(promise.first_period), promise.last_period().map(|last| last + 1)]);
        turns.flatten().filter(|turn| *turn > first).chain([first]).collect()
    }

    /// What every period from `first` on will cost.
    pub fn stages(&self, first: u32) -> Result<Vec<Stage>, Invalid> {
        let mut stages: Vec<Stage> = Vec::new();
        for first in self.turns(first) {
            let amount = self.price(first)?.totals.total;
            match stages.last_mut() {
                Some(stage) if stage.amount == amount => continue,
                Some(stage) => stage.last = Some(first - 1),
                None => {}
            }
            stages.push(Stage { first, last: None, amount });
        }
        Ok(stages)
    }

    /// The names of its promotions, for a customer to read.
    pub fn label(&self) -> Option<String> {
        Some(self.discounts.iter().map(|promise| promise.label.as_str()).collect::<Vec<_>>().join(" + "))
            .filter(|label| !label.is_empty())
    }
}
