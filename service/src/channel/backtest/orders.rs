//! Turning a history's rows into carts, in date order.

use std::slice;

use chrono::{DateTime, Utc};
use foldhash::HashMap;
use perkline_domain::{
    backtest::{BacktestState, NotedOutcome, PastOrder, Priced, Reductions, Replay, Skip, SkippedRow},
    cart::{Address, Cart, Item, MAX_UNITS},
    import::DateOrder,
    invalid::Fault,
    text::fold,
};

use super::{
    Progress, Trial,
    columns::{Column, Habits, Source},
    file::{LeftOut, Line, Order, Rows, unusable},
    meanings::Meanings,
    notes::Assumptions,
    stated::Stated,
    status::Status,
    texts::Text,
};
use crate::{
    Result,
    access::organization::Organization,
    platform::table::{DateSurvey, check_identifier, narrow, read_date},
};

/// An order that is ready to be replayed.
struct Sale {
    cart: Cart,
    reductions: Reductions,
    doubts: Doubts,
}

#[derive(Default)]
struct Doubts {
    has_unread_discount: bool,
    has_unread_delivery: bool,
    is_partly_refunded: bool,
    is_short_of_total: bool,
}

impl Order {
    /// Why it was no sale, by its statuses. Where it has a refund, the amount shows how much was returned.
    fn fault(&self) -> Option<Fault<'static>> {
        let has_refund = self.stated.as_ref().is_some_and(|stated| !stated.refunds.is_empty());
        Some(self.verdict.status()).filter(|status| *status != Status::Returned || !has_refund)?.fault()
    }
}

impl Rows {
    pub fn replay(
        mut self,
        mut replay: Replay,
        trial: &Trial,
        organization: &Organization,
        progress: &Progress,
    ) -> Result<NotedOutcome> {
        let mut earlier = HashMap::<Text, u32>::default();
        let dated = self.dated(trial, organization, &mut earlier)?;
        progress.begin(BacktestState::Replaying, Some(dated.len() as u64));
        let meanings = Meanings::new(&self, trial.currency);
        let mut assumptions = Assumptions::default();
        for (at, place) in dated {
            let mut order = std::mem::take(&mut self.orders[place]);
            match self.sale(place, &mut order, &meanings) {
                Err(fault) => self.skip(place, &order.lines, &fault),
                Ok(_) if order.lines.is_empty() => {}
                Ok(Sale { mut cart, reductions, doubts }) => {
                    let count = order.customer.or(order.email).map(|customer| earlier.entry(customer).or_default());
                    cart.customer_order_count = count.map(|count| std::mem::replace(count, *count + 1));
                    let id = self.order_ids.all[place].as_ref().into();
                    match replay.take(PastOrder { id, at: organization.local(at), cart, codes: Vec::new() }) {
                        Ok(()) => self.note(&order, &reductions, &doubts, &mut assumptions),
                        Err(invalid) => {
                            let refused = LeftOut { kind: Skip::Unusable, column: None, reason: invalid.to_string() };
                            self.skip(place, &order.lines, &refused);
                        }
                    }
                }
            }
            if !progress.advance() {
                break;
            }
        }
        self.skipped.rows.sort_by(|one, other| (&one.file, one.line).cmp(&(&other.file, other.line)));
        let outcome = replay.finish(self.skipped);
        Ok(NotedOutcome { notes: assumptions.notes(&outcome, &self.statuses.texts), outcome })
    }

    /// It leaves in `order` only the lines that can be used.
    fn sale(&mut self, place: usize, order: &mut Order, meanings: &Meanings) -> Result<Sale, LeftOut> {
        let mut cart = self.empty_cart(order, meanings)?;
        let stated = order.stated.take().map(|stated| *stated).unwrap_or_default();
        let mut doubts = Doubts::default();
        let mut reductions = self.reductions(order, &stated, meanings, &mut doubts)?;
        let delivery = meanings.other_amounts.get(stated.delivery.filter(|_| !order.has_delivery_cost));
        doubts.has_unread_delivery = delivery.is_err();
        cart.delivery_cost = delivery.ok().flatten().or(cart.delivery_cost);

        cart.items.reserve_exact(order.lines.len());
        // The units of one product were one line of the cart.
        let mut units = HashMap::<(Text, Text), usize>::default();
        order.lines.retain(|line| {
            let item = self.item(line, meanings).inspect_err(|fault| {
                order.has_lost_line |= fault.kind == Skip::Unusable && fault.reason != Fault::ZeroCell.to_string();
                doubts.is_partly_refunded |= line.quantity == 0 && fault.kind == Skip::Cancelled;
                self.skip(place, slice::from_ref(line), fault);
            });
            let Ok(item) = item else { return false };
            doubts.is_partly_refunded |= matches!(line.status, Status::Returned | Status::Refunded);
            match meanings.other_amounts.get(line.discount) {
                Ok(discount) => discount.into_iter().for_each(|discount| reductions.add_line_discount(discount)),
                Err(_) => doubts.has_unread_discount = true,
            }
            let next = cart.items.len();
            let same = if self.is_one_unit(line) { *units.entry((line.sku, line.price)).or_insert(next) } else { next };
            match cart.items.get_mut(same) {
                Some(same) => same.quantity += 1,
                None => cart.items.push(item),
            }
            true
        });

        let total = meanings.other_amounts.get(stated.total).ok().flatten();
        let has_every_unit =
            !order.has_lost_line && order.lines.iter().all(|line| !self.habits(line).are_refunded_units_missing);
        let is_all_refunded = match total {
            Some(total) => reductions.refunds(total),
            None => has_every_unit && reductions.refunds_all_of(&cart),
        };
        let is_said_partly = order.verdict.status() == Status::PartlyRefunded;
        if is_all_refunded && !is_said_partly {
            return Err(LeftOut { kind: Skip::Cancelled, column: None, reason: Fault::RefundedOrder.into() });
        }
        doubts.is_partly_refunded |= is_said_partly || reductions.has_refund();
        let are_units_assumed = order.lines.iter().any(|line| self.is_one_unit(line));
        doubts.is_short_of_total =
            are_units_assumed && total.is_some_and(|total| reductions.is_far_below(&cart, total));
        Ok(Sale { cart, reductions, doubts })
    }

