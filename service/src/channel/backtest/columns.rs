//! Finding the columns of an order history.

use std::fs::File;

use perkline_domain::{
    Invalid,
    backtest::{Columns, FileOptions},
    invalid::Fault,
};

use super::{
    signs::{self, Sign, SignColumn},
    status::Verdict,
};
use crate::{
    Error, Result,
    platform::table::{Content, Row, Table, heading},
};

const COUNT: usize = Column::PaymentMethod as usize + 1;

/// In step with [`Columns::all`], by [`heading`], surest first. Shopify calls an order's number its `Name`.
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
    &["orderdate", "invoicedate", "createdat", "saledate", "date", "datetime", "timestamp", "purchasedate", "placedat"],
    &["sku", "lineitemsku", "stockcode", "itemsku", "productsku", "productcode", "itemcode", "productid", "itemid"],
    &["quantity", "lineitemquantity", "qty", "itemquantity", "units", "quantityrefund"],
    &["unitprice", "lineitemprice", "price", "itemprice", "itemcostbeforediscount", "itemcost"],
    &["lineitemname", "productname", "itemname", "product", "description"],
    &["category", "categoryslug", "productcategory", "producttype"],
    &["customerid", "customernumber", "customerno", "customer", "customeruserid", "buyeruserid"],
    &["email", "customeremail", "emailaddress", "emailbilling", "billingemail"],
    &[
        "shippingcountry",
        "shipcountry",
        "deliverycountry",
        "countrycodeshipping",
        "country",
        "countrycode",
        "billingcountry",
        "countrycodebilling",
    ],
    &["currency", "currencycode", "ordercurrency"],
    &[
        "shipping",
        "deliverycost",
        "shippingcost",
        "delivery",
        "ordershipping",
        "orderdelivery",
        "ordershippingamount",
        "shippingtotal",
    ],
    &["cancelledat", "canceledat", "cancelled", "canceled", "orderstatus", "status"],
    &["orderstatus", "status"],
    &["financialstatus", "paymentstatus"],
    &["refundedamount", "orderrefundamount", "refundamount", "totalrefunded"],
    &["cartdiscountamount", "discountamount", "orderdiscount", "discounttotal", "totaldiscount"],
    &["lineitemdiscount", "linediscount", "itemdiscountamount", "itemdiscount"],
    &["vendor", "producer", "producercode", "brand", "manufacturer"],
    &["shippingmethod", "deliverymethod", "shippingmethodtitle"],
    &["paymentmethod", "paymentmethodtitle", "paymenttype"],
];

/// An order whose cost of delivery cannot be read is left out under these, and counts without it under any other.
const PLAIN_DELIVERY: &[&str] = &["shipping", "deliverycost", "shippingcost", "delivery"];

/// A system whose export means more than its headings say.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    /// Its dates have the month first, and its `Buyer` has a user's name in it.
    Etsy,
    /// With no quantities it has a row for each unit. Its `Name` is the product's, and a guest is customer 0.
    WooCommerce,
    Other,
}

impl Source {
    fn of(headings: &[String]) -> Self {
        let has = |wanted: &str| headings.iter().any(|heading| heading == wanted);
        if has("saledate") && has("transactionid") && has("listingid") {
            Self::Etsy
        } else if has("ordernumber") && (has("itemcost") || has("itemcostbeforediscount")) {
            Self::WooCommerce
        } else {
            Self::Other
        }
    }
}

/// Its place in [`Columns::all`].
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
    Status,
    PaymentStatus,
    Refunded,
    Discount,
    LineDiscount,
    Producer,
    DeliveryMethod,
    PaymentMethod,
}

pub(super) struct Layout {
    pub header: Row,
    pub source: Source,
    pub has_row_per_unit: bool,
    places: [Option<usize>; COUNT],
    /// Every column that shows whether a row was a sale.
    pub signs: Vec<SignColumn>,
    /// The column of refunds, for its cells that are words and not amounts.
    pub refund_sign: Option<SignColumn>,
    /// What the customer paid for the order, with its tax.
    pub total: Option<usize>,
    pub delivery_discount: Option<usize>,
    pub habits: Habits,
}

/// What the headings say of how the figures under them are meant.
#[derive(Clone, Copy, Default)]
pub(super) struct Habits {
    pub are_prices_discounted: bool,
    pub are_refunded_units_missing: bool,
    pub is_discount_a_rate: bool,
    pub is_refund_an_amount: bool,
    pub is_refund_of_order: bool,
    pub is_delivery_plain: bool,
}

