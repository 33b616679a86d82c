//! A cart that has been checked and valued.

use std::ops::Range;

use super::{Cart, Customer, Item, MAX_CODES, MAX_LINES, MAX_UNITS, PriceBasis};
use crate::{
    Invalid,
    invalid::Fault,
    money::{Currency, LARGEST_AMOUNT, Minor, Number, Rounding},
    text::Sku,
};

pub(crate) struct Basket<'a> {
    pub cart: &'a Cart,
    /// Without gifts, by SKU and then by place in the cart. That is the order in which ties are broken, and
    /// it puts each SKU's lines side by side. A line's place here is its *position*.
    pub lines: Vec<Line<'a>>,
    pub subtotal: Minor,
    pub delivery: Minor,
}

pub(crate) struct Line<'a> {
    pub item: &'a Item,
    /// Its place in the cart as sent.
    pub index: usize,
    pub units: u64,
    pub net: Minor,
    pub gross: Option<Minor>,
    /// `net` or `gross`, by the cart's price basis.
    pub value: Minor,
    /// In millionths, by the cart's price basis. It only ranks units.
    pub unit_price: u128,
}

impl<'a> Basket<'a> {
    pub fn new(cart: &'a Cart) -> Result<Self, Invalid> {
        if cart.items.len() > MAX_LINES {
            return Err(Invalid::field("items", format!("is past the limit of {MAX_LINES} lines in a cart")));
        }
        let mut invalid = Invalid::default();
        let few_codes = cart.codes.len() + usize::from(cart.code.is_some()) <= MAX_CODES;
        invalid.require(few_codes, "codes", format_args!("is past the limit of {MAX_CODES} codes in a cart"));
        Customer::validate([("customerId", &cart.customer_id), ("customerEmail", &cart.customer_email)], &mut invalid);

        let mut lines = Vec::with_capacity(cart.items.len());
        for (index, item) in cart.items.iter().enumerate().filter(|(_, item)| !item.gift) {
            match Line::new(index, item, cart) {
                Ok(line) => lines.push(line),
                Err((field, message)) => invalid.add(format!("items[{index}].{field}"), message),
            }
        }
        lines.sort_unstable_by(|a, b| a.item.sku.cmp(&b.item.sku).then(a.index.cmp(&b.index)));

        let subtotal = lines.iter().fold(0, |sum: Minor, line| sum.saturating_add(line.value));
        if subtotal > LARGEST_AMOUNT {
            invalid.add("items", overflow(cart.currency));
        }
        let delivery = cart.delivery_cost.map_or(0, |cost| cost.to_minor(cart.currency, Rounding::HalfUp));
        if delivery > LARGEST_AMOUNT {
            invalid.add("deliveryCost", overflow(cart.currency));
        }
        invalid.into_result().map(|()| Self { cart, lines, subtotal, delivery })
    }

    /// The positions of a SKU's lines, or of all lines.
    pub fn positions_of(&self, sku: Option<&Sku>) -> Range<usize> {
        let Some(sku) = sku else { return 0..self.lines.len() };
        let first = self.lines.partition_point(|line| line.item.sku < *sku);
        first..first + self.lines[first..].iter().take_while(|line| line.item.sku == *sku).count()
    }
}

impl<'a> Line<'a> {
    fn new(index: usize, item: &'a Item, cart: &Cart) -> Result<Self, (&'static str, String)> {
        if !(1..=MAX_UNITS).contains(&item.quantity) {
            return Err(("quantity", Fault::UnitsOutOfRange { most: MAX_UNITS.into() }.into()));
        }
        let units = u64::from(item.quantity);
        let worth = |field: &'static str, each: Number, count: u64| {
            let worth = Rounding::HalfUp.divide(each.micros() * u128::from(count), cart.currency.micros_per_minor());
            if worth <= LARGEST_AMOUNT { Ok(worth) } else { Err((field, overflow(cart.currency))) }
        };
        let net = match item.row_total {
            Some(total) => worth("rowTotal", total, 1)?,
            None => worth("unitPrice", item.unit_price, units)?,
        };
        let gross = match (item.row_total_inc_tax, item.unit_price_inc_tax) {
            (Some(total), _) => Some(worth("rowTotalIncTax", total, 1)?),
            (None, Some(price)) => Some(worth("unitPriceIncTax", price, units)?),
            (None, None) => None,
        };
        let (value, unit_price) = match (cart.price_basis, gross) {
            (PriceBasis::Net, _) => (net, item.unit_price.micros()),
            (PriceBasis::Gross, Some(gross)) => {
                let implied = || u128::from(gross) * cart.currency.micros_per_minor() / u128::from(units);
                (gross, item.unit_price_inc_tax.map_or_else(implied, Number::micros))
            }
            (PriceBasis::Gross, None) => {
                return Err(("unitPriceIncTax", Fault::RequiredForGrossPrices.into()));
            }
        };
        Ok(Self { item, index, units, net, gross, value, unit_price })
    }
}

fn overflow(currency: Currency) -> String {
    format!("overflows: the limit is {} {currency}", currency.money(LARGEST_AMOUNT))
}
