//! Whether an order was a sale, from the words that shops have for it.

use perkline_domain::invalid::Fault;

use crate::platform::table::{heading, is_zero, narrow, read_date};

/// Of all that an order's cells say, the last in this list counts.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Status {
    #[default]
    Sold,
    AwaitingPayment,
    Unknown,
    PartlyRefunded,
    NeverPaid,
    Refunded,
    Cancelled,
}

/// How words start, in English and, for the commonest, in Polish, German, French and Spanish.
const STEMS: [(Status, &[&str]); 5] = [
    (Status::PartlyRefunded, &["partiallyrefund", "partlyrefund", "partialrefund", "partiallyreturn"]),
    (Status::Cancelled, &["cancel", "void", "trash", "anulow", "storn", "annul"]),
    (Status::Refunded, &["refunded", "fullyrefund", "returned", "chargeback", "zwrócon", "rembours", "reembols"]),
    (Status::NeverPaid, &["failed", "paymentfailed", "expired", "declined", "draft", "checkoutdraft", "nieudan"]),
    (Status::AwaitingPayment, &["pending", "onhold", "unpaid", "authori", "partiallypaid", "awaitingpayment"]),
];
/// Whole words, since `delivery failed` starts like one of them.
const SOLD: &[&str] = &[
    "paid",
    "complete",
    "completed",
    "processing",
    "processed",
    "fulfilled",
    "unfulfilled",
    "partiallyfulfilled",
    "delivered",
    "zrealizowane",
    "shipped",
    "dispatched",
    "sent",
    "open",
    "new",
    "placed",
    "confirmed",
    "captured",
    "success",
    "succeeded",
    "active",
    "ok",
];

impl Status {
    pub fn of_word(text: &str) -> Self {
        let word = heading(narrow(text).trim_start_matches("wc-"));
        let known = STEMS.iter().find(|(_, stems)| stems.iter().any(|stem| word.starts_with(stem)));
        match known {
            Some((status, _)) => *status,
            None if SOLD.contains(&word.as_str()) => Self::Sold,
            None => Self::Unknown,
        }
    }

    /// A column about cancelling may also hold a time, or a yes or a no.
    pub fn of_cancellation(text: &str) -> Self {
        let is_any = |words: &[&str]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
        let has_digit = text.contains(|letter: char| letter.is_ascii_digit());
        if is_zero(text) || is_any(&["false", "f", "no", "n"]) {
            Self::Sold
        } else if is_any(&["true", "t", "yes", "y", "1", "1.0"]) || has_digit && is_date(text) {
            Self::Cancelled
        } else {
            Self::of_word(text)
        }
    }

    /// Why an order is left out, if it is.
    pub fn fault(self) -> Option<Fault<'static>> {
        match self {
            Self::Cancelled => Some(Fault::CancelledOrder),
            Self::Refunded => Some(Fault::RefundedOrder),
            Self::NeverPaid => Some(Fault::UnpaidOrder),
            Self::Sold | Self::AwaitingPayment | Self::Unknown | Self::PartlyRefunded => None,
        }
    }
}

fn is_date(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_digit()) && text.contains(['-', '/', '.'])
        || read_date(text, None).is_ok()
}
