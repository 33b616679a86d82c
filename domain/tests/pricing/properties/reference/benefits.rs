use std::{cmp::Reverse, iter::repeat_n};

use num_rational::BigRational;
use perkline_domain::{
    benefit::{Benefit, BuyXGetY, DeliveryScope, Discount, DiscountType, Selector, TierScope},
    cart::{Item, PriceBasis},
    json::read,
    money::{Number, Rounding},
    promotion::DiscountBase,
    text::Sku,
};
use serde_json::Value;

use super::{Attempt, delivery_of, exact, in_minor, round, round_to, same, step_of, value_of, whole};

/// One unit: its line, and its batch within the line.
type Unit = (usize, usize);

/// What a unit can be in a buy-X-get-Y deal.
#[derive(Clone, Copy, PartialEq)]
struct Role {
    triggers: bool,
    rewards: bool,
}

impl Role {
    const TRIGGER: Self = Self { triggers: true, rewards: false };
    const REWARD: Self = Self { triggers: false, rewards: true };
    const EITHER: Self = Self { triggers: true, rewards: true };
}

impl Attempt<'_> {
    pub(super) fn give(&mut self, benefit: &Benefit) {
        match benefit {
            Benefit::CartDiscount(config) => self.off_cart(self.lines(&None, &None), config.discount()),
            Benefit::ProductDiscount(config) => {
                let mut lines = self.lines(&config.sku, &config.limit_to_category);
                lines.retain(|(_, item)| {
                    !config.excluded_producers.iter().any(|producer| same(producer, &item.producer_code))
                });
                self.off_units(
                    self.select(lines, config.selector, config.nth_position, config.pcs_limit),
                    config.discount(),
                );
            }
            Benefit::TieredDiscount(config) => {
                let lines = self.lines(&None, &config.limit_to_category);
                let subtotal = whole(lines.iter().map(|(_, item)| value_of(item, self.cart)).sum());
                let reached = config.tiers.iter().filter(|tier| subtotal >= in_minor(tier.threshold, self.cart));
                let Some(tier) = reached.max_by_key(|tier| tier.threshold) else { return };
                let discount = tier.discount(config.max_discount);
                match config.scope {
                    TierScope::Cart => self.off_cart(lines, discount),
                    TierScope::Line => self.off_units(
                        self.select(lines, config.selector, config.nth_position, config.pcs_limit),
                        discount,
                    ),
                }
            }
            Benefit::DeliveryDiscount(config) => {
                if config.scope == DeliveryScope::Any
                    || same(config.delivery_method_code.as_ref().unwrap(), &self.cart.delivery_method_code)
                {
                    self.off_delivery(config.discount());
                }
            }
            Benefit::FreeProduct(config) => {
                let mut lines = self.lines(&None, &config.category_slug);
                lines.sort_by_key(|(_, item)| self.unit_price(item));
                let sku = config.sku.clone().or(lines.first().map(|(_, item)| item.sku.clone()));
                self.grant.gifts.extend(sku.map(|sku| (sku, config.quantity.into())));
            }
            Benefit::BuyXGetY(config) => self.buy_x_get_y(config),
            Benefit::Extension(own) if own.name() == "club.points" => {
                let Some(points) = self.cart.extensions["club.points"].as_u64() else { return };
                let worth = self.cart.currency.money(points).to_string().parse().unwrap();
                let cap = own.config().get("cap").map(|cap| read(cap).unwrap());
                self.off_cart(self.lines(&None, &None), Discount { cap, ..Discount::fixed(worth) });
            }
            Benefit::Extension(own) => self.hamper(&own.config()["percent"], own.config()["items"].as_array().unwrap()),
        }
    }

    fn hamper(&mut self, percent: &Value, items: &[Value]) {
        let discount = Discount::percentage(read(percent).unwrap());
        for item in items.iter().filter(|item| item["units"] != 0) {
            let sku: Sku = read(&item["sku"]).unwrap();
            let units: u32 = read(&item["units"]).unwrap();
            self.off_units(
                self.select(self.lines(&Some(sku.clone()), &None), Selector::All, None, Some(units)),
                discount,
            );
            self.grant.gifts.push((sku, units.into()));
        }
        self.off_delivery(discount);
    }

    fn off_delivery(&mut self, discount: Discount) {
        let exactly = self.discount_on(discount, whole(delivery_of(self.cart)), whole(self.left.delivery));
        let amount = self.rounded(&exactly, self.left.delivery);
        self.left.delivery -= amount;
        self.grant.delivery += amount;
    }

    /// Plays the deal out a round at a time.
    fn buy_x_get_y(&mut self, deal: &BuyXGetY) {
        let triggers: Vec<usize> =
            self.lines(&deal.trigger_sku, &deal.trigger_category_slug).iter().map(|line| line.0).collect();
        let roles = |(index, item): (usize, &Item)| {
            let role = Role { triggers: triggers.contains(&index), rewards: item.sku == deal.reward_sku };
            repeat_n(role, item.quantity as usize)
        };
        let mut units: Vec<Role> = self.lines(&None, &None).into_iter().flat_map(roles).collect();
        let mut take = |first_choice: Role| {
            let found =
                [first_choice, Role::EITHER].into_iter().find_map(|role| units.iter().position(|unit| *unit == role));
            found.map(|place| units.remove(place)).is_some()
        };
        let mut rounds = 0;
        let mut in_cart = 0;
        let mut absent = 0;
        while deal.max_applications != Some(rounds) && (0..deal.trigger_quantity).all(|_| take(Role::TRIGGER)) {
            rounds += 1;
            for _ in 0..deal.reward_quantity {
                if take(Role::REWARD) { in_cart += 1 } else { absent += 1 }
            }
        }
        let mut rewards = self.lines(&Some(deal.reward_sku.clone()), &None);
        rewards.sort_by_key(|(index, item)| (triggers.contains(index), self.unit_price(item)));
        self.off_units(self.units(&rewards).into_iter().take(in_cart).collect(), deal.discount());
        if absent > 0 && deal.discount_type == DiscountType::Percentage && exact(deal.value) == whole(100) {
            self.grant.gifts.push((deal.reward_sku.clone(), absent));
        }
    }

    fn unit_price(&self, item: &Item) -> Number {
        if self.cart.price_basis == PriceBasis::Gross { item.unit_price_inc_tax.unwrap() } else { item.unit_price }
    }

    /// Every unit of the lines that has something left.
    fn units(&self, lines: &[(usize, &Item)]) -> Vec<Unit> {
        let batches = lines
            .iter()
            .flat_map(|(line, _)| self.left.lines[*line].iter().enumerate().map(move |batch| (*line, batch)));
        batches
            .filter(|(_, (_, (_, left)))| *left > 0)
            .flat_map(|(line, (batch, (units, _)))| repeat_n((line, batch), *units as usize))
            .collect()
    }

    fn select(
        &self,
        mut lines: Vec<(usize, &Item)>,
        selector: Selector,
        nth: Option<u32>,
        limit: Option<u32>,
    ) -> Vec<Unit> {
        if selector == Selector::MostExpensive {
            lines.sort_by_key(|(_, item)| Reverse(self.unit_price(item)));
        } else {
            lines.sort_by_key(|(_, item)| self.unit_price(item));
        }
        let units = self.units(&lines).into_iter();
        match selector {
            Selector::All => units.take(limit.unwrap_or(u32::MAX) as usize).collect(),
            Selector::Nth => units.skip(nth.unwrap() as usize - 1).take(1).collect(),
            _ => units.take(limit.unwrap_or(1) as usize).collect(),
        }
    }

    fn discount_on(&self, discount: Discount, sent: BigRational, left: BigRational) -> BigRational {
        let base = if self.terms.discount_base == DiscountBase::Original { sent } else { left.clone() };
        let wanted = match discount.kind {
            DiscountType::Percentage => base * exact(discount.value) / whole(100),
            DiscountType::Fixed => in_minor(discount.value, self.cart),
        };
        wanted.min(left)
    }

    fn capped(&self, amount: u64, discount: Discount) -> u64 {
        let passed = discount.cap.map(|cap| in_minor(cap, self.cart)).filter(|cap| whole(amount) > *cap);
        passed.map_or(amount, |cap| round_to(self.step(), &cap, Rounding::Down))
    }

    fn step(&self) -> u64 {
        step_of(self.cart, self.facts)
    }

    fn rounded(&self, exactly: &BigRational, left: u64) -> u64 {
        if *exactly == whole(left) { left } else { round_to(self.step(), exactly, self.facts.rounding).min(left) }
    }

    /// What `count` of a batch's `units` are worth.
    fn worth(&self, item: &Item, (units, left): (u64, u64), count: u64) -> u64 {
        let value = value_of(item, self.cart);
        let each = whole(value) / whole(item.quantity.into());
        let price = if each.is_integer() { round(&each, Rounding::Down) } else { value };
        let is_on_step = count < units && price.is_multiple_of(self.step()) && left.is_multiple_of(self.step());
        let step = if is_on_step { self.step() } else { 1 };
        round_to(step, &(whole(left) * whole(count) / whole(units)), self.facts.rounding)
    }

    fn off_cart(&mut self, lines: Vec<(usize, &Item)>, discount: Discount) {
        let left: Vec<u64> = lines.iter().map(|(line, _)| self.left_of(*line)).collect();
        let sent = lines.iter().map(|(_, item)| value_of(item, self.cart)).sum();
        let exactly = self.discount_on(discount, whole(sent), whole(left.iter().sum()));
        let step = self.step();
        let total = self.capped(self.rounded(&exactly, left.iter().sum()), discount);
        for ((line, _), amount) in lines.into_iter().zip(share(total, &left, step)) {
            let weights: Vec<u64> = self.left.lines[line].iter().map(|(_, left)| *left).collect();
            for (batch, part) in self.left.lines[line].iter_mut().zip(share(amount, &weights, step)) {
                batch.1 -= part;
            }
            self.note(line, amount);
        }
    }

    fn off_units(&mut self, picked: Vec<Unit>, discount: Discount) {
        let step = self.step();
        let mut quotes = Vec::new();
        for (line, item) in self.lines(&None, &None) {
            // For each batch: how many units are picked, what is left of those, and their claim on the discount.
            let mut parts = Vec::new();
            let mut exactly = whole(0);
            let mut in_full = whole(0);
            for (batch, (units, left)) in self.left.lines[line].iter().enumerate() {
                let count = picked.iter().filter(|unit| **unit == (line, batch)).count() as u64;
                let sent = whole(value_of(item, self.cart)) / whole(item.quantity.into());
                let each = whole(*left) / whole(*units);
                let given = self.discount_on(discount, sent, each.clone()) * whole(count);
                let worth = self.worth(item, (*units, *left), count);
                let claim = round(&(&given / whole(step)).ceil(), Rounding::Down) * step;
                parts.push((count, worth, claim.min(worth)));
                in_full += each * whole(count);
                exactly += given;
            }
            let worth: u64 = parts.iter().map(|part| part.1).sum();
            let claimed: u64 = parts.iter().map(|part| part.2).sum();
            let mut amount = round_to(step, &exactly, self.facts.rounding).min(claimed);
            if step > 1 && exactly == in_full {
                amount = worth;
            } else if amount < worth {
                amount -= amount % step;
            }
            quotes.push((line, parts, amount));
        }
        let uncapped: Vec<u64> = quotes.iter().map(|quote| quote.2).collect();
        let total = self.capped(uncapped.iter().sum(), discount);
        for ((line, parts, _), amount) in quotes.into_iter().zip(share(total, &uncapped, step)) {
            let shares = share(amount, &parts.iter().map(|part| part.2).collect::<Vec<_>>(), step);
            let mut batches = Vec::new();
            for (((units, left), (count, worth, _)), taken) in self.left.lines[line].iter().zip(parts).zip(shares) {
                if taken == 0 {
                    batches.push((*units, *left));
                } else {
                    batches.extend([(count, worth - taken), (units - count, left - worth)]);
                }
            }
            batches.retain(|(units, _)| *units > 0);
            self.left.lines[line] = batches;
            self.note(line, amount);
        }
    }

    fn note(&mut self, line: usize, amount: u64) {
        if amount > 0 {
            *self.grant.lines.entry(line).or_default() += amount;
        }
    }
}

/// Largest remainder, a step at a time. Steps that are left over go wherever they fit, and then pennies do.
fn share(total: u64, weights: &[u64], step: u64) -> Vec<u64> {
    let sum = whole(weights.iter().sum::<u64>().max(1));
    let fair: Vec<BigRational> = weights.iter().map(|weight| whole(total) * whole(*weight) / &sum).collect();
    let mut shares: Vec<u64> = fair.iter().map(|fair| round_to(step, fair, Rounding::Down)).collect();
    let mut most_owed: Vec<usize> = (0..shares.len()).collect();
    most_owed.sort_by_key(|place| whole(shares[*place]) - &fair[*place]);
    let mut give = |place: usize, amount: u64| {
        let fits = shares[place] + amount <= weights[place] && shares.iter().sum::<u64>() + amount <= total;
        shares[place] += if fits { amount } else { 0 };
        fits
    };
    for place in &most_owed {
        give(*place, step);
    }
    for amount in [step, 1] {
        while most_owed.iter().any(|place| give(*place, amount)) {}
    }
    shares
}
