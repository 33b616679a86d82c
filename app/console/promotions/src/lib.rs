//! Promotions, codes and coupons, and trying them on a cart or on past orders.

mod backtest;
mod code;
mod coupon;
mod promotion;
mod simulator;

pub use code::{CodeHistory, CodeList, CodePage, ImportPage, NewCode};
pub use coupon::{CouponList, CouponPage, NewCoupon, Redemptions};
pub use promotion::{NewPromotion, PromotionAudience, PromotionHistory, PromotionList, PromotionPage};
pub use simulator::Simulator;
