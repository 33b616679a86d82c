//! The business's records that build on promotions and their prices.

pub mod audience;
pub mod backtest;
pub mod coupon;
pub mod customer;
pub mod mail;
pub mod notification;
pub mod offer;
pub mod plan;
pub mod referral;
pub mod subscription;
