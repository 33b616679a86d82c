//! The book of record: orders, the ledger's entries, and the counters that are their sums. A promotion's uses and
//! budget are enforced here, and a code's in `marketing/code/claim.rs`. `person` says which rows are one customer's.
//!
//! It may import `platform` and `access`.

pub mod counter;
pub mod ledger;
pub mod person;
