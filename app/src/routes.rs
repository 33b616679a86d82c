//! The address of each page of the console.

use leptos::prelude::*;
use leptos_router::{
    SsrMode,
    any_nested_route::IntoAnyNestedRoute,
    components::{ParentRoute, Route},
    path,
};
use perkline_console_customers as customers;
use perkline_console_home as home;
use perkline_console_promotions as promotions;

#[component(transparent)]
pub fn ConsoleRoutes() -> impl leptos_router::MatchNestedRoutes + Clone {
    view! {
        <ParentRoute path=path!("/admin") view=home::Console ssr=SsrMode::Async>
            <Route path=path!("") view=home::Dashboard />
            <Route path=path!("promotions") view=promotions::PromotionList />
            <Route path=path!("promotions/new") view=promotions::NewPromotion />
            <Route path=path!("promotions/:id") view=promotions::PromotionPage />
            <Route path=path!("promotions/:id/history") view=promotions::PromotionHistory />
            <Route path=path!("promotions/:id/audience") view=promotions::PromotionAudience />
            <Route path=path!("codes") view=promotions::CodeList />
            <Route path=path!("codes/new") view=promotions::NewCode />
            <Route path=path!("codes/:id") view=promotions::CodePage />
            <Route path=path!("codes/:id/import") view=promotions::ImportPage />
            <Route path=path!("codes/:id/history") view=promotions::CodeHistory />
            <Route path=path!("coupons") view=promotions::CouponList />
            <Route path=path!("coupons/new") view=promotions::NewCoupon />
            <Route path=path!("coupons/:id") view=promotions::CouponPage />
            <Route path=path!("coupons/:id/redemptions") view=promotions::Redemptions />
            <Route path=path!("offers") view=customers::OfferList />
            <Route path=path!("offers/new") view=customers::NewOffer />
            <Route path=path!("offers/:id") view=customers::OfferPage />
            <SaleRoutes />
            <Route path=path!("ledger") view=home::Ledger />
            <Route path=path!("lookup") view=home::Lookup />
            <Route path=path!("simulator") view=promotions::Simulator />
            <Route path=path!("notifications") view=home::Notifications />
            <SettingsRoutes />
        </ParentRoute>
    }
    .into_inner()
    .into_any_nested_route()
}

#[component(transparent)]
fn SettingsRoutes() -> impl leptos_router::MatchNestedRoutes + Clone {
    view! {
        <Route path=path!("settings") view=home::OrganizationPage />
        <Route path=path!("settings/team") view=home::TeamPage />
        <Route path=path!("settings/keys") view=home::KeysPage />
        <Route path=path!("settings/mail") view=home::MailPage />
        <Route path=path!("settings/webhooks") view=home::WebhooksPage />
        <Route path=path!("settings/webhooks/:id") view=home::WebhookPage />
        <Route path=path!("settings/account") view=home::AccountPage />
    }
    .into_inner()
    .into_any_nested_route()
}

/// Customers and what they buy. A route can have only so many children, so these count as one.
#[component(transparent)]
fn SaleRoutes() -> impl leptos_router::MatchNestedRoutes + Clone {
    view! {
        <Route path=path!("customers") view=customers::CustomerList />
        <Route path=path!("customers/new") view=customers::NewCustomer />
        <Route path=path!("customers/import") view=customers::CustomerImport />
        <Route path=path!("customers/:id") view=customers::CustomerPage />
        <Route path=path!("plans") view=customers::PlanList />
        <Route path=path!("plans/new") view=customers::NewPlan />
        <Route path=path!("plans/:id") view=customers::PlanPage />
        <Route path=path!("subscriptions") view=customers::SubscriptionList />
        <Route path=path!("subscriptions/orders") view=customers::OrderList />
        <Route path=path!("subscriptions/charges") view=customers::ChargeList />
        <Route path=path!("referrals") view=customers::ReferralList />
        <Route path=path!("referrals/leaderboard") view=customers::Leaderboard />
        <Route path=path!("referrals/programme") view=customers::ProgrammePage />
    }
    .into_inner()
    .into_any_nested_route()
}
