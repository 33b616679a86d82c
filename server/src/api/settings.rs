use axum::{Json, extract::State};
use perkline_domain::{json::Patch, organization::Profile};
use perkline_service::Service;
use utoipa_axum::routes;

use super::Routes;
use crate::http::{Answer, Body, Caller};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(get_settings, update_settings))
}

/// Read the organization's settings
#[utoipa::path(get, path = "/api/settings", responses((status = OK, body = Profile)))]
async fn get_settings(State(service): State<Service>, caller: Caller) -> Answer<Json<Profile>> {
    Ok(Json(service.organization(&caller).await?.profile()))
}

/// Change settings
///
/// Only the fields that are sent change.
#[utoipa::path(patch, path = "/api/settings", request_body = Profile, responses((status = OK, body = Profile)))]
async fn update_settings(
    State(service): State<Service>,
    caller: Caller,
    Body(patch): Body<Patch>,
) -> Answer<Json<Profile>> {
    Ok(Json(service.update_settings(&caller, patch).await?))
}
