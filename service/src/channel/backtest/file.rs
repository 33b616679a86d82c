//! Reading order histories in one pass. An order's rows need not be together, nor the orders in date order, so all
//! of them are held, with each distinct text only once.

use std::{fs::File, ops::ControlFlow};

use foldhash::HashMap;
use perkline_domain::{
    backtest::{FileOptions, Skip, Skipped, SkippedRow},
    invalid::Fault,
};

use super::{
    Progress,
    columns::{Column, Layout, Source},
    signs::{Sign, SignColumn},
    stated::{Stated, amount_in, unsigned},
    status::{Status, Verdict},
    texts::{Text, Texts},
};
use crate::{
    Error, Result,
    platform::table::{Row, check_identifier, is_null, is_zero, read_count, whole},
};

pub(super) struct Line {
    pub file: u16,
    pub line: u32,
    pub sku: Text,
    /// Its product's name stands in for its SKU.
    pub is_named: bool,
    pub category: Option<Text>,
    pub producer: Option<Text>,
    pub quantity: u32,
    /// Among the amounts.
    pub price: Text,
    /// Among the other amounts.
    pub discount: Option<Text>,
    /// The gravest that its own row says.
    pub status: Status,
}

/// What is said of an order as a whole. Shopify says it only in the first row, so the first to say it counts.
#[derive(Default)]
pub(super) struct Order {
    pub date: Option<Text>,
    pub customer: Option<Text>,
    pub email: Option<Text>,
    pub country: Option<Text>,
    pub currency: Option<Text>,
    pub delivery_method: Option<Text>,
    pub payment_method: Option<Text>,
    /// Among the amounts.
    pub delivery: Option<Text>,
    /// Whether `delivery` is more than nothing.
    pub has_delivery_cost: bool,
    pub stated: Option<Box<Stated>>,
    pub verdict: Verdict,
    /// The first cell whose status was not understood.
    pub unknown_status: Option<Text>,
    /// A row of it could not be read, so it was worth more than its lines.
    pub has_lost_line: bool,
    pub lines: Vec<Line>,
}

/// Each distinct status is worked out once.
#[derive(Default)]
pub(super) struct Statuses {
    pub texts: Texts,
    meanings: HashMap<(Text, Sign), Status>,
}

impl Statuses {
    fn read(&mut self, sign: Sign, text: &str) -> (Status, Text) {
        let kept = self.texts.keep(text);
        (*self.meanings.entry((kept, sign)).or_insert_with(|| sign.read(text)), kept)
    }
}

#[derive(Default)]
pub(super) struct Rows {
    /// In step with the orders.
    pub order_ids: Texts,
    pub orders: Vec<Order>,
    pub texts: Texts,
    /// Prices, and costs of delivery.
    pub amounts: Texts,
    pub other_amounts: Texts,
    pub statuses: Statuses,
    pub files: Vec<(String, Layout)>,
    pub skipped: Skipped,
}

/// Why a row is left out.
pub(super) struct LeftOut {
    pub kind: Skip,
    pub column: Option<Column>,
    pub reason: String,
}

pub(super) fn unusable(column: Column) -> impl Fn(String) -> LeftOut {
    move |reason| LeftOut { kind: Skip::Unusable, column: Some(column), reason }
}

/// A data frame's word for a missing value. As an id, it would make one order or one customer of many.
fn is_nan(text: &str) -> bool {
    text == "NaN" || text == "nan"
}

impl Rows {
    pub fn read(files: Vec<(String, File)>, options: &FileOptions, progress: &Progress) -> Result<Self> {
        let mut rows = Self::default();
        let several = files.len() > 1;
        for (name, file) in files {
            rows.read_file(&name, file, options, progress).map_err(|error| match error {
                Error::Invalid(mut invalid) if several => {
                    invalid.errors.iter_mut().for_each(|error| error.message += &format!(" (in {name})"));
                    invalid.into()
                }
                other => other,
            })?;
        }
        Ok(rows)
    }

