//! Finding the columns of an order history.

use std::fs::File;

use perkline_domain::{
    Invalid,
    backtest::{Columns, FileOptions},
    invalid::Fault,
};

use crate::{
    Error, Result,
    platform::table::{Row, Table, heading},
};

const COUNT: usize = Columns::NAMES.len();

/// In step with [`Columns::NAMES`], by [`heading`], surest first. Shopify calls an order's number its `Name`.
const HEADINGS: [&[&str]; COUNT] = [
    &[
        "orderid",
        "ordernumber",
        "orderno",
        "order",
        "invoiceno",
        "invoicenumber",
        "invoiceid",
        "invoice",
        "transactionid",
        "name",
    ],
    &["orderdate", "invoicedate", "createdat", "date", "datetime", "timestamp", "purchasedate", "placedat"],
    &["sku", "lineitemsku", "stockcode", "itemsku", "productsku", "productcode", "itemcode", "productid", "itemid"],
    &["quantity", "lineitemquantity", "qty", "itemquantity", "units"],
    &["unitprice", "lineitemprice", "price", "itemprice", "itemcost"],
    &["lineitemname", "productname", "itemname", "product", "description"],
    &["category", "categoryslug", "productcategory", "producttype"],
    &["customerid", "customernumber", "customerno", "customer"],
    &["email", "customeremail", "emailaddress"],
    &["shippingcountry", "country", "countrycode", "billingcountry"],
    &["currency", "currencycode"],
    &["shipping", "deliverycost", "shippingcost", "delivery"],
    &["cancelledat", "canceledat", "cancelled", "canceled", "orderstatus", "status"],
];

/// Its place in [`Columns::NAMES`].
#[derive(Clone, Copy)]
pub(super) enum Column {
    Order,
    Date,
    Sku,
    Quantity,
    Price,
    Product,
    Category,
    Customer,
    Email,
    Country,
    Currency,
    Delivery,
    Cancelled,
}

pub(super) struct Layout {
    pub header: Row,
    places: [Option<usize>; COUNT],
}

impl Layout {
    /// A header with no heading that is known is still the fullest row that has only words.
    pub fn open(file: File, options: &FileOptions) -> Result<(Table, Self)> {
        let chosen = Columns::NAMES.map(|name| options.columns.0.get(name).map(|chosen| heading(chosen)));
        let is_known = |cell: &String| {
            let cell = heading(cell);
            chosen.iter().flatten().any(|chosen| *chosen == cell)
                || HEADINGS.iter().any(|known| known.contains(&&*cell))
        };
        let is_header = |row: &Row| row.cells.iter().filter(|cell| !cell.is_empty() && is_known(cell)).count() >= 3;
        let is_wordy = |row: &Row| {
            row.cells.iter().filter(|cell| cell.starts_with(char::is_alphabetic)).count() >= Columns::REQUIRED
                && !row.cells.iter().any(|cell| cell.starts_with(|first: char| first.is_ascii_digit()))
        };
        let again = file.try_clone().map_err(Error::internal)?;
        let mut table = Table::open(file, options.encoding.as_deref(), is_header);
        if !table.as_ref().is_ok_and(|table| table.header().is_some()) {
            table = Table::open(again, options.encoding.as_deref(), is_wordy);
        }
        let table = table?;
        let header = table.header().cloned().ok_or_else(|| Error::invalid("file", Fault::NoOrderHeader))?;
        let chosen = chosen
            .each_ref()
            .map(|chosen| chosen.as_deref().map(|chosen| Vec::from_iter((!chosen.is_empty()).then_some(chosen))));
        let places =
            header.columns(std::array::from_fn(|index| chosen[index].as_deref().unwrap_or(HEADINGS[index])))?;
        Ok((table, Self { header, places }))
    }

    /// Refuses a file that lacks a column which is required, or which `options` names.
    pub fn check(&self, options: &FileOptions) -> Result<()> {
        let mut invalid = Invalid::default();
        let all = self.header.cells.join(", ");
        for (index, name) in Columns::NAMES.into_iter().enumerate() {
            let is_wanted = index < Columns::REQUIRED
                || options.columns.0.get(name).is_some_and(|chosen| !heading(chosen).is_empty());
            let message = Fault::NotAHeading { headings: &all };
            invalid.require(
                !is_wanted || self.places[index].is_some(),
                &format!("file_options.columns.{name}"),
                message,
            );
        }
        Ok(invalid.into_result()?)
    }

    pub fn cell<'a>(&self, row: &'a Row, column: Column) -> Option<&'a str> {
        row.cell(self.places[column as usize])
    }

    pub fn heading(&self, column: Column) -> Option<String> {
        self.cell(&self.header, column).map(Into::into)
    }

    pub fn columns(&self) -> Columns {
        let found = Columns::NAMES.into_iter().zip(self.places);
        Columns(found.filter_map(|(name, place)| Some((name.into(), self.header.cell(place)?.into()))).collect())
    }
}
