use axum::{Json, extract::State, http::StatusCode};
use perkline_domain::{
    id::PlanOrderId,
    page::{CursorPage, CursorPaging},
    subscription::{OrderStatus, PlanOrder, SaleFilter},
};
use perkline_service::{Service, subscription::NewOrder};
use utoipa_axum::routes;

use super::{Created, Routes, created};
use crate::http::{Answer, Body, Caller, Id, Listing};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_orders, place_order))
        .routes(routes!(get_plan_order))
        .routes(routes!(activate_order))
        .routes(routes!(cancel_order))
}

/// List orders for plans, newest first
#[utoipa::path(
    get, path = "/api/orders", params(SaleFilter<OrderStatus>, CursorPaging),
    responses((status = OK, body = CursorPage<PlanOrder>)),
)]
async fn list_orders(
    State(service): State<Service>,
    caller: Caller,
    Listing(filter, paging): Listing<SaleFilter<OrderStatus>, CursorPaging>,
) -> Answer<Json<CursorPage<PlanOrder>>> {
    Ok(Json(service.browse_plan_orders(&caller, &filter, &paging).await?))
}

/// Order a plan
///
/// It records the price and spends nothing. A code that gives nothing is reported in `valid` and `reason`.
#[utoipa::path(post, path = "/api/orders", request_body = NewOrder, responses((status = CREATED, body = PlanOrder)))]
async fn place_order(
    State(service): State<Service>,
    caller: Caller,
    Body(new): Body<NewOrder>,
) -> Answer<Created<PlanOrder>> {
    Ok(created(service.place_order(&caller, new).await?))
}

/// Read an order for a plan
#[utoipa::path(
    get, path = "/api/orders/{id}", params(("id" = PlanOrderId, Path)),
    responses((status = OK, body = PlanOrder)),
)]
async fn get_plan_order(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<PlanOrderId>,
) -> Answer<Json<PlanOrder>> {
    Ok(Json(service.plan_order(&caller, id).await?))
}

/// Claim an order's code, charge it and start its subscription
///
/// A 202 means that the billing endpoint has not answered, and will be asked again. A decline is a 402. A 409 is
/// `promo.claimed_elsewhere`, `promo.unavailable` or `order_cancelled`.
#[utoipa::path(
    post, path = "/api/orders/{id}/activate", params(("id" = PlanOrderId, Path)),
    responses((status = OK, body = PlanOrder), (status = ACCEPTED, body = PlanOrder)),
)]
async fn activate_order(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<PlanOrderId>,
) -> Answer<(StatusCode, Json<PlanOrder>)> {
    let order = service.activate_order(&caller, id).await?;
    Ok((if order.status == OrderStatus::Charging { StatusCode::ACCEPTED } else { StatusCode::OK }, Json(order)))
}

/// Cancel an order that could not be provided
#[utoipa::path(
    post, path = "/api/orders/{id}/cancel", params(("id" = PlanOrderId, Path)),
    responses((status = OK, body = PlanOrder)),
)]
async fn cancel_order(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<PlanOrderId>,
) -> Answer<Json<PlanOrder>> {
    Ok(Json(service.cancel_order(&caller, id).await?))
}
