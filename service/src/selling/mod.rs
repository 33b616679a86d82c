//! What happens to a cart and its order: quote, checkout, return and revert, and the same for a subscription.
//!
//! A checkout starts in `checkout`, is priced by `quote` and is written by `booking`.
//!
//! It may import `platform`, `access`, `accounting` and `marketing`.

pub mod booking;
pub mod checkout;
pub mod code_use;
pub mod expectations;
pub mod hook;
pub mod quote;
pub mod recall;
pub mod redemption;
pub mod register;
pub mod returns;
pub mod revert;
pub mod subscription;
