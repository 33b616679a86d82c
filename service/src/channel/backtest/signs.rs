//! Columns about cancelling, refunds and discounts, found by the words of their headings.

use super::status::Status;
use crate::platform::table::{Words, is_zero, read_count};

const CANCELLING: &[&str] = &["cancel", "cancelled", "canceled", "cancellation", "cancelation", "void", "voided"];
const REFUNDING: &[&str] = &["refund", "refunds", "refunded"];
const RETURNING: &[&str] = &["return", "returns", "returned", "chargeback"];
const OF_WHAT: &[&str] = &["order", "line", "item", "lineitem", "cart"];
const AMOUNT: &[&str] = &["amount", "total", "value", "sum"];
const QUANTITY: &[&str] = &["quantity", "qty", "units"];
const RATE: &[&str] = &["percent", "percentage", "pct", "rate"];

/// How a column's cells show whether a row was a sale.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Sign {
    Status,
    /// A status of something else, such as a parcel, or perhaps the state in an address. Few of its words matter.
    SideStatus,
    /// A status, a time, or a yes or a no.
    Cancellation,
    /// The same, of a refund or a return.
    Return,
    CancelledUnits,
    ReturnedUnits,
    Paid,
}

/// A column that shows whether a row was a sale.
#[derive(Clone, Copy)]
pub(super) struct SignColumn {
    pub place: usize,
    pub sign: Sign,
    /// What a blank cell says, if anything.
    pub blank: Option<Status>,
}

impl SignColumn {
    pub fn new(place: usize, sign: Sign, heading: &str) -> Self {
        let words = Words::of(heading);
        // What is about lines is marked only where it happened. What is about the order may be only in its first row.
        let is_of_lines = words.has(&["line", "item", "lineitem"])
            || !words.has(&["order"]) && matches!(sign, Sign::Return | Sign::ReturnedUnits | Sign::CancelledUnits);
        Self { place, sign, blank: is_of_lines.then_some(Status::Sold) }
    }
}

/// Unless it is a remark, or a figure less its refunds such as `Order Total Amount (- Refund)`.
fn words_of(heading: &str) -> Option<Words> {
    Some(Words::of(heading).without(OF_WHAT)).filter(|words| !words.is_remark() && !heading.contains("(-"))
}

impl Sign {
    pub fn of(heading: &str) -> Option<Self> {
        const STATUS: &[&str] = &["status", "state"];
        let words = words_of(heading)?;
        let giving_back = [REFUNDING, RETURNING].concat();
        if ["returnby", "refundby", "cancelby"].contains(&words.joined().as_str()) {
            // A deadline, where `Returned by` is an event.
            None
        } else if words.is_about(CANCELLING, &["status", "by", "reason"]) {
            Some(Self::Cancellation)
        } else if words.is_about(CANCELLING, QUANTITY) {
            Some(Self::CancelledUnits)
        } else if words.is_about(&giving_back, &["status", "fully", "by", "reason"]) {
            Some(Self::Return)
        } else if words.is_about(&giving_back, QUANTITY) {
            Some(Self::ReturnedUnits)
        } else if words.is_dated {
            None
        } else if words.is_about(&["paid"], &[]) {
            Some(Self::Paid)
        } else if heading.eq_ignore_ascii_case("state") {
            Some(Self::SideStatus)
        } else if words.is_about(STATUS, &["payment", "financial", "transaction", "sale", "current"]) {
            Some(Self::Status)
        } else {
            words
                .is_about(&["status"], &["fulfillment", "fulfilment", "shipping", "delivery"])
                .then_some(Self::SideStatus)
        }
    }

    pub fn read(self, text: &str) -> Status {
        match self {
            Self::Status => Status::of_word(text),
            Self::SideStatus => match Status::of_word(text) {
                status @ (Status::Cancelled | Status::Refunded | Status::PartlyRefunded) => status,
                _ => Status::Sold,
            },
            Self::Cancellation => Status::of_cancellation(text),
            Self::Return => Status::of_return(text),
            Self::CancelledUnits | Self::ReturnedUnits if is_zero(text) => Status::Sold,
            Self::CancelledUnits | Self::ReturnedUnits if read_count(text.trim_start_matches('-')).is_ok() => {
                Status::PartlyRefunded
            }
            Self::CancelledUnits | Self::ReturnedUnits => Status::Unknown,
            Self::Paid if Status::is_no(text) => Status::AwaitingPayment,
            Self::Paid => Status::Sold,
        }
    }
}

pub(super) fn is_refund_amount(heading: &str) -> bool {
    let is_amount =
        |words: Words| words.is_about(REFUNDING, AMOUNT) || words.is_about(RETURNING, AMOUNT) && words.has(AMOUNT);
    words_of(heading).filter(|words| !words.is_dated).is_some_and(is_amount)
}

/// Whether its cells are surely amounts. Under a bare `Refunded`, a 1 is a yes.
pub(super) fn names_an_amount(heading: &str) -> bool {
    let words = Words::of(heading);
    words.has(AMOUNT) || !words.has(&["refunded"])
}

/// Whether it says that it is of the whole order.
pub(super) fn is_of_order(heading: &str) -> bool {
    Words::of(heading).has(&["order", "total", "cart"])
}

pub(super) fn is_discount(heading: &str) -> bool {
    let qualifiers = [AMOUNT, RATE, &["coupon", "promo", "promotion", "applied"]].concat();
    words_of(heading).is_some_and(|words| !words.is_dated && words.is_about(&["discount", "discounts"], &qualifiers))
}

pub(super) fn is_rate(heading: &str) -> bool {
    heading.contains('%') || Words::of(heading).has(RATE)
}
