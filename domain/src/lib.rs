//! Money, carts, promotions and the one function that prices a cart: [`evaluate`].
//!
//! Nothing here reads a clock, a database or a random number, so the server and the browser give the
//! same answer from the same code.

pub mod access;
pub mod audience;
pub mod backtest;
pub mod benefit;
pub mod cart;
pub mod code;
pub mod coupon;
pub mod customer;
pub mod evaluator;
pub mod event;
pub mod extension;
pub mod history;
pub mod id;
pub mod import;
pub mod invalid;
pub mod json;
pub mod ledger;
pub mod money;
pub mod notification;
pub mod offer;
pub mod organization;
pub mod page;
pub mod plan;
pub mod pricing;
pub mod promotion;
pub mod referral;
pub mod refund;
pub mod report;
pub mod rule;
pub mod storefront;
pub mod subscription;
pub mod text;
pub mod time;
pub mod webhook;

mod catalogue;

pub use evaluator::{Facts, Snapshot, evaluate};
pub use invalid::Invalid;
