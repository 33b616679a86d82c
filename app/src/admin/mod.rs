//! The operators' console.

mod code;
mod console;
mod coupon;
mod dashboard;
mod draft;
mod history;
mod join;
mod ledger;
mod lookup;
mod notification;
mod promotion;
mod search;
mod settings;
mod sign_in;
mod simulator;

use leptos::prelude::*;
use leptos_router::{
    SsrMode,
    any_nested_route::IntoAnyNestedRoute,
    components::{ParentRoute, Route},
    path,
};

pub use join::JoinPage;
pub use sign_in::{SignInPage, sign_in_url};

pub const HOME: &str = "/admin";

#[component(transparent)]
pub fn ConsoleRoutes() -> impl leptos_router::MatchNestedRoutes + Clone {
    view! {
        <ParentRoute path=path!("/admin") view=console::Console ssr=SsrMode::Async>
            <Route path=path!("") view=dashboard::Dashboard />
            <Route path=path!("promotions") view=promotion::PromotionList />
            <Route path=path!("promotions/new") view=promotion::NewPromotion />
            <Route path=path!("promotions/:id") view=promotion::PromotionPage />
            <Route path=path!("promotions/:id/history") view=promotion::PromotionHistory />
            <Route path=path!("codes") view=code::CodeList />
            <Route path=path!("codes/new") view=code::NewCode />
            <Route path=path!("codes/:id") view=code::CodePage />
            <Route path=path!("codes/:id/import") view=code::ImportPage />
            <Route path=path!("codes/:id/history") view=code::CodeHistory />
            <Route path=path!("coupons") view=coupon::CouponList />
            <Route path=path!("coupons/new") view=coupon::NewCoupon />
            <Route path=path!("coupons/:id") view=coupon::CouponPage />
            <Route path=path!("coupons/:id/redemptions") view=coupon::Redemptions />
            <Route path=path!("ledger") view=ledger::Ledger />
            <Route path=path!("lookup") view=lookup::Lookup />
            <Route path=path!("simulator") view=simulator::Simulator />
            <Route path=path!("notifications") view=notification::Notifications />
            <Route path=path!("settings") view=settings::OrganizationPage />
            <Route path=path!("settings/team") view=settings::TeamPage />
            <Route path=path!("settings/keys") view=settings::KeysPage />
            <Route path=path!("settings/account") view=settings::AccountPage />
        </ParentRoute>
    }
    .into_inner()
    .into_any_nested_route()
}
