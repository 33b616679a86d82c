use axum::{Json, extract::State};
use perkline_domain::{
    code::CodeFilter,
    coupon::{Coupon, CouponRecord},
    id::CodeId,
    json::Patch,
    page::{CursorPage, CursorPaging, Page, Paging},
};
use perkline_service::{
    Service,
    coupon::{CouponQuote, Purchase, Redeemed, Redemption},
    promotion::Warned,
};
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::{Created, DONE, Done, Routes, created};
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

// Typed clients know these two schemas by their names.
#[derive(Serialize, ToSchema)]
#[schema(as = Page_CouponRecord)]
struct CouponPage(#[schema(inline)] Page<Warned<CouponRecord>>);

/// A record as it is after a change.
#[derive(Serialize, ToSchema)]
#[schema(as = Saved_CouponRecord)]
struct SavedCoupon {
    ok: bool,
    #[serde(flatten)]
    record: Warned<CouponRecord>,
}

async fn warned(service: &Service, caller: &Caller, record: CouponRecord) -> Answer<Warned<CouponRecord>> {
    Ok(service.with_warnings_of(caller, record.promotion_id, record).await?)
}

async fn saved(service: &Service, caller: &Caller, record: CouponRecord) -> Answer<Json<SavedCoupon>> {
    Ok(Json(SavedCoupon { ok: true, record: warned(service, caller, record).await? }))
}

/// List coupons, newest first
#[utoipa::path(
    get, path = "/api/coupons", params(CodeFilter, Paging),
    responses((status = OK, body = CouponPage)),
)]
async fn list_coupons(
    State(service): State<Service>,
    caller: Caller,
    Listing(filter, paging): Listing<CodeFilter>,
) -> Answer<Json<CouponPage>> {
    let page = service.coupons(&caller, &filter, paging).await?;
    Ok(Json(CouponPage(service.page_with_warnings(&caller, page, |coupon| coupon.promotion_id).await?)))
}

/// Create a coupon, with its promotion and its code
#[utoipa::path(
    post, path = "/api/coupons", request_body = Coupon,
    responses((status = CREATED, body = Warned<CouponRecord>)),
)]
async fn create_coupon(
    State(service): State<Service>,
    caller: Caller,
    Body(patch): Body<Patch>,
) -> Answer<Created<Warned<CouponRecord>>> {
    let record = service.create_coupon(&caller, patch).await?;
    Ok(created(warned(&service, &caller, record).await?))
}

/// Read a coupon
#[utoipa::path(
    get, path = "/api/coupons/{id}", params(("id" = CodeId, Path)),
    responses((status = OK, body = Warned<CouponRecord>)),
)]
async fn get_coupon(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<CodeId>,
) -> Answer<Json<Warned<CouponRecord>>> {
    let record = service.coupon(&caller, id).await?;
    Ok(Json(warned(&service, &caller, record).await?))
}

/// Change a coupon
///
/// Only the fields that are sent change, and none is required.
#[utoipa::path(
    put, path = "/api/coupons/{id}", params(("id" = CodeId, Path)), request_body = Coupon,
    responses((status = OK, body = SavedCoupon)),
)]
async fn update_coupon(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<CodeId>,
    Body(patch): Body<Patch>,
) -> Answer<Json<SavedCoupon>> {
    saved(&service, &caller, service.update_coupon(&caller, id, patch).await?).await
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
    responses((status = OK, body = SavedCoupon)),
)]
async fn activate_coupon(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<CodeId>,
) -> Answer<Json<SavedCoupon>> {
    saved(&service, &caller, service.switch_coupon(&caller, id, true).await?).await
}

/// Deactivate a coupon
#[utoipa::path(
    post, path = "/api/coupons/{id}/deactivate", params(("id" = CodeId, Path)),
    responses((status = OK, body = SavedCoupon)),
)]
async fn deactivate_coupon(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<CodeId>,
) -> Answer<Json<SavedCoupon>> {
    saved(&service, &caller, service.switch_coupon(&caller, id, false).await?).await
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
    get, path = "/api/coupons/{id}/redemptions", params(("id" = CodeId, Path), CursorPaging),
    responses((status = OK, body = CursorPage<Redemption>)),
)]
async fn list_redemptions(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<CodeId>,
    Query(paging): Query<CursorPaging>,
) -> Answer<Json<CursorPage<Redemption>>> {
    Ok(Json(service.browse_coupon_redemptions(&caller, id, &paging).await?))
}
