//! The book of record: orders, the ledger's entries, and what they add up to. `journal` is the only writer of entries
//! and enforces every limit, on the rows in `counter`. `sums` keeps totals, which `listing` reads. `person` says which
//! rows are one customer's.
//!
//! It may import `platform` and `access`.

pub mod counter;
pub mod journal;
pub mod ledger;
mod listing;
pub mod person;
pub mod sums;
