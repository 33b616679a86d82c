//! The API, through a real server on a real database: SQLite, or PostgreSQL if `PERKLINE_TEST_POSTGRES` names one.
#![cfg(test)]

mod access;
mod agents;
mod audiences;
mod billing;
mod carts;
mod checkout;
mod club;
mod codes;
mod commands;
mod console;
mod coupons;
mod events;
mod extensions;
mod feed;
mod guide;
mod history;
mod hooks;
mod imports;
mod jobs;
mod metrics;
mod offer_images;
mod offers;
mod openapi;
mod outside;
mod portal;
mod promotions;
mod quoting;
mod races;
mod referrals;
mod shop;
mod steps;
mod subscriptions;
mod team;
mod watching;
