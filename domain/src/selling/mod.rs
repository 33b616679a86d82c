//! What a shop asks for on either side of a checkout: what to show before it, and what to give back after.

pub mod refund;
pub mod storefront;
