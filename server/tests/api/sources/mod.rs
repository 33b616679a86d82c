//! Other systems' files, and spreadsheets, read as they are.

mod codes;
mod customers;
mod orders;
mod spreadsheets;