    /// All but the discounts that have a column for lines. A refund that cannot be read may have been of everything.
    fn reductions(
        &self,
        order: &Order,
        stated: &Stated,
        meanings: &Meanings,
        doubts: &mut Doubts,
    ) -> Result<Reductions, LeftOut> {
        let habits = order.lines.first().map(|line| self.habits(line)).unwrap_or_default();
        let priced = if habits.are_prices_discounted { Priced::AfterDiscount } else { Priced::InFull };
        let mut reductions = Reductions::new(meanings.currency, priced);
        let read = |text: &Text| meanings.other_amounts.get(Some(*text)).map(Option::unwrap_or_default);
        let lines = order.lines.len();

        for discount in meanings.discounts.parts(stated.file, &stated.discounts, lines) {
            match read(discount) {
                Ok(discount) if !habits.is_discount_a_rate => reductions.add_order_discount(discount),
                _ => doubts.has_unread_discount = true,
            }
        }
        match stated.delivery_discount.as_ref().map(read) {
            Some(Ok(discount)) => reductions.add_delivery_discount(discount),
            Some(Err(_)) => doubts.has_unread_discount = true,
            None => {}
        }

        // Rows that agree are about lines all the same, if each has the worth of its own.
        let is_worth = |(line, refund): (&Line, &Text)| {
            let price = meanings.amounts.get(Some(line.price)).ok().flatten();
            price
                .zip(read(refund).ok())
                .is_some_and(|(price, refund)| reductions.is_worth(refund, price, line.quantity))
        };
        let is_by_line = !habits.is_refund_of_order
            && stated.refunds.len() == lines
            && order.lines.iter().zip(&stated.refunds).all(is_worth);
        let refunds =
            if is_by_line { &stated.refunds } else { meanings.refunds.parts(stated.file, &stated.refunds, lines) };
        for refund in refunds {
            reductions.add_refund(read(refund).map_err(unusable(Column::Refunded))?);
        }
        Ok(reductions)
    }

    fn habits(&self, line: &Line) -> Habits {
        self.files[usize::from(line.file)].1.habits
    }

    fn is_one_unit(&self, line: &Line) -> bool {
        self.files[usize::from(line.file)].1.has_row_per_unit
    }

    fn note(&self, order: &Order, reductions: &Reductions, doubts: &Doubts, assumptions: &mut Assumptions) {
        assumptions.reductions.add_discount(reductions);
        if doubts.is_partly_refunded {
            assumptions.reductions.add_refund(reductions);
        }
        if let Some(text) = order.unknown_status {
            *assumptions.unknown_statuses.entry(text).or_default() += 1;
        }
        assumptions.unread_discounts += u64::from(doubts.has_unread_discount);
        assumptions.unread_deliveries += u64::from(doubts.has_unread_delivery);
        assumptions.short_of_total += u64::from(doubts.is_short_of_total);
        assumptions.awaiting_payment += u64::from(order.verdict.status() == Status::AwaitingPayment);
        assumptions.no_currency += u64::from(order.currency.is_none());
        assumptions.no_customer += u64::from(order.customer.or(order.email).is_none());
        for line in &order.lines {
            assumptions.single_units += u64::from(self.is_one_unit(line));
            assumptions.names_for_skus += u64::from(line.is_named);
        }
    }

