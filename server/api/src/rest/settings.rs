use axum::{Json, extract::State};
use perkline_domain::{json::Patch, organization::Profile};
use perkline_service::Service;
use utoipa_axum::routes;

use super::Routes;
use crate::http::{Answer, Body, Caller};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(get_settings, update_settings))
        .routes(routes!(get_billing_secret))
        .merge(super::rotation::for_billing())
}

#[derive(serde::Serialize, utoipa::ToSchema)]
struct Secret {
    secret: String,
}

/// Read the secret that calls to the billing URL are signed with
#[utoipa::path(get, path = "/api/settings/billing-secret", responses((status = OK, body = Secret)))]
async fn get_billing_secret(State(service): State<Service>, caller: Caller) -> Answer<Json<Secret>> {
    Ok(Json(Secret { secret: service.billing_secret(&caller).await? }))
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
