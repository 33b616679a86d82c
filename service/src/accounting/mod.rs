//! The book of record: orders, the ledger's entries, and the counters that are their sums. A promotion's uses and
//! budget are enforced here, and a code's in `marketing/code/claim.rs`. Nothing here knows who asks for it.
//!
//! It may import `platform` and `access`.

pub mod counter;
pub mod ledger;
