//! Customers, their plans, subscriptions and referrals, and the offers that they are told of.

mod customer;
mod customer_names;
mod offer;
mod plan;
mod referral;
mod subscription;

pub use customer::{CustomerImport, CustomerList, CustomerPage, NewCustomer};
pub use offer::{NewOffer, OfferList, OfferPage};
pub use plan::{NewPlan, PlanList, PlanPage};
pub use referral::{Leaderboard, ProgrammePage, ReferralList};
pub use subscription::{ChargeList, OrderList, SubscriptionList};
