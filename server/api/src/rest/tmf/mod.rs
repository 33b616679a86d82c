//! TM Forum's Promotion Management API, TMF671.

mod error;

use axum::{
    Json,
    extract::State,
    http::{HeaderName, StatusCode, header},
    middleware::map_response,
    routing::{MethodRouter, any},
};
use error::{Failures, TmfError};
use perkline_domain::{
    id::{PromotionId, WebhookId},
    json::Patch,
};
use perkline_service::{
    Service,
    tmf::{ListQuery, Listener, NewListener, Promotion},
};
use serde::Deserialize;
use utoipa::{IntoParams, OpenApi};
use utoipa_axum::{router::UtoipaMethodRouterExt, routes};

use super::Routes;
use crate::http::{Answer, Body, Caller, Id, Problem, Query};

#[derive(OpenApi)]
#[openapi(components(schemas(TmfError)))]
struct Schemas;

pub fn routes() -> Routes {
    // The server's own fallbacks are outside the layer that restates failures.
    let only = |methods: MethodRouter<crate::State>| {
        methods.fallback(async || {
            Problem::new(StatusCode::METHOD_NOT_ALLOWED, "method_not_allowed", "This route does not take that method.")
        })
    };
    let unknown = async || Problem::new(StatusCode::NOT_FOUND, "not_found", "There is no such route.");
    Routes::with_openapi(Schemas::openapi())
        .routes(routes!(list_tmf_promotions, create_tmf_promotion).map(only))
        .routes(routes!(get_tmf_promotion, patch_tmf_promotion, delete_tmf_promotion).map(only))
        .routes(routes!(register_tmf_listener).map(only))
        .routes(routes!(unregister_tmf_listener).map(only))
        .route("/tmf-api/{*rest}", any(unknown))
        .layer(map_response(error::restate))
}

type Located<T> = (StatusCode, [(HeaderName, String); 1], Json<T>);

fn located<T>(href: String, resource: T) -> Located<T> {
    (StatusCode::CREATED, [(header::LOCATION, href)], Json(resource))
}

type WarningsHeader = Option<[(&'static str, String); 1]>;

/// The body is the standard's, so the codes of a promotion's warnings go in a header.
async fn warnings_header(service: &Service, caller: &Caller, saved: &Promotion) -> Answer<WarningsHeader> {
    let Some(id) = saved.id.as_deref().and_then(|id| id.parse().ok()) else { return Ok(None) };
    let warnings = service.with_warnings_of(caller, id, ()).await?.warnings;
    let codes: Vec<&str> = warnings.iter().map(|warning| warning.code).collect();
    Ok((!codes.is_empty()).then(|| [("x-perkline-warnings", codes.join(", "))]))
}

/// List promotions as TMF671
#[utoipa::path(
    get, path = "/tmf-api/promotionManagement/v4/promotion", params(ListQuery),
    responses(
        (status = OK, body = Vec<Promotion>, headers(
            ("X-Total-Count" = u64, description = "How many match"),
            ("X-Result-Count" = u64, description = "How many are in this answer"),
        )),
        Failures,
    ),
)]
async fn list_tmf_promotions(
    State(service): State<Service>,
    caller: Caller,
    Query(query): Query<ListQuery>,
) -> Answer<([(&'static str, String); 2], Json<Vec<Promotion>>)> {
    let (found, total) = service.tmf_promotions(&caller, &query).await?;
    Ok(([("x-total-count", total.to_string()), ("x-result-count", found.len().to_string())], Json(found)))
}

/// Create a promotion from TMF671
///
/// The header `X-Perkline-Warnings` has the codes of its warnings, if there are any.
#[utoipa::path(
    post, path = "/tmf-api/promotionManagement/v4/promotion", request_body = Promotion,
    responses((status = CREATED, body = Promotion), Failures),
)]
async fn create_tmf_promotion(
    State(service): State<Service>,
    caller: Caller,
    Body(promotion): Body<Promotion>,
) -> Answer<(StatusCode, WarningsHeader, [(HeaderName, String); 1], Json<Promotion>)> {
    let created = service.create_tmf_promotion(&caller, &promotion).await?;
    let warnings = warnings_header(&service, &caller, &created).await?;
    let (status, location, body) = located(created.href.clone().unwrap_or_default(), created);
    Ok((status, warnings, location, body))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct FieldsQuery {
    /// The attributes to give besides `id`, `href` and `name`, separated by commas.
    fields: Option<String>,
}

/// Read a promotion as TMF671
#[utoipa::path(
    get, path = "/tmf-api/promotionManagement/v4/promotion/{id}", params(("id" = PromotionId, Path), FieldsQuery),
    responses((status = OK, body = Promotion), Failures),
)]
async fn get_tmf_promotion(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<PromotionId>,
    Query(selection): Query<FieldsQuery>,
) -> Answer<Json<Promotion>> {
    Ok(Json(service.tmf_promotion(&caller, id).await?.narrowed(selection.fields.as_deref())?))
}

/// Change a promotion by a JSON merge patch
///
/// A `pattern` that would replace more than patterns can show is a 409. Warnings are as for a new one.
#[utoipa::path(
    patch, path = "/tmf-api/promotionManagement/v4/promotion/{id}", params(("id" = PromotionId, Path)),
    request_body = Promotion,
    responses((status = OK, body = Promotion), Failures),
)]
async fn patch_tmf_promotion(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<PromotionId>,
    Body(patch): Body<Patch>,
) -> Answer<(WarningsHeader, Json<Promotion>)> {
    let patched = service.patch_tmf_promotion(&caller, id, patch).await?;
    Ok((warnings_header(&service, &caller, &patched).await?, Json(patched)))
}

/// Archive a promotion through TMF671
#[utoipa::path(
    delete, path = "/tmf-api/promotionManagement/v4/promotion/{id}", params(("id" = PromotionId, Path)),
    responses((status = NO_CONTENT), Failures),
)]
async fn delete_tmf_promotion(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<PromotionId>,
) -> Answer<StatusCode> {
    service.delete_tmf_promotion(&caller, id).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Register a listener for TMF671's events
#[utoipa::path(
    post, path = "/tmf-api/promotionManagement/v4/hub", request_body = NewListener,
    responses((status = CREATED, body = Listener), Failures),
)]
async fn register_tmf_listener(
    State(service): State<Service>,
    caller: Caller,
    Body(new): Body<NewListener>,
) -> Answer<Located<Listener>> {
    let listener = service.register_listener(&caller, new).await?;
    Ok(located(listener.href.clone(), listener))
}

/// Unregister a listener
#[utoipa::path(
    delete, path = "/tmf-api/promotionManagement/v4/hub/{id}", params(("id" = WebhookId, Path)),
    responses((status = NO_CONTENT), Failures),
)]
async fn unregister_tmf_listener(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<WebhookId>,
) -> Answer<StatusCode> {
    service.unregister_listener(&caller, id).await?;
    Ok(StatusCode::NO_CONTENT)
}
