use axum::{Json, extract::State, http::HeaderMap};
use perkline_domain::{
    audience::{Assigned, CustomerOffer, Selection},
    id::PromotionId,
    page::{Page, Paging},
};
use perkline_service::Service;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::Routes;
use crate::http::{Answer, Body, Caller, Id, Listing, Query, upload};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(assign))
        .routes(routes!(assign_file))
        .routes(routes!(unassign))
        .routes(routes!(list_customer_offers))
}

/// Assign a targeted promotion to customers
#[utoipa::path(
    post, path = "/api/promotions/{id}/assign", params(("id" = PromotionId, Path)), request_body = Selection,
    responses((status = OK, body = Assigned)),
)]
async fn assign(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<PromotionId>,
    Body(selection): Body<Selection>,
) -> Answer<Json<Assigned>> {
    Ok(Json(service.assign(&caller, id, &selection).await?))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct EncodingQuery {
    /// For a text file that is in neither Unicode nor Windows-1252.
    encoding: Option<String>,
}

/// Assign it to the customers in a file
///
/// The body is the file, with a column of ids or addresses.
#[utoipa::path(
    post, path = "/api/promotions/{id}/assign/import", params(("id" = PromotionId, Path), EncodingQuery),
    request_body(content = String, content_type = "application/octet-stream"),
    responses((status = OK, body = Assigned)),
)]
async fn assign_file(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<PromotionId>,
    Query(reading): Query<EncodingQuery>,
    headers: HeaderMap,
    body: axum::body::Body,
) -> Answer<Json<Assigned>> {
    service.check_assignment(&caller, id).await?;
    Ok(Json(service.assign_file(&caller, id, upload(&headers, body).await?, reading.encoding).await?))
}

#[derive(Serialize, ToSchema)]
struct Unassigned {
    /// The ids of those who had it.
    unassigned: Vec<String>,
}

/// Take a targeted promotion away from customers
#[utoipa::path(
    post, path = "/api/promotions/{id}/unassign", params(("id" = PromotionId, Path)), request_body = Selection,
    responses((status = OK, body = Unassigned)),
)]
async fn unassign(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<PromotionId>,
    Body(selection): Body<Selection>,
) -> Answer<Json<Unassigned>> {
    Ok(Json(Unassigned { unassigned: service.unassign(&caller, id, &selection).await? }))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct CustomerQuery {
    customer_id: String,
}

/// List the targeted promotions that are waiting for a customer
#[utoipa::path(
    get, path = "/api/promo/customer-offers", params(CustomerQuery, Paging),
    responses((status = OK, body = Page<CustomerOffer>)),
)]
async fn list_customer_offers(
    State(service): State<Service>,
    caller: Caller,
    Listing(whose, paging): Listing<CustomerQuery>,
) -> Answer<Json<Page<CustomerOffer>>> {
    Ok(Json(paging.cut(service.customer_offers(&caller, &whose.customer_id).await?)?))
}