/// The heading that was chosen for each thing. An empty one says that there is no such column.
fn chosen_headings(options: &FileOptions) -> Vec<Option<String>> {
    Columns::all().map(|name| options.columns.0.get(name).map(|chosen| heading(chosen))).collect()
}

/// Whether a heading is one that would be recognised, for a thing that was given another column or none.
fn is_overruled(heading: &str, chosen: &[Option<String>]) -> bool {
    HEADINGS.iter().zip(chosen).any(|(known, chosen)| chosen.is_some() && known.contains(&heading))
}

impl Layout {
    /// A header with no heading that is known is still the fullest row that has only words.
    pub fn open(file: File, options: &FileOptions) -> Result<(Table, Self)> {
        let chosen = chosen_headings(options);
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
        let mut table = table?;
        let header = table.header().cloned().ok_or_else(|| Error::invalid("file", Fault::NoOrderHeader))?;
        let layout = Self::under(header, &chosen)?;
        let identifiers = [Column::Order, Column::Sku, Column::Customer];
        let amounts = [Column::Price, Column::Delivery, Column::Refunded, Column::Discount, Column::LineDiscount];
        table.expect(Content::Identifier, identifiers.into_iter().filter_map(|column| layout.place(column)));
        table.expect(Content::Amount, amounts.into_iter().filter_map(|column| layout.place(column)));
        table.expect(Content::Amount, layout.total.into_iter().chain(layout.delivery_discount));
        table.expect(Content::Count, layout.place(Column::Quantity));
        table.expect(Content::Date, layout.place(Column::Date));
        Ok((table, layout))
    }

    fn under(header: Row, chosen: &[Option<String>]) -> Result<Self> {
        let headings = header.headings();
        let source = Source::of(&headings);
        let wanted: [Vec<&str>; COUNT] = std::array::from_fn(|index| match chosen[index].as_deref() {
            Some("") => Vec::new(),
            Some(chosen) => vec![chosen],
            None if index == Column::Product as usize && source == Source::WooCommerce => {
                [HEADINGS[index], &["name"]].concat()
            }
            None if index == Column::Customer as usize && source == Source::Etsy => {
                [HEADINGS[index], &["buyer"]].concat()
            }
            None => HEADINGS[index].to_vec(),
        });
        let mut places = header.columns(wanted.each_ref().map(Vec::as_slice))?;
        // A status by itself is the `cancelled` column, to be read or turned off as that.
        let cancelled = places[Column::Cancelled as usize];
        if chosen[Column::Status as usize].is_none() {
            places[Column::Status as usize].take_if(|status| cancelled.is_none_or(|cancelled| cancelled == *status));
        }
        let by_words =
            [(Column::Refunded, signs::is_refund_amount as fn(&str) -> bool), (Column::Discount, signs::is_discount)];
        for (column, is_its) in by_words {
            let index = column as usize;
            if places[index].is_none() && chosen[index].is_none() {
                let is_free =
                    |place: &usize| !places.contains(&Some(*place)) && !is_overruled(&headings[*place], chosen);
                places[index] = (0..headings.len()).filter(is_free).find(|place| is_its(&header.cells[*place]));
            }
        }
        let has_row_per_unit = match &chosen[Column::Quantity as usize] {
            Some(chosen) => chosen.is_empty(),
            None => {
                let is_count = |heading: &String| {
                    ["quantity", "qty", "units"].iter().any(|word| heading.contains(word)) || heading == "count"
                };
                source == Source::WooCommerce && !headings.iter().any(is_count)
            }
        };
        let find = |any: &[&str]| headings.iter().position(|heading| any.contains(&heading.as_str()));
        // Anywhere but in Shopify's export, `Total` may be the line's.
        let total = find(&["ordertotalamount", "ordertotal", "grandtotal"])
            .or_else(|| find(&["lineitemquantity"]).and(find(&["total"])));
        let is_discount_wanted = chosen[Column::Discount as usize].as_deref() != Some("");
        let delivery_discount = find(&["shippingdiscount", "deliverydiscount"]).filter(|_| is_discount_wanted);
        let habits = Habits::default();
        let mut layout = Self {
            header,
            source,
            has_row_per_unit,
            places,
            signs: Vec::new(),
            refund_sign: None,
            total,
            delivery_discount,
            habits,
        };
        layout.signs = layout.find_signs(&headings, chosen);
        layout.refund_sign = layout.place(Column::Refunded).map(|place| layout.sign_at(place, Sign::Return));
        layout.habits = layout.find_habits();
        Ok(layout)
    }

