use axum::{Json, extract::State};
use perkline_domain::{
    code::CodeString,
    page::{CursorPage, CursorPaging},
    referral::{OwnReferral, Referral, ReferralFilter, Referrer},
};
use perkline_service::Service;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::Routes;
use crate::http::{Answer, Caller, Listing, PortalCaller, Query};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_referrals))
        .routes(routes!(leaderboard))
        .routes(routes!(own_code))
        .routes(routes!(own_referrals))
}

/// List referrals, newest first
#[utoipa::path(
    get, path = "/api/referrals", params(ReferralFilter, CursorPaging),
    responses((status = OK, body = CursorPage<Referral>)),
)]
async fn list_referrals(
    State(service): State<Service>,
    caller: Caller,
    Listing(filter, paging): Listing<ReferralFilter, CursorPaging>,
) -> Answer<Json<CursorPage<Referral>>> {
    Ok(Json(service.browse_referrals(&caller, &filter, &paging).await?))
}

/// List those who have referred most
#[utoipa::path(
    get, path = "/api/referrals/leaderboard", params(CursorPaging),
    responses((status = OK, body = CursorPage<Referrer>)),
)]
async fn leaderboard(
    State(service): State<Service>,
    caller: Caller,
    Query(paging): Query<CursorPaging>,
) -> Answer<Json<CursorPage<Referrer>>> {
    Ok(Json(service.browse_leaderboard(&caller, &paging).await?))
}

#[derive(Serialize, ToSchema)]
struct OwnCode {
    referral_code: CodeString,
    referral_link: String,
}

/// Read one's own referral code
///
/// It takes the portal's session cookie.
#[utoipa::path(get, path = "/api/users/me/referral-code", responses((status = OK, body = OwnCode)))]
async fn own_code(PortalCaller(me): PortalCaller) -> Answer<Json<OwnCode>> {
    Ok(Json(OwnCode { referral_code: me.customer.referral_code, referral_link: me.customer.referral_link }))
}

/// List one's own referrals, newest first
///
/// It takes the portal's session cookie.
#[utoipa::path(
    get, path = "/api/users/me/referrals", params(CursorPaging),
    responses((status = OK, body = CursorPage<OwnReferral>)),
)]
async fn own_referrals(
    State(service): State<Service>,
    PortalCaller(me): PortalCaller,
    Query(paging): Query<CursorPaging>,
) -> Answer<Json<CursorPage<OwnReferral>>> {
    Ok(Json(service.browse_own_referrals(&me, &paging).await?))
}
