use axum::{Json, extract::State};
use perkline_domain::{
    json::Patch,
    page::{Page, Paging},
    plan::{Plan, PlanRecord},
    subscription::Preview,
};
use perkline_service::{Service, subscription::PreviewQuery};
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_axum::routes;

use super::{Created, DONE, Done, Routes, Saved, created, saved};
use crate::http::{Answer, Body, Caller, Id, Listing, Query};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_plans, create_plan))
        .routes(routes!(get_plan, update_plan, retire_plan))
        .routes(routes!(preview_plan))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct PlanFilter {
    active: Option<bool>,
}

/// List plans
#[utoipa::path(get, path = "/api/plans", params(PlanFilter, Paging), responses((status = OK, body = Page<PlanRecord>)))]
async fn list_plans(
    State(service): State<Service>,
    caller: Caller,
    Listing(filter, paging): Listing<PlanFilter>,
) -> Answer<Json<Page<PlanRecord>>> {
    Ok(Json(service.plans(&caller, filter.active, paging).await?))
}

/// Create a plan
#[utoipa::path(post, path = "/api/plans", request_body = Plan, responses((status = CREATED, body = PlanRecord)))]
async fn create_plan(
    State(service): State<Service>,
    caller: Caller,
    Body(patch): Body<Patch>,
) -> Answer<Created<PlanRecord>> {
    Ok(created(service.save_plan(&caller, None, patch).await?))
}

/// Read a plan by its id or its code
#[utoipa::path(
    get, path = "/api/plans/{id}", params(("id" = String, Path)),
    responses((status = OK, body = PlanRecord)),
)]
async fn get_plan(State(service): State<Service>, caller: Caller, Id(id): Id<String>) -> Answer<Json<PlanRecord>> {
    Ok(Json(service.plan(&caller, &id).await?))
}

/// Change a plan
///
/// Only the fields that are sent change, and only for new orders.
#[utoipa::path(
    put, path = "/api/plans/{id}", params(("id" = String, Path)), request_body = Plan,
    responses((status = OK, body = Saved<PlanRecord>)),
)]
async fn update_plan(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<String>,
    Body(patch): Body<Patch>,
) -> Answer<Json<Saved<PlanRecord>>> {
    Ok(saved(service.save_plan(&caller, Some(&id), patch).await?))
}

/// Take a plan off sale
///
/// Its subscriptions go on.
#[utoipa::path(delete, path = "/api/plans/{id}", params(("id" = String, Path)), responses((status = OK, body = Done)))]
async fn retire_plan(State(service): State<Service>, caller: Caller, Id(id): Id<String>) -> Answer<Json<Done>> {
    service.save_plan(&caller, Some(&id), Patch([("active".into(), false.into())].into_iter().collect())).await?;
    Ok(DONE)
}

/// Price a plan, with or without a code
#[utoipa::path(get, path = "/api/promo/preview", params(PreviewQuery), responses((status = OK, body = Preview)))]
async fn preview_plan(
    State(service): State<Service>,
    caller: Caller,
    Query(query): Query<PreviewQuery>,
) -> Answer<Json<Preview>> {
    Ok(Json(service.preview_plan(&caller, query).await?))
}
