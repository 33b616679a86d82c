//! The amounts that a file gives beside an order's prices: discounts, refunds and its total. None of them decides how
//! a price is read.

use foldhash::HashSet;

use super::{
    columns::{Column, Layout},
    file::Order,
    texts::{Text, Texts},
};
use crate::platform::table::{Row, is_null, is_zero};

/// Most orders have none, and then take no room for it. Zeros are not kept.
#[derive(Default)]
pub(super) struct Stated {
    pub file: u16,
    /// One for each row that has one.
    pub discounts: Vec<Text>,
    pub refunds: Vec<Text>,
    pub delivery_discount: Option<Text>,
    /// It counts where the order has no other, or one of nothing: Etsy has a zero in every row but one.
    pub delivery: Option<Text>,
    pub total: Option<Text>,
}

/// A discount or a refund is the same whether or not it is written below zero.
pub(super) fn unsigned(amount: &str) -> &str {
    amount.trim_matches(['-', '−', '(', ')'])
}

/// A cell, unless it says that there is no amount.
pub(super) fn amount_in(row: &Row, place: Option<usize>) -> Option<&str> {
    let is_none = |text: &str| ["no", "false", "nan", "free"].iter().any(|word| text.eq_ignore_ascii_case(word));
    row.cell(place).filter(|text| !is_zero(text) && !is_null(text) && !is_none(text))
}

impl Order {
    /// `refund` is the row's, if it is an amount.
    pub fn take_amounts(&mut self, row: &Row, refund: Option<&str>, layout: &Layout, file: u16, amounts: &mut Texts) {
        let discount = amount_in(row, layout.place(Column::Discount));
        let delivery_discount = amount_in(row, layout.delivery_discount);
        let delivery = amount_in(row, layout.place(Column::Delivery)).filter(|_| !self.has_delivery_cost);
        let total = amount_in(row, layout.total).filter(|_| refund.is_some() || layout.has_row_per_unit);
        if [discount, refund, delivery_discount, delivery, total].iter().all(Option::is_none) {
            return;
        }
        let stated = self.stated.get_or_insert_default();
        // Exports of periods that overlap both have the order.
        if stated.file != file {
            **stated = Stated { file, ..Stated::default() };
        }
        let mut keep = |amount: &str| amounts.keep(unsigned(amount));
        stated.discounts.extend(discount.map(&mut keep));
        stated.refunds.extend(refund.map(&mut keep));
        stated.delivery_discount = stated.delivery_discount.or_else(|| delivery_discount.map(&mut keep));
        stated.total = stated.total.or_else(|| total.map(&mut keep));
        stated.delivery = stated.delivery.or_else(|| delivery.map(|cost| amounts.keep(cost)));
    }
}

/// The files in which a column is about lines, as the rows of some order show by disagreeing.
pub(super) struct ByLine(HashSet<u16>);

impl ByLine {
    pub fn find(orders: &[Order], column: fn(&Stated) -> &[Text]) -> Self {
        let stated = orders.iter().filter_map(|order| order.stated.as_deref());
        let varied = stated.filter(|stated| column(stated).windows(2).any(|pair| pair[0] != pair[1]));
        Self(varied.map(|stated| stated.file).collect())
    }

    /// Those of an order's `cells` that add up to its amount. One that every line repeats counts once.
    pub fn parts<'a>(&self, file: u16, cells: &'a [Text], lines: usize) -> &'a [Text] {
        if self.0.contains(&file) || cells.len() < lines { cells } else { &cells[..cells.len().min(1)] }
    }
}
