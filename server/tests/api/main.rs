//! The API, through a real server on a real database: SQLite, or PostgreSQL if `PERKLINE_TEST_POSTGRES` names one.
#![cfg(test)]

mod access;
mod carts;
mod commands;
mod console;
mod openapi;
mod promotions;
mod shop;
