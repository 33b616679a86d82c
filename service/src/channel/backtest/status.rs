//! Whether an order was a sale, from the words that shops have for it.

use perkline_domain::invalid::Fault;

use crate::platform::table::{heading, is_zero, narrow, read_date};

/// Of all that an order's cells say, the last in this list counts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Status {
    #[default]
    Sold,
    AwaitingPayment,
    Unknown,
    PartlyRefunded,
    /// Something was given back: all of it, unless another cell says how much.
    Returned,
    NeverPaid,
    Refunded,
    Cancelled,
}

/// How words start, in English and, for the commonest, in Polish, German, French and Spanish.
const STEMS: [(Status, &[&str]); 5] = [
    (Status::PartlyRefunded, &["partiallyrefund", "partlyrefund", "partialrefund", "partiallyreturn"]),
    (Status::Cancelled, &["cancel", "void", "trash", "anulow", "storn", "annul"]),
    (Status::Refunded, &["refunded", "fullyrefund", "returned", "chargeback", "zwrócon", "rembours", "reembols"]),
    (Status::NeverPaid, &["failed", "expired", "declined", "draft", "checkoutdraft", "nieudan"]),
    (
        Status::AwaitingPayment,
        &["pending", "onhold", "unpaid", "authori", "partiallypaid", "awaitingpayment", "notpaid"],
    ),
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
    "notcancelled",
    "notcanceled",
    "notrefunded",
    "notreturned",
    "norefund",
];

impl Status {
    pub fn of_word(text: &str) -> Self {
        let word = heading(narrow(text).trim_start_matches("wc-"));
        // As in `Order cancelled`.
        let subject = ["order", "payment", "item"].iter().find_map(|subject| word.strip_prefix(subject));
        let word = subject.unwrap_or(&word);
        let known = STEMS.iter().find(|(_, stems)| stems.iter().any(|stem| word.starts_with(stem)));
        match known {
            Some((status, _)) => *status,
            None if SOLD.contains(&word) => Self::Sold,
            // Whole words, since a refund may be only asked for.
            None if ["refund", "fullrefund", "return"].contains(&word) => Self::Refunded,
            None => Self::Unknown,
        }
    }

    pub fn is_no(text: &str) -> bool {
        is_zero(text) || ["false", "f", "no", "n"].iter().any(|word| text.eq_ignore_ascii_case(word))
    }

    /// Or the time at which it happened.
    fn is_yes(text: &str) -> bool {
        let has_digit = text.contains(|letter: char| letter.is_ascii_digit());
        ["true", "t", "yes", "y", "x", "1", "1.0"].iter().any(|word| text.eq_ignore_ascii_case(word))
            || has_digit && is_date(text)
    }

    /// A column about cancelling may also hold a time, or a yes or a no.
    pub fn of_cancellation(text: &str) -> Self {
        match text {
            _ if Self::is_no(text) => Self::Sold,
            _ if Self::is_yes(text) => Self::Cancelled,
            _ => Self::of_word(text),
        }
    }

    /// In a column about refunds, `completed` or `cancelled` is said of the refund, and not of the order.
    pub fn of_return(text: &str) -> Self {
        let word = heading(text);
        match Self::of_word(text) {
            _ if Self::is_no(text) => Self::Sold,
            _ if Self::is_yes(text) || ["full", "complete", "completed"].contains(&word.as_str()) => Self::Returned,
            _ if word.starts_with("partial") => Self::PartlyRefunded,
            Self::Sold if word.starts_with("no") => Self::Sold,
            Self::Refunded => Self::Returned,
            Self::PartlyRefunded => Self::PartlyRefunded,
            _ => Self::Unknown,
        }
    }

    /// Why an order is left out, if it is.
    pub fn fault(self) -> Option<Fault<'static>> {
        match self {
            Self::Cancelled => Some(Fault::CancelledOrder),
            Self::Returned | Self::Refunded => Some(Fault::RefundedOrder),
            Self::NeverPaid => Some(Fault::UnpaidOrder),
            Self::Sold | Self::AwaitingPayment | Self::Unknown | Self::PartlyRefunded => None,
        }
    }
}

/// What an order's rows say, column by column. A column whose rows disagree is about lines, and not about the order.
#[derive(Default)]
pub(super) struct Verdict {
    file: u16,
    /// A bit for each column in which a row says that it was no sale, and one for each in which a row says it was.
    against: u32,
    in_favour: u32,
    /// The gravest that was said for each side.
    worst: Status,
    pub remark: Status,
}

impl Verdict {
    /// The last bit is for an earlier file.
    pub const MOST_COLUMNS: usize = 31;

    pub fn hear(&mut self, file: u16, column: usize, status: Status) {
        // Two exports disagree because time has passed between them.
        if file != self.file {
            self.against = u32::from(self.is_against()) << Self::MOST_COLUMNS;
            self.in_favour = 0;
            self.file = file;
        }
        if status.fault().is_some() {
            self.against |= 1 << column;
            self.worst = self.worst.max(status);
        } else {
            self.in_favour |= 1 << column;
            self.remark = self.remark.max(status);
        }
    }

    fn is_against(&self) -> bool {
        self.against & !self.in_favour != 0
    }

    /// Of the order as a whole.
    pub fn status(&self) -> Status {
        match self.worst {
            Status::Returned if self.remark == Status::PartlyRefunded => self.remark,
            worst if self.is_against() => worst,
            _ => self.remark,
        }
    }
}

fn is_date(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_digit()) && text.contains(['-', '/', '.'])
        || read_date(text, None).is_ok()
}