    /// The time and the place of each order that is wanted, earliest first. Those before the period are counted in
    /// `earlier`, by customer.
    fn dated(
        &mut self,
        trial: &Trial,
        organization: &Organization,
        earlier: &mut HashMap<Text, u32>,
    ) -> Result<Vec<(DateTime<Utc>, usize)>> {
        let mut survey = DateSurvey::default();
        for order in &self.orders {
            if let Some((date, line)) = order.date.zip(order.lines.first()) {
                survey.note(line.line.into(), self.texts.get(date));
            }
        }
        let is_etsys = self.files.iter().all(|(_, layout)| layout.source == Source::Etsy);
        let usual = (is_etsys && survey.is_undecided()).then_some(DateOrder::Mdy);
        let date_order = survey
            .settle(trial.options.date_order.or(usual))
            .map_err(|error| error.named(&[("file_options.date_order", "date_order")]))?;
        let mut dated = Vec::new();
        for place in 0..self.orders.len() {
            let date = self.orders[place].date.ok_or_else(|| Fault::Required.to_string());
            match date
                .and_then(|date| read_date(self.texts.get(date), date_order))
                .map(|date| date.start(&organization.zone))
            {
                Ok(at) if trial.from.is_some_and(|from| at < from) => {
                    let order @ Order { customer, email, lines, .. } = &self.orders[place];
                    let buyer = customer.or(*email).filter(|_| order.fault().is_none() && !lines.is_empty());
                    buyer.into_iter().for_each(|buyer| *earlier.entry(buyer).or_default() += 1);
                }
                Ok(at) => dated.extend(trial.period().admits(at).ok().map(|()| (at, place))),
                Err(reason) => {
                    let lines = std::mem::take(&mut self.orders[place].lines);
                    self.skip(place, &lines, &unusable(Column::Date)(reason));
                }
            }
        }
        dated.sort_unstable();
        Ok(dated)
    }

    fn empty_cart(&self, order: &Order, meanings: &Meanings) -> Result<Cart, LeftOut> {
        let currency = meanings.currency;
        let text = |fact: Option<Text>| fact.map(|fact| self.texts.get(fact));
        let is_wanted = |code: &str| narrow(code).trim_end_matches('.').eq_ignore_ascii_case(currency.code());
        if let Some(fault) = order.fault() {
            return Err(LeftOut { kind: Skip::Cancelled, column: None, reason: fault.into() });
        } else if let Some(other) = text(order.currency).filter(|code| !is_wanted(code)) {
            return Err(LeftOut {
                kind: Skip::Unusable,
                column: None,
                reason: Fault::OtherCurrency { found: other, wanted: currency.code() }.into(),
            });
        }
        let country = text(order.country).map(|name| meanings.countries.get(&*fold(name)).copied().unwrap_or(name));
        Ok(Cart {
            customer_id: text(order.customer).map(Into::into),
            customer_email: text(order.email).map(Into::into),
            delivery_cost: meanings.amounts.get(order.delivery).map_err(unusable(Column::Delivery))?,
            delivery_method_code: text(order.delivery_method).map(Into::into),
            payment_method_code: text(order.payment_method).map(Into::into),
            shipping_address: country.map(|country| Address { country: Some(country.into()), ..Address::default() }),
            ..Cart::empty(currency)
        })
    }

    fn item(&self, line: &Line, meanings: &Meanings) -> Result<Item, LeftOut> {
        let sku = self.texts.get(line.sku);
        let not_sold = match line.status {
            Status::Cancelled | Status::NeverPaid => Some(Fault::CancelledLine),
            _ => (line.quantity == 0 && self.habits(line).are_refunded_units_missing).then_some(Fault::RefundedLine),
        };
        if let Some(fault) = not_sold {
            return Err(LeftOut { kind: Skip::Cancelled, column: None, reason: fault.into() });
        }
        let price = match meanings.amounts.get(Some(line.price)).map_err(unusable(Column::Price))? {
            None => {
                return Err(LeftOut {
                    kind: Skip::Cancelled,
                    column: Some(Column::Price),
                    reason: Fault::NegativeCell.into(),
                });
            }
            // A gift or a correction of stock, and either way nothing that was bought.
            Some(price) if price.is_zero() => return Err(unusable(Column::Price)(Fault::ZeroCell.into())),
            Some(price) => price,
        };
        if !(1..=MAX_UNITS).contains(&line.quantity) {
            return Err(unusable(Column::Quantity)(Fault::NotFromOneTo { most: MAX_UNITS.into() }.into()));
        }
        let column = if line.is_named { Column::Product } else { Column::Sku };
        let sku = check_identifier(sku).and_then(|()| sku.parse()).map_err(unusable(column))?;
        Ok(Item {
            category_slug: line.category.map(|name| self.texts.get(name).into()),
            producer_code: line.producer.map(|name| self.texts.get(name).into()),
            ..Item::new(sku, line.quantity, price)
        })
    }

    fn skip(&mut self, order: usize, lines: &[Line], LeftOut { kind, column, reason }: &LeftOut) {
        for line in lines {
            let (name, layout) = &self.files[usize::from(line.file)];
            self.skipped.add(SkippedRow {
                file: Some(name.clone()),
                line: Some(line.line.into()),
                order_id: self.order_ids.all[order].as_ref().into(),
                kind: *kind,
                column: column.and_then(|column| layout.heading(column)),
                reason: reason.clone(),
            });
        }
    }
}
