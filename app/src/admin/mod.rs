//! The operators' console.

mod console;
mod promotion;
mod sign_in;
mod simulator;

pub use console::Console;
pub use promotion::PromotionList;
pub use sign_in::{SignInPage, sign_in_url};
pub use simulator::Simulator;

pub const HOME: &str = "/admin/promotions";
