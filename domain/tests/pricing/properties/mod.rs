//! What must hold for any promotions and any cart. The seed is fixed, so a failure always repeats.

mod generate;
mod reference;
mod short_cuts;

use std::collections::BTreeMap;

use perkline_domain::{
    Snapshot,
    cart::Cart,
    code::CodeString,
    evaluate,
    money::{Money, Number, Rounding, split},
    pricing::{Effect, Pricing, ReferralOutcome},
    promotion::Promotion,
    refund::{ReturnedItem, refund},
};
use proptest::{prelude::*, test_runner::RngSeed};

use self::generate::{Scenario, scenario};

fn price(Scenario { promotions, cart, facts }: &Scenario) -> Pricing {
    evaluate(&Snapshot::new(promotions.clone()), cart, facts).unwrap()
}

fn minor(amount: Money, cart: &Cart) -> u64 {
    amount.magnitude(cart.currency).unwrap()
}

/// What each promotion did, in the reference evaluator's terms.
fn grants(pricing: &Pricing, cart: &Cart) -> Vec<reference::Grant> {
    let mut grants = Vec::new();
    for applied in &pricing.applied_promotions {
        let mut grant = reference::Grant::new(applied.promotion_id);
        for effect in &applied.effects {
            for share in effect.allocations() {
                *grant.lines.entry(share.line_index).or_default() += minor(share.amount, cart);
            }
            match effect {
                Effect::DeliveryDiscount { amount, .. } => grant.delivery += minor(*amount, cart),
                Effect::AddFreeItem { sku, quantity, .. } => grant.gifts.push((sku.clone(), *quantity)),
                _ => {}
            }
        }
        grants.push(grant);
    }
    grants
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 800,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_evaluator_agrees_with_the_slow_one(scenario in scenario()) {
        prop_assert_eq!(grants(&price(&scenario), &scenario.cart), reference::evaluate(&scenario));
    }

    #[test]
    fn the_quick_writer_gives_the_json_that_serde_does(mut scenario in scenario(), explain: bool, name: String) {
        scenario.cart.explain = explain;
        let mut pricing = price(&scenario);
        let referral = ReferralOutcome { code: CodeString::new(&name), accepted: true, reason: None };
        pricing.referral = explain.then_some(referral);
        for applied in &mut pricing.applied_promotions {
            applied.promotion_name = name.as_str().into();
        }
        prop_assert_eq!(String::from_utf8(pricing.to_json()?)?, serde_json::to_string(&pricing)?);
    }

    #[test]
    fn shares_add_up_and_nothing_goes_below_zero(scenario in scenario()) {
        let pricing = price(&scenario);
        let cart = &scenario.cart;
        let mut taken: BTreeMap<usize, u64> = BTreeMap::new();
        let mut total = 0;
        for effect in pricing.applied_promotions.iter().flat_map(|applied| &applied.effects) {
            let Some(amount) = effect.amount() else { continue };
            prop_assert!(amount.is_negative());
            total += minor(amount, cart);
            for share in effect.allocations() {
                prop_assert!(share.amount.is_negative());
                *taken.entry(share.line_index).or_default() += minor(share.amount, cart);
            }
            if !matches!(effect, Effect::DeliveryDiscount { .. }) {
                let shared: u64 = effect.allocations().iter().map(|share| minor(share.amount, cart)).sum();
                prop_assert_eq!(shared, minor(amount, cart));
            }
        }
        for (index, taken) in &taken {
            prop_assert!(*taken <= reference::value_of(&cart.items[*index], cart));
        }
        let totals = pricing.totals;
        prop_assert!(total - taken.values().sum::<u64>() <= minor(totals.delivery, cart));
        prop_assert_eq!(minor(totals.discount, cart), total);
        prop_assert_eq!(minor(totals.total, cart) + total, minor(totals.subtotal, cart) + minor(totals.delivery, cart));
    }

    #[test]
    fn reordering_lines_of_distinct_skus_changes_nothing(scenario in scenario()) {
        // A stable sort moves lines past those of other SKUs only.
        let mut origins: Vec<usize> = (0..scenario.cart.items.len()).collect();
        origins.sort_by_key(|index| std::cmp::Reverse(&scenario.cart.items[*index].sku));
        let mut reordered = scenario.clone();
        reordered.cart.items = origins.iter().map(|index| scenario.cart.items[*index].clone()).collect();

        let mut after = grants(&price(&reordered), &reordered.cart);
        for grant in &mut after {
            grant.lines = grant.lines.iter().map(|(index, amount)| (origins[*index], *amount)).collect();
        }
        prop_assert_eq!(after, grants(&price(&scenario), &scenario.cart));
    }

    #[test]
    fn explaining_accounts_for_every_promotion_and_changes_no_price(scenario in scenario()) {
        let mut explained = scenario.clone();
        explained.cart.explain = true;
        let mut pricing = price(&explained);
        let others = pricing.not_applied.take().unwrap();
        prop_assert_eq!(others.len() + pricing.applied_promotions.len(), scenario.promotions.len());
        prop_assert_eq!(pricing, price(&scenario));
    }

    #[test]
    fn returning_everything_in_any_steps_refunds_exactly_what_was_paid(scenario in scenario(), step in 1..4u32) {
        let pricing = price(&scenario);
        let cart = &scenario.cart;
        let mut returned = Vec::new();
        let mut refunded = 0;
        let mut freed = BTreeMap::new();
        for (line_index, item) in (0..).zip(&cart.items) {
            for done in (0..item.quantity).step_by(step as usize) {
                let next = ReturnedItem { line_index, quantity: step.min(item.quantity - done) };
                let refund = refund(cart, &pricing, &returned, &[next]).unwrap();
                refunded += minor(refund.refund, cart);
                for (promotion, share) in refund.shares {
                    *freed.entry(promotion).or_insert(0) += share;
                }
                returned.push(next);
            }
        }
        let on_goods =
            grants(&pricing, cart).into_iter().map(|grant| (grant.promotion, grant.lines.values().sum::<u64>()));
        prop_assert_eq!(&freed, &on_goods.filter(|(_, amount)| *amount > 0).collect());
        prop_assert_eq!(refunded + freed.values().sum::<u64>(), minor(pricing.totals.subtotal, cart));
    }

    #[test]
    fn prices_on_the_step_give_only_shares_and_refunds_on_the_step(mut scenario in scenario()) {
        let step = reference::step_of(&scenario.cart, &scenario.facts);
        let currency = scenario.cart.currency;
        let on_step = |price: Number| -> Number {
            currency.money(price.to_minor(currency, Rounding::Down) / step * step).to_string().parse().unwrap()
        };
        scenario.cart.delivery_cost = scenario.cart.delivery_cost.map(on_step);
        for item in &mut scenario.cart.items {
            item.unit_price = on_step(item.unit_price);
            item.unit_price_inc_tax = item.unit_price_inc_tax.map(on_step);
            item.row_total = None;
        }
        let pricing = price(&scenario);
        let cart = &scenario.cart;
        let mut amounts = Vec::new();
        for grant in grants(&pricing, cart) {
            amounts.extend(grant.lines.into_values().chain([grant.delivery]));
        }
        for (line_index, item) in (0..).zip(&cart.items) {
            for quantity in 1..=item.quantity {
                let refund = refund(cart, &pricing, &[], &[ReturnedItem { line_index, quantity }]).unwrap();
                amounts.extend(refund.shares.into_values().chain([minor(refund.refund, cart)]));
            }
        }
        prop_assert!(amounts.iter().all(|amount| amount % step == 0), "{:?} in steps of {}", amounts, step);
    }

    #[test]
    fn a_promotion_survives_being_stored(scenario in scenario()) {
        let stored = serde_json::to_string(&scenario.promotions).unwrap();
        prop_assert_eq!(serde_json::from_str::<Vec<Promotion>>(&stored).unwrap(), scenario.promotions);
    }

    #[test]
    fn a_split_is_whole_and_within_its_weights(weights in prop::collection::vec(0..1u64 << 52, 1..20), seed: u64) {
        let total = seed % (weights.iter().sum::<u64>() + 1);
        let shares = split(total, &weights);
        prop_assert_eq!(shares.iter().sum::<u64>(), total);
        prop_assert!(shares.iter().zip(&weights).all(|(share, weight)| share <= weight));
    }
}
