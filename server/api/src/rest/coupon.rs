use axum::{Json, extract::State};
use perkline_domain::{
    code::CodeFilter,
    coupon::{Coupon, CouponRecord},
    id::CodeId,
    json::Patch,
    page::{Page, Paging},
};
use perkline_service::{
    Service,
    coupon::{CouponQuote, Purchase, Redeemed, Redemption},
};
use utoipa_axum::routes;

use super::{Created, DONE, Done, Routes, Saved, created, saved};
use crate::http::{Answer, Body, Caller, Id, Listing, Query};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_coupons, create_coupon))
        .routes(routes!(get_coupon, update_coupon, delete_coupon))
        .routes(routes!(activate_coupon))
        .routes(routes!(deactivate_coupon))
        .routes(routes!(validate_coupon))
        .routes(routes!(redeem_coupon))
        .routes(routes!(list_redemptions))
}

/// List coupons, newest first
#[utoipa::path(
    get, path = "/api/coupons", params(CodeFilter, Paging),
    responses((status = OK, body = Page<CouponRecord>)),
)]
async fn list_coupons(
    State(service): State<Service>,
    caller: Caller,
    Listing(filter, paging): Listing<CodeFilter>,
) -> Answer<Json<Page<CouponRecord>>> {
    Ok(Json(service.coupons(&caller, &filter, paging).await?))
}

/// Create a coupon, with its promotion and its code
#[utoipa::path(post, path = "/api/coupons", request_body = Coupon, responses((status = CREATED, body = CouponRecord)))]
async fn create_coupon(
    State(service): State<Service>,
    caller: Caller,
    Body(patch): Body<Patch>,
) -> Answer<Created<CouponRecord>> {
    Ok(created(service.create_coupon(&caller, patch).await?))
}

/// Read a coupon
#[utoipa::path(
    get, path = "/api/coupons/{id}", params(("id" = CodeId, Path)),
    responses((status = OK, body = CouponRecord)),
)]
async fn get_coupon(State(service): State<Service>, caller: Caller, Id(id): Id<CodeId>) -> Answer<Json<CouponRecord>> {
    Ok(Json(service.coupon(&caller, id).await?))
}

/// Change a coupon
///
/// Only the fields that are sent change, and none is required.
#[utoipa::path(
    put, path = "/api/coupons/{id}", params(("id" = CodeId, Path)), request_body = Coupon,
    responses((status = OK, body = Saved<CouponRecord>)),
)]
async fn update_coupon(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<CodeId>,
    Body(patch): Body<Patch>,
) -> Answer<Json<Saved<CouponRecord>>> {
    Ok(saved(service.update_coupon(&caller, id, patch).await?))
}

/// Delete a coupon that has never been used
#[utoipa::path(
    delete, path = "/api/coupons/{id}", params(("id" = CodeId, Path)),
    responses((status = OK, body = Done)),
)]
async fn delete_coupon(State(service): State<Service>, caller: Caller, Id(id): Id<CodeId>) -> Answer<Json<Done>> {
    service.delete_coupon(&caller, id).await?;
    Ok(DONE)
}

/// Activate a coupon
#[utoipa::path(
    post, path = "/api/coupons/{id}/activate", params(("id" = CodeId, Path)),
    responses((status = OK, body = Saved<CouponRecord>)),
)]
async fn activate_coupon(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<CodeId>,
) -> Answer<Json<Saved<CouponRecord>>> {
    Ok(saved(service.switch_coupon(&caller, id, true).await?))
}

/// Deactivate a coupon
#[utoipa::path(
    post, path = "/api/coupons/{id}/deactivate", params(("id" = CodeId, Path)),
    responses((status = OK, body = Saved<CouponRecord>)),
)]
async fn deactivate_coupon(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<CodeId>,
) -> Answer<Json<Saved<CouponRecord>>> {
    Ok(saved(service.switch_coupon(&caller, id, false).await?))
}

/// Find what a coupon alone would take off a purchase
#[utoipa::path(
    post, path = "/api/coupons/validate", request_body = Purchase,
    responses((status = OK, body = CouponQuote)),
)]
async fn validate_coupon(
    State(service): State<Service>,
    caller: Caller,
    Body(purchase): Body<Purchase>,
) -> Answer<Json<CouponQuote>> {
    Ok(Json(service.validate_coupon(&caller, &purchase).await?))
}

/// Redeem a coupon on a purchase
#[utoipa::path(post, path = "/api/coupons/redeem", request_body = Purchase, responses((status = OK, body = Redeemed)))]
async fn redeem_coupon(
    State(service): State<Service>,
    caller: Caller,
    Body(purchase): Body<Purchase>,
) -> Answer<Json<Redeemed>> {
    Ok(Json(service.redeem_coupon(&caller, &purchase).await?))
}

/// List a coupon's redemptions, newest first
#[utoipa::path(
    get, path = "/api/coupons/{id}/redemptions", params(("id" = CodeId, Path), Paging),
    responses((status = OK, body = Page<Redemption>)),
)]
async fn list_redemptions(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<CodeId>,
    Query(paging): Query<Paging>,
) -> Answer<Json<Page<Redemption>>> {
    Ok(Json(service.coupon_redemptions(&caller, id, paging).await?))
}
