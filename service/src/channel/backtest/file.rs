//! Reading order histories in one pass. An order's rows need not be together, nor the orders in date order, so all
//! of them are held, with each distinct text only once.

use std::{fs::File, ops::ControlFlow};

use perkline_domain::{
    backtest::{FileOptions, Skip, Skipped, SkippedRow},
    invalid::Fault,
};

use super::{
    Progress,
    columns::{Column, Layout, Source},
    status::Status,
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
    /// These two are among the amounts.
    pub price: Text,
    pub discount: Option<Text>,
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
    /// These three are among the amounts.
    pub delivery: Option<Text>,
    pub discount: Option<Text>,
    pub refunded: Option<Text>,
    pub status: Status,
    /// The cell that gave its status.
    pub status_text: Option<Text>,
    pub lines: Vec<Line>,
}

/// Each distinct status is worked out once.
#[derive(Default)]
pub(super) struct Statuses {
    pub texts: Texts,
    /// In step with the texts: as a word, and as a cell about cancelling.
    meanings: Vec<[Status; 2]>,
}

impl Statuses {
    fn read(&mut self, column: Column, text: &str) -> (Status, Text) {
        let kept = self.texts.keep(text);
        if kept.place() == self.meanings.len() {
            self.meanings.push([Status::of_word(text), Status::of_cancellation(text)]);
        }
        let [word, cancellation] = self.meanings[kept.place()];
        (if matches!(column, Column::Cancelled) { cancellation } else { word }, kept)
    }
}

#[derive(Default)]
pub(super) struct Rows {
    /// In step with the orders.
    pub order_ids: Texts,
    pub orders: Vec<Order>,
    pub texts: Texts,
    pub amounts: Texts,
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

/// A discount or a refund is the same whether or not it is written below zero.
fn unsigned(amount: &str) -> &str {
    amount.trim_matches(['-', '−', '(', ')'])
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
        let required = |column| cell(column).ok_or_else(|| unusable(column)(Fault::Required.into()));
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
        let discount = cell(Column::LineDiscount).filter(|amount| !is_zero(amount));
        let line = Line {
            file: self.files.len() as u16,
            line: row.line as u32,
            sku: self.texts.keep(sku),
            is_named: own_sku.is_none(),
            category: cell(Column::Category).map(|name| self.texts.keep(name)),
            producer: cell(Column::Producer).map(|name| self.texts.keep(name)),
            quantity,
            price: self.amounts.keep(required(Column::Price)?),
            discount: discount.map(|amount| self.amounts.keep(unsigned(amount))),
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

        // Etsy has a zero in every row but one.
        if order.delivery.is_none_or(|cost| is_zero(self.amounts.get(cost))) {
            let cost = cell(Column::Delivery).filter(|cost| order.delivery.is_none() || !is_zero(cost));
            order.delivery = cost.map(|cost| self.amounts.keep(cost)).or(order.delivery);
        }
        for (fact, column) in [(&mut order.discount, Column::Discount), (&mut order.refunded, Column::Refunded)] {
            let amount = || cell(column).filter(|amount| !is_zero(amount));
            *fact = fact.or_else(|| amount().map(|amount| self.amounts.keep(unsigned(amount))));
        }
        for column in [Column::Cancelled, Column::Status, Column::PaymentStatus] {
            let said = cell(column).map(|text| self.statuses.read(column, text));
            if let Some((status, text)) = said.filter(|(status, _)| *status > order.status) {
                order.status = status;
                order.status_text = Some(text);
            }
        }
    }
}
