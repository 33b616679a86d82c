use axum::{Json, extract::State};
use perkline_domain::{
    access::ApiKey,
    id::ApiKeyId,
    page::{Page, Paging},
};
use perkline_service::{
    Service,
    api_key::{CreatedApiKey, NewApiKey},
};
use utoipa_axum::routes;

use super::{Created, DONE, Done, Routes, created};
use crate::http::{Answer, Body, Caller, Id, Query};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(list_api_keys, create_api_key)).routes(routes!(revoke_api_key))
}

/// List the API keys
#[utoipa::path(get, path = "/api/api-keys", params(Paging), responses((status = OK, body = Page<ApiKey>)))]
async fn list_api_keys(
    State(service): State<Service>,
    caller: Caller,
    Query(paging): Query<Paging>,
) -> Answer<Json<Page<ApiKey>>> {
    Ok(Json(service.api_keys(&caller, paging).await?))
}

/// Create an API key
#[utoipa::path(
    post, path = "/api/api-keys", request_body = NewApiKey,
    responses((status = CREATED, body = CreatedApiKey)),
)]
async fn create_api_key(
    State(service): State<Service>,
    caller: Caller,
    Body(new): Body<NewApiKey>,
) -> Answer<Created<CreatedApiKey>> {
    Ok(created(service.create_api_key(&caller, new).await?))
}

/// Revoke an API key
#[utoipa::path(
    delete, path = "/api/api-keys/{id}", params(("id" = ApiKeyId, Path)),
    responses((status = OK, body = Done)),
)]
async fn revoke_api_key(State(service): State<Service>, caller: Caller, Id(id): Id<ApiKeyId>) -> Answer<Json<Done>> {
    service.revoke_api_key(&caller, id).await?;
    Ok(DONE)
}
