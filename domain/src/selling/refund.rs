//! What to give back for returned items, worked from what the order was really granted.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{
    Invalid,
    cart::{Basket, Cart},
    id::PromotionId,
    money::{Minor, Money, Rounding, Step},
    pricing::Pricing,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ReturnedItem {
    /// The line's place in the cart that was checked out, from 0.
    pub line_index: u32,
    pub quantity: u32,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Refund {
    /// What the customer paid for these units.
    pub refund: Money,
    pub discount_returned: Money,
    /// That discount by promotion, in minor units.
    #[serde(skip)]
    pub shares: BTreeMap<PromotionId, Minor>,
}

/// Each figure is the running total after this return less the running total before it. So however an order
/// comes back, the refunds add up to exactly what was paid for the goods.
pub fn refund(
    cart: &Cart,
    pricing: &Pricing,
    earlier: &[ReturnedItem],
    items: &[ReturnedItem],
) -> Result<Refund, Invalid> {
    let mut values = vec![0; cart.items.len()];
    for line in Basket::new(cart)?.lines {
        values[line.index] = line.value;
    }
    let mut discounts: Vec<Vec<(PromotionId, Minor)>> = vec![Vec::new(); cart.items.len()];
    for applied in &pricing.applied_promotions {
        for share in applied.effects.iter().flat_map(|effect| effect.allocations()) {
            discounts[share.line_index]
                .extend(share.amount.magnitude(cart.currency).map(|amount| (applied.promotion_id, amount)));
        }
    }
    let mut returned = vec![0; cart.items.len()];
    for item in earlier {
        returned[item.line_index as usize] += item.quantity;
    }

    let mut invalid = Invalid::default();
    invalid.require(!items.is_empty(), "items", "must have an item");
    let step = Step::new(pricing.rounding_step, cart.currency);
    let mut paid = 0;
    let mut shares = BTreeMap::new();
    for (place, ReturnedItem { line_index, quantity }) in items.iter().enumerate() {
        let index = *line_index as usize;
        let Some(bought) = cart.items.get(index).map(|item| item.quantity) else {
            invalid.add(
                format!("items[{place}].lineIndex"),
                format!("must be below {}, the order's number of lines", cart.items.len()),
            );
            continue;
        };
        let before = returned[index];
        let left = bought - before;
        if !(1..=left).contains(quantity) {
            invalid.add(
                format!("items[{place}].quantity"),
                format!("must be 1 or more, and at most the {left} not yet returned"),
            );
            continue;
        }
        returned[index] += quantity;
        let totals_for = |units| running_totals(values[index], &discounts[index], units, bought, step);
        let until_now = totals_for(before);
        let with_these = totals_for(returned[index]);
        paid += with_these.paid - until_now.paid;
        for (((promotion, _), after), before) in discounts[index].iter().zip(with_these.shares).zip(until_now.shares) {
            *shares.entry(*promotion).or_default() += after - before;
        }
    }
    shares.retain(|_, share| *share > 0);
    let money = |minor| cart.currency.money(minor);
    invalid.into_result().map(|()| Refund {
        refund: money(paid),
        discount_returned: money(shares.values().sum()),
        shares,
    })
}

struct RunningTotals {
    paid: Minor,
    shares: Vec<Minor>,
}

/// What was paid for `units` of a line's `bought`, and each discount's part in them. None falls as `units` rises.
fn running_totals(
    value: Minor,
    discounts: &[(PromotionId, Minor)],
    units: u32,
    bought: u32,
    step: Step,
) -> RunningTotals {
    let step = step.among_units(value, bought.into(), discounts.iter().map(|(_, amount)| *amount));
    let part = |whole: Minor, of: u64, all: u64| {
        step.round(Rounding::HalfUp, u128::from(whole) * u128::from(of), all.max(1).into())
    };
    let mut discount: Minor = discounts.iter().map(|(_, amount)| amount).sum();
    let paid = part(value - discount, units.into(), bought.into());
    // The refund rounds half up and its discount half down, so that together they make the price.
    let mut unshared = discount - part(discount, (bought - units).into(), bought.into());
    let shares = discounts.iter().map(|(_, amount)| {
        let share = part(unshared, *amount, discount);
        unshared -= share;
        discount -= amount;
        share
    });
    RunningTotals { paid, shares: shares.collect() }
}
