//! Basic values, and the reading and checking of input. Nothing here knows of promotions.

pub mod id;
pub mod invalid;
pub mod json;
pub mod money;
pub mod page;
pub mod text;
pub mod time;
