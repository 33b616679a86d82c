use axum::{
    Json,
    extract::State,
    http::{HeaderName, StatusCode, header, request::Parts},
    response::IntoResponse,
    routing::options,
};
use perkline_domain::{
    code::{CodeFilter, CodeString},
    id::{CodeId, PromotionId},
    json::Patch,
    page::{Page, Paging},
    time::Moment,
};
use perkline_service::{
    Service,
    code::{PromoCode, PublicValidity},
};
use serde::Deserialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::{Created, DONE, Done, Routes, created};
use crate::http::{Answer, Body, Caller, Id, Listing};

/// Any site's pages may check a code: it takes no credentials.
const ANY_ORIGIN: [(HeaderName, &str); 2] =
    [(header::ACCESS_CONTROL_ALLOW_ORIGIN, "*"), (header::ACCESS_CONTROL_ALLOW_HEADERS, "content-type")];

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_promo_codes, create_promo_code))
        .routes(routes!(get_promo_code, deactivate_promo_code))
        .routes(routes!(validate_promo_code))
        .route("/api/promo-codes/validate", options(async || (StatusCode::NO_CONTENT, ANY_ORIGIN)))
}

/// List static codes as promo codes
#[utoipa::path(
    get, path = "/api/promo-codes", params(CodeFilter, Paging),
    responses((status = OK, body = Page<PromoCode>)),
)]
async fn list_promo_codes(
    State(service): State<Service>,
    caller: Caller,
    Listing(filter, paging): Listing<CodeFilter>,
) -> Answer<Json<Page<PromoCode>>> {
    Ok(Json(service.promo_codes(&caller, filter, paging).await?))
}

#[derive(ToSchema)]
#[expect(dead_code, reason = "it describes a body that is read as a patch")]
struct NewPromoCode {
    code: CodeString,
    name: Option<String>,
    promotion_id: Option<PromotionId>,
    max_uses: Option<u32>,
    max_uses_per_customer: Option<u32>,
    valid_from: Option<Moment>,
    valid_until: Option<Moment>,
}

/// Create a promo code
#[utoipa::path(
    post, path = "/api/promo-codes", request_body = NewPromoCode,
    responses((status = CREATED, body = PromoCode)),
)]
async fn create_promo_code(
    State(service): State<Service>,
    caller: Caller,
    Body(patch): Body<Patch>,
) -> Answer<Created<PromoCode>> {
    Ok(created(service.create_promo_code(&caller, patch).await?))
}

/// Read a promo code
#[utoipa::path(
    get, path = "/api/promo-codes/{id}", params(("id" = CodeId, Path)),
    responses((status = OK, body = PromoCode)),
)]
async fn get_promo_code(State(service): State<Service>, caller: Caller, Id(id): Id<CodeId>) -> Answer<Json<PromoCode>> {
    Ok(Json(service.promo_code(&caller, id).await?))
}

/// Deactivate a promo code
#[utoipa::path(
    delete, path = "/api/promo-codes/{id}", params(("id" = CodeId, Path)),
    responses((status = OK, body = Done)),
)]
async fn deactivate_promo_code(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<CodeId>,
) -> Answer<Json<Done>> {
    service.deactivate_code(&caller, id).await?;
    Ok(DONE)
}

#[derive(Deserialize, ToSchema)]
struct PublicQuery {
    /// The organization's slug.
    org: String,
    code: CodeString,
}

/// Check a code without credentials
///
/// Each client gets 20 checks a minute. Nothing is held or used.
#[utoipa::path(
    post, path = "/api/promo-codes/validate", security(()), request_body = PublicQuery,
    responses((status = OK, body = PublicValidity)),
)]
async fn validate_promo_code(
    State(state): State<crate::State>,
    parts: Parts,
    body: Answer<Body<PublicQuery>>,
) -> impl IntoResponse {
    let client = state.network.visitor(&parts.headers, &parts.extensions).address;
    let answer: Answer<Json<PublicValidity>> = async {
        let Body(PublicQuery { org, code }) = body?;
        Ok(Json(state.service.validate_publicly(&org, code, client).await?))
    }
    .await;
    (ANY_ORIGIN, answer)
}
