//! The API, through a real server on a real database: SQLite, or PostgreSQL if `PERKLINE_TEST_POSTGRES` names one.
#![cfg(test)]

mod access;
mod carts;
mod checkout;
mod codes;
mod commands;
mod console;
mod coupons;
mod guide;
mod history;
mod imports;
mod jobs;
mod openapi;
mod promotions;
mod races;
mod shop;
mod steps;
mod team;
mod watching;
