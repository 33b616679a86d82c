//! The operators' console.

mod backtest;
mod code;
mod console;
mod coupon;
mod customer;
mod dashboard;
mod draft;
mod history;
mod import;
mod join;
mod ledger;
mod lookup;
mod notification;
mod offer;
mod plan;
mod promotion;
mod referral;
mod search;
mod settings;
mod sign_in;
mod simulator;
mod subscription;
mod upload;

use leptos::prelude::*;
use leptos_router::{
    SsrMode,
    any_nested_route::IntoAnyNestedRoute,
    components::{ParentRoute, Route},
    path,
};

pub use join::JoinPage;
pub use promotion::Configuration;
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
            <Route path=path!("promotions/:id/audience") view=promotion::PromotionAudience />
            <Route path=path!("codes") view=code::CodeList />
            <Route path=path!("codes/new") view=code::NewCode />
            <Route path=path!("codes/:id") view=code::CodePage />
            <Route path=path!("codes/:id/import") view=code::ImportPage />
            <Route path=path!("codes/:id/history") view=code::CodeHistory />
            <Route path=path!("coupons") view=coupon::CouponList />
            <Route path=path!("coupons/new") view=coupon::NewCoupon />
            <Route path=path!("coupons/:id") view=coupon::CouponPage />
            <Route path=path!("coupons/:id/redemptions") view=coupon::Redemptions />
            <Route path=path!("offers") view=offer::OfferList />
            <Route path=path!("offers/new") view=offer::NewOffer />
            <Route path=path!("offers/:id") view=offer::OfferPage />
            <SaleRoutes />
            <Route path=path!("ledger") view=ledger::Ledger />
            <Route path=path!("lookup") view=lookup::Lookup />
            <Route path=path!("simulator") view=simulator::Simulator />
            <Route path=path!("notifications") view=notification::Notifications />
            <SettingsRoutes />
        </ParentRoute>
    }
    .into_inner()
    .into_any_nested_route()
}

#[component(transparent)]
fn SettingsRoutes() -> impl leptos_router::MatchNestedRoutes + Clone {
    view! {
        <Route path=path!("settings") view=settings::OrganizationPage />
        <Route path=path!("settings/team") view=settings::TeamPage />
        <Route path=path!("settings/keys") view=settings::KeysPage />
        <Route path=path!("settings/webhooks") view=settings::WebhooksPage />
        <Route path=path!("settings/webhooks/:id") view=settings::WebhookPage />
        <Route path=path!("settings/account") view=settings::AccountPage />
    }
    .into_inner()
    .into_any_nested_route()
}

/// Customers and what they buy. A route can have only so many children, so these count as one.
#[component(transparent)]
fn SaleRoutes() -> impl leptos_router::MatchNestedRoutes + Clone {
    view! {
        <Route path=path!("customers") view=customer::CustomerList />
        <Route path=path!("customers/new") view=customer::NewCustomer />
        <Route path=path!("customers/import") view=customer::CustomerImport />
        <Route path=path!("customers/:id") view=customer::CustomerPage />
        <Route path=path!("plans") view=plan::PlanList />
        <Route path=path!("plans/new") view=plan::NewPlan />
        <Route path=path!("plans/:id") view=plan::PlanPage />
        <Route path=path!("subscriptions") view=subscription::SubscriptionList />
        <Route path=path!("subscriptions/orders") view=subscription::OrderList />
        <Route path=path!("subscriptions/charges") view=subscription::ChargeList />
        <Route path=path!("referrals") view=referral::ReferralList />
        <Route path=path!("referrals/leaderboard") view=referral::Leaderboard />
        <Route path=path!("referrals/programme") view=referral::ProgrammePage />
    }
    .into_inner()
    .into_any_nested_route()
}
