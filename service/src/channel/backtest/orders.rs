//! Turning a history's rows into carts, in date order.

use std::slice;

use chrono::{DateTime, Utc};
use foldhash::HashMap;
use perkline_domain::{
    backtest::{BacktestState, NotedOutcome, PastOrder, Reductions, Replay, Skip, SkippedRow},
    cart::{Address, Cart, Item, MAX_UNITS},
    import::DateOrder,
    invalid::Fault,
    money::{Currency, Number},
    text::fold,
};

use super::{
    Progress, Trial,
    columns::{Column, Source},
    file::{LeftOut, Line, Order, Rows, unusable},
    notes::Assumptions,
    status::Status,
    texts::{Text, Texts},
};
use crate::{
    Result,
    access::organization::Organization,
    platform::table::{AmountSurvey, DateSurvey, check_identifier, narrow, read_date},
};

/// Each country's two letters, by its folded names.
fn countries() -> HashMap<String, &'static str> {
    let official =
        iso_country::data::all().into_iter().flat_map(|one| [(one.name, one.alpha2), (one.alpha3, one.alpha2)]);
    let everyday = [
        ("United Kingdom", "GB"),
        ("Great Britain", "GB"),
        ("UK", "GB"),
        ("Eire", "IE"),
        ("United States", "US"),
        ("Czechia", "CZ"),
        ("Russia", "RU"),
        ("South Korea", "KR"),
    ];
    official.chain(everyday).map(|(name, code)| (fold(name).into(), code)).collect()
}

/// What the texts of a history mean, each worked out once.
struct Meanings {
    currency: Currency,
    /// In step with the texts of the amounts. One below zero is `None`.
    amounts: Vec<Result<Option<Number>, String>>,
    countries: HashMap<String, &'static str>,
}

impl Meanings {
    fn new(amounts: &Texts, currency: Currency) -> Self {
        let mut survey = AmountSurvey::default();
        amounts.all.iter().for_each(|amount| survey.note(amount));
        let amounts = amounts.all.iter().map(|amount| survey.read(amount, currency)).collect();
        Self { currency, amounts, countries: countries() }
    }

    fn amount(&self, text: Option<Text>) -> Result<Option<Number>, String> {
        text.map_or(Ok(None), |text| self.amounts[text.place()].clone())
    }
}

/// An order that is ready to be replayed.
struct Sale {
    cart: Cart,
    reductions: Reductions,
    has_unread_discount: bool,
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
        let meanings = Meanings::new(&self.amounts, trial.currency);
        let mut assumptions = Assumptions::default();
        for (at, place) in dated {
            let mut order = std::mem::take(&mut self.orders[place]);
            match self.sale(place, &mut order, &meanings) {
                Err(fault) => self.skip(place, &order.lines, &fault),
                Ok(_) if order.lines.is_empty() => {}
                Ok(Sale { mut cart, reductions, has_unread_discount }) => {
                    let count = order.customer.or(order.email).map(|customer| earlier.entry(customer).or_default());
                    cart.customer_order_count = count.map(|count| std::mem::replace(count, *count + 1));
                    let id = self.order_ids.all[place].as_ref().into();
                    match replay.take(PastOrder { id, at: organization.local(at), cart, codes: Vec::new() }) {
                        Ok(()) => {
                            assumptions.unread_discounts += u64::from(has_unread_discount);
                            self.note(&order, &reductions, &mut assumptions);
                        }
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
        let refunded = meanings.amount(order.refunded).map_err(unusable(Column::Refunded))?;
        let mut has_unread_discount = false;
        let mut discount = |text| {
            let amount = meanings.amount(text).inspect_err(|_| has_unread_discount = true);
            amount.ok().flatten().unwrap_or_default()
        };
        let mut reductions = Reductions::new(meanings.currency, discount(order.discount), refunded.unwrap_or_default());
        // The units of one product were one line of the cart.
        let mut units = HashMap::<(Text, Text), usize>::default();
        order.lines.retain(|line| {
            let item = self.item(line, meanings).inspect_err(|fault| self.skip(place, slice::from_ref(line), fault));
            let Ok(item) = item else { return false };
            if line.discount.is_some() {
                reductions.add_line_discount(discount(line.discount));
            }
            let next = cart.items.len();
            let same = if self.is_one_unit(line) { *units.entry((line.sku, line.price)).or_insert(next) } else { next };
            match cart.items.get_mut(same) {
                Some(same) => same.quantity += 1,
                None => cart.items.push(item),
            }
            true
        });
        if order.status != Status::PartlyRefunded && reductions.refunds_all_of(&cart) {
            return Err(LeftOut { kind: Skip::Cancelled, column: None, reason: Fault::RefundedOrder.into() });
        }
        Ok(Sale { cart, reductions, has_unread_discount })
    }

    fn is_one_unit(&self, line: &Line) -> bool {
        self.files[usize::from(line.file)].1.has_row_per_unit
    }

    fn note(&self, order: &Order, reductions: &Reductions, assumptions: &mut Assumptions) {
        assumptions.reductions.add_discount(reductions);
        if order.status == Status::PartlyRefunded || reductions.has_refund() {
            assumptions.reductions.add_refund(reductions);
        }
        if let Some(text) = order.status_text.filter(|_| order.status == Status::Unknown) {
            *assumptions.unknown_statuses.entry(text).or_default() += 1;
        }
        assumptions.awaiting_payment += u64::from(order.status == Status::AwaitingPayment);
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
                    let Order { customer, email, status, lines, .. } = &self.orders[place];
                    let buyer = customer.or(*email).filter(|_| status.fault().is_none() && !lines.is_empty());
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
        if let Some(fault) = order.status.fault() {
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
            delivery_cost: meanings.amount(order.delivery).map_err(unusable(Column::Delivery))?,
            delivery_method_code: text(order.delivery_method).map(Into::into),
            payment_method_code: text(order.payment_method).map(Into::into),
            shipping_address: country.map(|country| Address { country: Some(country.into()), ..Address::default() }),
            ..Cart::empty(currency)
        })
    }

    fn item(&self, line: &Line, meanings: &Meanings) -> Result<Item, LeftOut> {
        let sku = self.texts.get(line.sku);
        let price = match meanings.amount(Some(line.price)).map_err(unusable(Column::Price))? {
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
