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
    columns::{Column, Layout},
};
use crate::{
    Error, Result,
    platform::table::{AmountSurvey, Row, check_identifier, is_null, read_count},
};

/// Stands for one of the [`Texts`].
pub(super) type Text = u32;

#[derive(Default)]
pub(super) struct Texts {
    pub all: Vec<Box<str>>,
    places: HashMap<Box<str>, Text>,
}

impl Texts {
    fn keep(&mut self, text: &str) -> Text {
        self.places.get(text).copied().unwrap_or_else(|| {
            let place = self.all.len() as Text;
            self.all.push(text.into());
            self.places.insert(text.into(), place);
            place
        })
    }

    pub fn get(&self, text: Text) -> &str {
        &self.all[text as usize]
    }
}

pub(super) struct Line {
    pub file: u16,
    pub line: u32,
    pub sku: Text,
    pub category: Option<Text>,
    pub quantity: u32,
    /// One of the prices.
    pub price: Text,
}

/// What is said of an order as a whole. Shopify says it only in the first row, so the first to say it counts.
#[derive(Default)]
pub(super) struct Order {
    pub date: Option<Text>,
    pub customer: Option<Text>,
    pub email: Option<Text>,
    pub country: Option<Text>,
    pub currency: Option<Text>,
    pub delivery: Option<Text>,
    pub is_cancelled: bool,
    pub lines: Vec<Line>,
}

#[derive(Default)]
pub(super) struct Rows {
    /// In step with the orders.
    pub order_ids: Texts,
    pub orders: Vec<Order>,
    pub texts: Texts,
    pub prices: Texts,
    pub amounts: AmountSurvey,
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

/// A spreadsheet or a data frame makes `17850.0` or `17850,0` of an id.
fn whole(id: &str) -> &str {
    id.strip_suffix(".0")
        .or(id.strip_suffix(",0"))
        .filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()))
        .unwrap_or(id)
}

/// Such as `0.0`, or the `0000-00-00` that MySQL has for no date.
fn is_zero(text: &str) -> bool {
    !text.contains(|letter| matches!(letter, '1'..='9'))
}

/// The column may hold a time, a yes or a no, or a status.
fn says_cancelled(text: &str) -> bool {
    let text = text.to_lowercase();
    text.contains(['-', '/', '.']) && text.starts_with(|first: char| first.is_ascii_digit()) && !is_zero(&text)
        || ["true", "t", "yes", "y", "1"].contains(&text.as_str())
        || ["cancel", "void", "refunded", "failed"].iter().any(|word| text.trim_start_matches("wc-").starts_with(word))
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
        rows.prices.all.iter().for_each(|price| rows.amounts.note(price));
        Ok(rows)
    }

    fn read_file(&mut self, name: &str, file: File, options: &FileOptions, progress: &Progress) -> Result<()> {
        let (mut table, layout) = Layout::open(file, options)?;
        layout.check(options)?;
        table.read(|row| {
            if let Err(LeftOut { kind, column, reason }) = self.add(&row, &layout) {
                let file = Some(name.into());
                let column = column.and_then(|column| layout.heading(column));
                let order_id = layout.cell(&row, Column::Order).unwrap_or_default().into();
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
        let id = whole(required(Column::Order)?);
        let place = match self.order_ids.places.get(id) {
            Some(place) => *place,
            None => {
                check_identifier(id).map_err(unusable(Column::Order))?;
                self.orders.push(Order::default());
                self.order_ids.keep(id)
            }
        };
        let Order { date, customer, email, country, currency, delivery, is_cancelled, lines } =
            &mut self.orders[place as usize];
        for (fact, column) in [
            (date, Column::Date),
            (customer, Column::Customer),
            (email, Column::Email),
            (country, Column::Country),
            (currency, Column::Currency),
            (delivery, Column::Delivery),
        ] {
            *fact = fact.or_else(|| {
                let text = cell(column).map(|text| if matches!(column, Column::Customer) { whole(text) } else { text });
                text.map(|text| self.texts.keep(text))
            });
        }
        *is_cancelled |= cell(Column::Cancelled).is_some_and(says_cancelled);

        let quantity = required(Column::Quantity)?;
        if quantity.starts_with(['-', '−', '(']) {
            return Err(LeftOut {
                kind: Skip::Cancelled,
                column: Some(Column::Quantity),
                reason: Fault::NegativeCell.into(),
            });
        }
        let quantity = quantity.parse().or_else(|_| read_count(quantity)).map_err(unusable(Column::Quantity))?;
        // Shopify leaves the SKU blank for a product that has none.
        let sku = self.texts.keep(required(Column::Sku).or_else(|fault| cell(Column::Product).ok_or(fault))?);
        let category = cell(Column::Category).map(|name| self.texts.keep(name));
        let price = required(Column::Price)?;
        let file = self.files.len() as u16;
        let line = row.line as u32;
        let price = self.prices.keep(price);
        // Exports of periods that overlap both have the orders in between.
        let mut earlier = lines.iter().take_while(|other| other.file != file);
        if earlier.any(|other| (other.sku, other.quantity, other.price) == (sku, quantity, price)) {
            return Err(LeftOut { kind: Skip::Unusable, column: None, reason: Fault::InEarlierFile.into() });
        }
        lines.push(Line { file, line, sku, category, quantity, price });
        Ok(())
    }
}
