//! Who may do what: organizations, their operators, keys and sessions.
//!
//! It may import `platform`.

pub mod actor;
pub mod api_key;
pub mod founding;
pub mod invitation;
pub mod operator;
pub mod organization;
pub mod password;
pub mod session;
pub mod version;
