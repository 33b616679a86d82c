//! What each order was granted, and every hold, use, reversal and return. Entries are only ever added.
//!
//! A transaction locks what it needs in one order, so that none waits for another in a circle: the order, then
//! its codes, then its promotions' counters, each by id, then its referral and rewards, then its customer.

mod announce;
mod booking;
mod checkout;
mod counter;
mod order;
mod posting;
mod read;
mod register;
mod report;
mod returns;
mod shopper;
mod undo;

pub use checkout::Checkout;
pub use register::{Registered, Registration};
pub use returns::Return;
pub use shopper::Envelope;
pub use undo::{Reversal, Reverted};

pub(crate) use announce::codes_used;
pub(crate) use booking::{Basis, Booked, Booking, Grant, Receipt};
pub(crate) use checkout::Sale;
pub(crate) use order::join_order;
pub(crate) use posting::{Posting, post};
pub(crate) use shopper::Shopper;
pub(crate) use undo::{release_budgets, revert};
