//! The frame of the console, signing in, and the pages for the shop as a whole.

mod dashboard;
mod frame;
mod join;
mod ledger;
mod lookup;
mod notification;
mod search;
mod settings;
mod sign_in;

pub use dashboard::Dashboard;
pub use frame::Console;
pub use join::JoinPage;
pub use ledger::Ledger;
pub use lookup::Lookup;
pub use notification::Notifications;
pub use settings::{AccountPage, KeysPage, MailPage, OrganizationPage, TeamPage, WebhookPage, WebhooksPage};
pub use sign_in::SignInPage;
