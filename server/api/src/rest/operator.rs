use axum::{Json, extract::State};
use perkline_domain::{
    access::Operator,
    id::OperatorId,
    page::{Page, Paging},
};
use perkline_service::{
    Service,
    operator::{CreatedOperator, NewOperator, OperatorChange},
};
use utoipa_axum::routes;

use super::{Created, DONE, Done, Routes, Saved, created, saved};
use crate::http::{Answer, Body, Caller, Id, Query};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_operators, create_operator))
        .routes(routes!(update_operator, delete_operator))
        .routes(routes!(revoke_sessions))
}

/// List the operators
#[utoipa::path(get, path = "/api/operators", params(Paging), responses((status = OK, body = Page<Operator>)))]
async fn list_operators(
    State(service): State<Service>,
    caller: Caller,
    Query(paging): Query<Paging>,
) -> Answer<Json<Page<Operator>>> {
    Ok(Json(service.operators(&caller, paging).await?))
}

/// Add an operator
#[utoipa::path(
    post, path = "/api/operators", request_body = NewOperator,
    responses((status = CREATED, body = CreatedOperator)),
)]
async fn create_operator(
    State(service): State<Service>,
    caller: Caller,
    Body(new): Body<NewOperator>,
) -> Answer<Created<CreatedOperator>> {
    Ok(created(service.create_operator(&caller, new).await?))
}

/// Change an operator's name or role
#[utoipa::path(
    put, path = "/api/operators/{id}", params(("id" = OperatorId, Path)), request_body = OperatorChange,
    responses((status = OK, body = Saved<Operator>)),
)]
async fn update_operator(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<OperatorId>,
    Body(change): Body<OperatorChange>,
) -> Answer<Json<Saved<Operator>>> {
    Ok(saved(service.update_operator(&caller, id, change).await?))
}

/// Remove an operator
#[utoipa::path(
    delete, path = "/api/operators/{id}", params(("id" = OperatorId, Path)),
    responses((status = OK, body = Done)),
)]
async fn delete_operator(State(service): State<Service>, caller: Caller, Id(id): Id<OperatorId>) -> Answer<Json<Done>> {
    service.delete_operator(&caller, id).await?;
    Ok(DONE)
}

/// Sign an operator out everywhere
#[utoipa::path(
    delete, path = "/api/operators/{id}/sessions", params(("id" = OperatorId, Path)),
    responses((status = OK, body = Done)),
)]
async fn revoke_sessions(State(service): State<Service>, caller: Caller, Id(id): Id<OperatorId>) -> Answer<Json<Done>> {
    service.revoke_sessions(&caller, id).await?;
    Ok(DONE)
}
