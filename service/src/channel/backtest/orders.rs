//! Turning a history's rows into carts, in date order.

use chrono::{DateTime, Utc};
use foldhash::HashMap;
use perkline_domain::{
    backtest::{BacktestState, Outcome, PastOrder, Replay, Skip, SkippedRow},
    cart::{Address, Cart, Item, MAX_UNITS},
    invalid::Fault,
    money::{Currency, Number},
    text::fold,
};

use super::{
    Progress, Trial,
    columns::Column,
    file::{LeftOut, Line, Order, Rows, Text, unusable},
};
use crate::{
    Result,
    access::organization::Organization,
    platform::table::{DateSurvey, check_identifier, read_date},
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

impl Rows {
    pub fn replay(
        mut self,
        mut replay: Replay,
        trial: &Trial,
        organization: &Organization,
        progress: &Progress,
    ) -> Result<Outcome> {
        let mut earlier = HashMap::<Text, u32>::default();
        let dated = self.dated(trial, organization, &mut earlier)?;
        progress.begin(BacktestState::Replaying, Some(dated.len() as u64));
        let prices: Vec<_> = self.prices.all.iter().map(|price| self.amounts.read(price, trial.currency)).collect();
        let countries = countries();
        for (at, place) in dated {
            let order = std::mem::take(&mut self.orders[place]);
            let mut cart = match self.empty_cart(&order, trial.currency, &countries) {
                Ok(cart) => cart,
                Err(fault) => {
                    self.skip(place, &order.lines, &fault);
                    progress.advance();
                    continue;
                }
            };
            let mut used = Vec::new();
            for line in order.lines {
                match self.item(&line, &prices[line.price as usize]) {
                    Ok(item) => {
                        cart.items.push(item);
                        used.push(line);
                    }
                    Err(fault) => self.skip(place, &[line], &fault),
                }
            }
            if !used.is_empty() {
                let count = order.customer.or(order.email).map(|customer| earlier.entry(customer).or_default());
                cart.customer_order_count = count.map(|count| std::mem::replace(count, *count + 1));
                let id = self.order_ids.get(place as Text).into();
                if let Err(invalid) = replay.take(PastOrder { id, at: organization.local(at), cart, codes: Vec::new() })
                {
                    let refused = LeftOut { kind: Skip::Unusable, column: None, reason: invalid.to_string() };
                    self.skip(place, &used, &refused);
                }
            }
            if !progress.advance() {
                break;
            }
        }
        self.skipped.rows.sort_by(|one, other| (&one.file, one.line).cmp(&(&other.file, other.line)));
        Ok(replay.finish(self.skipped))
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
        let date_order = survey
            .settle(trial.options.date_order)
            .map_err(|error| error.named(&[("file_options.date_order", "date_order")]))?;
        let mut dated = Vec::new();
        for place in 0..self.orders.len() {
            let date = self.orders[place].date.ok_or_else(|| Fault::Required.to_string());
            match date
                .and_then(|date| read_date(self.texts.get(date), date_order))
                .map(|date| date.start(&organization.zone))
            {
                Ok(at) if trial.from.is_some_and(|from| at < from) => {
                    let Order { customer, email, is_cancelled, lines, .. } = &self.orders[place];
                    let buyer = customer.or(*email).filter(|_| !is_cancelled && !lines.is_empty());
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

    fn empty_cart(
        &self,
        order: &Order,
        currency: Currency,
        countries: &HashMap<String, &str>,
    ) -> Result<Cart, LeftOut> {
        let text = |fact: Option<Text>| fact.map(|fact| self.texts.get(fact));
        if order.is_cancelled {
            return Err(LeftOut { kind: Skip::Cancelled, column: None, reason: Fault::CancelledOrder.into() });
        } else if let Some(other) = text(order.currency).filter(|code| !code.eq_ignore_ascii_case(currency.code())) {
            return Err(LeftOut {
                kind: Skip::Unusable,
                column: None,
                reason: Fault::OtherCurrency { found: other, wanted: currency.code() }.into(),
            });
        }
        let delivery = text(order.delivery).map(|cost| self.amounts.read(cost, currency)).transpose();
        let country = text(order.country).map(|name| countries.get(&*fold(name)).copied().unwrap_or(name));
        Ok(Cart {
            customer_id: text(order.customer).map(Into::into),
            customer_email: text(order.email).map(Into::into),
            delivery_cost: delivery.map_err(unusable(Column::Delivery))?.flatten(),
            shipping_address: country.map(|country| Address { country: Some(country.into()), ..Address::default() }),
            ..Cart::empty(currency)
        })
    }

    fn item(&self, line: &Line, price: &Result<Option<Number>, String>) -> Result<Item, LeftOut> {
        let sku = self.texts.get(line.sku);
        let price = match price.clone().map_err(unusable(Column::Price))? {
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
        let sku = check_identifier(sku).and_then(|()| sku.parse()).map_err(unusable(Column::Sku))?;
        Ok(Item {
            category_slug: line.category.map(|name| self.texts.get(name).into()),
            ..Item::new(sku, line.quantity, price)
        })
    }

    fn skip(&mut self, order: usize, lines: &[Line], LeftOut { kind, column, reason }: &LeftOut) {
        for line in lines {
            let (name, layout) = &self.files[usize::from(line.file)];
            self.skipped.add(SkippedRow {
                file: Some(name.clone()),
                line: Some(line.line.into()),
                order_id: self.order_ids.get(order as Text).into(),
                kind: *kind,
                column: column.and_then(|column| layout.heading(column)),
                reason: reason.clone(),
            });
        }
    }
}