    fn find_signs(&self, headings: &[String], chosen: &[Option<String>]) -> Vec<SignColumn> {
        let is_off = |column: Column| chosen[column as usize].as_deref() == Some("");
        let is_wanted = |sign: &Sign| match sign {
            Sign::Cancellation | Sign::CancelledUnits => !is_off(Column::Cancelled),
            Sign::Return | Sign::ReturnedUnits => !is_off(Column::Refunded),
            Sign::Status | Sign::SideStatus => !is_off(Column::Status) && !is_off(Column::Cancelled),
            Sign::Paid => !is_off(Column::PaymentStatus),
        };
        let mapped = [
            (Column::Cancelled, Sign::Cancellation),
            (Column::Status, Sign::Status),
            (Column::PaymentStatus, Sign::Status),
        ];
        let mapped = mapped.into_iter().filter_map(|(column, sign)| Some((self.place(column)?, sign)));
        let is_free = |place: &usize| !self.places.contains(&Some(*place)) && !is_overruled(&headings[*place], chosen);
        let others = (0..headings.len()).filter(is_free);
        let others = others.filter_map(|place| Some((place, Sign::of(&self.header.cells[place]).filter(is_wanted)?)));
        // One more is heard, from the column of refunds.
        mapped.chain(others).take(Verdict::MOST_COLUMNS - 1).map(|(place, sign)| self.sign_at(place, sign)).collect()
    }

    fn sign_at(&self, place: usize, sign: Sign) -> SignColumn {
        SignColumn::new(place, sign, &self.header.cells[place])
    }

    fn find_habits(&self) -> Habits {
        let name = |column| self.cell(&self.header, column).unwrap_or_default();
        Habits {
            are_prices_discounted: self.source == Source::WooCommerce && heading(name(Column::Price)) == "itemcost",
            are_refunded_units_missing: heading(name(Column::Quantity)) == "quantityrefund",
            is_discount_a_rate: signs::is_rate(name(Column::Discount)),
            is_refund_an_amount: signs::names_an_amount(name(Column::Refunded)),
            is_refund_of_order: signs::is_of_order(name(Column::Refunded)),
            is_delivery_plain: PLAIN_DELIVERY.contains(&heading(name(Column::Delivery)).as_str()),
        }
    }

    /// Whether a required thing that has no column is known in another way.
    fn can_do_without(&self, index: usize) -> bool {
        index == Column::Sku as usize && self.place(Column::Product).is_some()
            || index == Column::Quantity as usize && self.has_row_per_unit
    }

    /// Refuses a file that lacks a column which is required, or which `options` names.
    pub fn check(&self, options: &FileOptions) -> Result<()> {
        let mut invalid = Invalid::default();
        let headings = &self.header.cells.join(", ");
        for (index, (name, chosen)) in Columns::all().zip(chosen_headings(options)).enumerate() {
            let is_required = index < Columns::REQUIRED && !self.can_do_without(index);
            let is_wanted = is_required || chosen.is_some_and(|chosen| !chosen.is_empty());
            let is_missing = is_wanted && self.places[index].is_none();
            let fault = match name {
                "quantity" => Fault::NoQuantityColumn { headings },
                _ => Fault::NotAHeading { headings },
            };
            invalid.require(!is_missing, &format!("file_options.columns.{name}"), fault);
        }
        Ok(invalid.into_result()?)
    }

    pub fn place(&self, column: Column) -> Option<usize> {
        self.places[column as usize]
    }

    pub fn cell<'a>(&self, row: &'a Row, column: Column) -> Option<&'a str> {
        row.cell(self.place(column))
    }

    pub fn heading(&self, column: Column) -> Option<String> {
        self.cell(&self.header, column).map(Into::into)
    }

    pub fn columns(&self) -> Columns {
        let found = Columns::all().enumerate().filter_map(|(index, name)| {
            let heading = self.header.cell(self.places[index]).or(self.can_do_without(index).then_some(""))?;
            Some((name.into(), heading.into()))
        });
        Columns(found.collect())
    }
}
