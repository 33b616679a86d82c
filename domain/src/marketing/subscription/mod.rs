//! Orders for plans, the subscriptions that they start, and what each period is charged.

mod agreement;
mod amend;
mod deal;
mod outlook;
mod record;

pub use agreement::{Agreement, Calendar};
pub use deal::{Deal, Promise, Stage};
pub use outlook::LaterDiscount;
pub use record::{Charge, ChargeStatus, OrderStatus, PlanOrder, Preview, SaleFilter, Subscription, SubscriptionStatus};
