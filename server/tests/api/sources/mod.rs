//! Other systems' files, and spreadsheets, read as they are.

mod codes;
mod customers;
mod headings;
mod later_exports;
mod orders;
mod refunds;
mod spreadsheets;
