//! Money, carts, promotions and the one function that prices a cart: [`evaluate`].
//!
//! Nothing here reads a clock, a database or a random number, so the server and the browser give the
//! same answer from the same code.
//!
//! The source is in areas, and each imports only from those above it:
//!
//! | Area | Folders | Holds |
//! |---|---|---|
//! | Values | `value` | Ids, money, text, time, and reading input |
//! | Platform | `platform` | Events, webhooks, revisions and imports |
//! | Pricing engine | `cart`, `code`, `promotion`, `rule`, `benefit`, `extension` | What goes in |
//! | | `evaluator`, `pricing` | The pricing itself, and its answer |
//! | Marketing | `marketing` | Customers, coupons, offers, plans, subscriptions, referrals and backtests |
//! | Access | `access` | Operators, keys and an organization's settings |
//! | Selling | `selling` | Storefront answers and refunds |
//! | Ledger | `ledger` | Entries, orders and reports, as they are read back |
//!
//! A path leaves out the area: `value/money` is [`money`], in this crate as in others.

mod value;
pub use invalid::Invalid;
pub use value::{id, invalid, json, money, page, text, time};

mod platform;
pub use platform::{event, history, import, rotation, webhook};

pub mod benefit;
pub mod cart;
pub mod code;
pub mod evaluator;
pub mod extension;
pub mod pricing;
pub mod promotion;
pub mod rule;
pub use evaluator::{Facts, Snapshot, evaluate};

mod marketing;
pub use marketing::{audience, backtest, coupon, customer, mail, notification, offer, plan, referral, subscription};

pub mod access;
pub use access::organization;

mod selling;
pub use selling::{refund, storefront};

pub mod ledger;
pub use ledger::report;