    fn read_file(&mut self, name: &str, file: File, options: &FileOptions, progress: &Progress) -> Result<()> {
        let (mut table, layout) = Layout::open(file, options)?;
        layout.check(options)?;
        table.scan(|row| {
            if let Err(LeftOut { kind, column, reason }) = self.add(row, &layout) {
                let file = Some(name.into());
                let column = column.and_then(|column| layout.heading(column));
                let order_id = layout.cell(row, Column::Order).unwrap_or_default().into();
                self.skipped.add(SkippedRow { file, line: Some(row.line), order_id, kind, column, reason });
            }
            if progress.advance() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        self.files.push((name.into(), layout));
        Ok(())
    }

    fn add(&mut self, row: &Row, layout: &Layout) -> Result<(), LeftOut> {
        row.check_width(layout.header.cells.len()).map_err(|reason| LeftOut {
            kind: Skip::Unusable,
            column: None,
            reason,
        })?;
        let cell = |column| layout.cell(row, column).filter(|text| !is_null(text));
        let id = cell(Column::Order).filter(|id| !is_nan(id));
        let id = &*whole(id.ok_or_else(|| unusable(Column::Order)(Fault::Required.into()))?);
        let place = match self.order_ids.find(id) {
            Some(known) => known.place(),
            None => {
                check_identifier(id).map_err(unusable(Column::Order))?;
                self.orders.push(Order::default());
                self.order_ids.keep(id).place()
            }
        };
        self.describe_order(place, row, layout);
        let status = self.judge(place, row, layout);
        let added = self.add_line(place, row, layout, status);
        self.orders[place].has_lost_line |=
            added.as_ref().is_err_and(|fault| fault.kind == Skip::Unusable && fault.column.is_some());
        added
    }

    fn add_line(&mut self, place: usize, row: &Row, layout: &Layout, status: Status) -> Result<(), LeftOut> {
        let cell = |column| layout.cell(row, column).filter(|text| !is_null(text));
        let required = |column| cell(column).ok_or_else(|| unusable(column)(Fault::Required.into()));
        let quantity = if layout.has_row_per_unit { "1" } else { required(Column::Quantity)? };
        if quantity.starts_with(['-', '−', '(']) {
            return Err(LeftOut {
                kind: Skip::Cancelled,
                column: Some(Column::Quantity),
                reason: Fault::NegativeCell.into(),
            });
        }
        let quantity = quantity.parse().or_else(|_| read_count(quantity)).map_err(unusable(Column::Quantity))?;
        // Shopify leaves the SKU blank for a product that has none.
        let own_sku = cell(Column::Sku);
        let sku = match own_sku.or_else(|| cell(Column::Product)) {
            Some(sku) => sku,
            None if layout.place(Column::Sku).is_some() => required(Column::Sku)?,
            None => required(Column::Product)?,
        };
        let discount = amount_in(row, layout.place(Column::LineDiscount));
        let line = Line {
            file: self.files.len() as u16,
            line: row.line as u32,
            sku: self.texts.keep(sku),
            is_named: own_sku.is_none(),
            category: cell(Column::Category).map(|name| self.texts.keep(name)),
            producer: cell(Column::Producer).map(|name| self.texts.keep(name)),
            quantity,
            price: self.amounts.keep(required(Column::Price)?),
            discount: discount.map(|amount| self.other_amounts.keep(unsigned(amount))),
            status,
        };
        // Exports of periods that overlap both have the orders in between.
        let lines = &mut self.orders[place].lines;
        let mut earlier = lines.iter().take_while(|other| other.file != line.file);
        if earlier.any(|other| (other.sku, other.quantity, other.price) == (line.sku, quantity, line.price)) {
            return Err(LeftOut { kind: Skip::Unusable, column: None, reason: Fault::InEarlierFile.into() });
        }
        lines.push(line);
        Ok(())
    }

    /// Takes what a row says of its whole order.
    fn describe_order(&mut self, place: usize, row: &Row, layout: &Layout) {
        let cell = |column| layout.cell(row, column).filter(|text| !is_null(text) && !is_nan(text));
        let order = &mut self.orders[place];
        for (fact, column) in [
            (&mut order.date, Column::Date),
            (&mut order.email, Column::Email),
            (&mut order.country, Column::Country),
            (&mut order.currency, Column::Currency),
            (&mut order.delivery_method, Column::DeliveryMethod),
            (&mut order.payment_method, Column::PaymentMethod),
        ] {
            *fact = fact.or_else(|| cell(column).map(|text| self.texts.keep(text)));
        }
        // An id that a spreadsheet has spoilt would make one customer of many.
        let is_customer = |id: &str| check_identifier(id).is_ok() && (id, layout.source) != ("0", Source::WooCommerce);
        let customer = || cell(Column::Customer).map(whole).filter(|id| is_customer(id));
        order.customer = order.customer.or_else(|| customer().map(|id| self.texts.keep(&id)));

        if let Some(cost) = cell(Column::Delivery).filter(|_| order.delivery.is_none()) {
            let cost = amount_in(row, layout.place(Column::Delivery)).map(|_| cost);
            let cost = cost.filter(|_| layout.habits.is_delivery_plain);
            order.has_delivery_cost = cost.is_some();
            order.delivery = Some(self.amounts.keep(cost.unwrap_or("0")));
        }
        let refund = amount_in(row, layout.place(Column::Refunded)).filter(|text| is_refund_amount(text, layout));
        order.take_amounts(row, refund, layout, self.files.len() as u16, &mut self.other_amounts);
    }

    /// Hears what a row says of whether it was a sale, and gives the gravest of it.
    fn judge(&mut self, place: usize, row: &Row, layout: &Layout) -> Status {
        let order = &mut self.orders[place];
        let cell = |place| row.cell(Some(place)).filter(|text| !is_null(text) && !is_nan(text));
        let is_word = |column: &SignColumn| cell(column.place).is_none_or(|text| !is_refund_amount(text, layout));
        let refund = layout.refund_sign.filter(is_word);
        let mut gravest = Status::Sold;
        for (index, SignColumn { place, sign, blank }) in layout.signs.iter().copied().chain(refund).enumerate() {
            let status = match (cell(place), blank) {
                (Some(text), _) if sign == Sign::ReturnedUnits && is_every_unit(text, row, layout) => Status::Refunded,
                (Some(text), _) if sign == Sign::CancelledUnits && is_every_unit(text, row, layout) => {
                    Status::Cancelled
                }
                (Some(text), _) => {
                    let (status, kept) = self.statuses.read(sign, text);
                    order.unknown_status = order.unknown_status.or((status == Status::Unknown).then_some(kept));
                    status
                }
                (None, Some(status)) => status,
                (None, None) => continue,
            };
            order.verdict.hear(self.files.len() as u16, index, status);
            gravest = gravest.max(status);
        }
        gravest
    }
}

/// Whether a cell in the column of refunds is an amount, and not a word, a yes or a date.
fn is_refund_amount(text: &str, layout: &Layout) -> bool {
    let is_yes = text == "1" && !layout.habits.is_refund_an_amount;
    let is_date = text.len() >= 8 && unsigned(text).matches(['-', '/']).count() >= 2;
    text.contains(char::is_numeric) && !is_zero(text) && !is_yes && !is_date
}

fn is_every_unit(units: &str, row: &Row, layout: &Layout) -> bool {
    let ordered = || read_count(layout.cell(row, Column::Quantity)?).ok();
    !is_zero(units) && read_count(unsigned(units)).is_ok_and(|units| Some(units) == ordered())
}
