//! What a marketer sets up and reads, a module for each concept. Each keeps its own rows, and gives `selling` the
//! steps that an order takes on them.
//!
//! It may import `platform`, `access` and `accounting`.

pub mod audience;
pub mod code;
pub mod coupon;
pub mod customer;
pub mod diagnosis;
pub mod extension;
pub mod history;
pub mod notification;
pub mod offer;
pub mod plan;
pub mod pricebook;
pub mod promotion;
pub mod referral;
pub mod report;
pub mod settings;
