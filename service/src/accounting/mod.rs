//! The book of record: orders, the ledger's entries, and the counters that are their sums. A limit or a balance is
//! enforced here, and nothing here knows who asks for it.
//!
//! It may import `platform` and `access`.

pub mod counter;
pub mod ledger;
