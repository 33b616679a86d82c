//! What each order was granted, and every hold, use, reversal and return. Entries are only ever added.

mod announce;
mod balance;
mod new_order;
mod order;
mod posting;
mod read;
mod shopper;

pub(crate) use announce::{codes_used, usage_registered};
pub(crate) use balance::{Balance, balances};
pub(crate) use new_order::{NewOrderRow, NewOrders, Receipt, cart_text};
pub(crate) use order::{OrderRow, check_reference, join_order, order_conflict};
pub(crate) use posting::{Posting, Slot, count_of, name_of_kind, signed};
pub(crate) use read::{EntryRow, entries_of, rows_of_order};
pub use shopper::Envelope;
pub(crate) use shopper::{Shopper, refuse_at};
