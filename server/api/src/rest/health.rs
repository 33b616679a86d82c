use axum::{Json, extract::State};
use perkline_service::Service;
use utoipa_axum::routes;

use super::{DONE, Done, Routes};
use crate::http::Answer;

pub fn routes() -> Routes {
    Routes::new().routes(routes!(alive)).routes(routes!(ready))
}

/// Check that the process lives
#[utoipa::path(get, path = "/healthz", security(()), responses((status = OK, body = Done)))]
async fn alive() -> Json<Done> {
    DONE
}

/// Check that the database answers, and takes writes
#[utoipa::path(get, path = "/readyz", security(()), responses((status = OK, body = Done)))]
async fn ready(State(service): State<Service>) -> Answer<Json<Done>> {
    service.ready().await?;
    Ok(DONE)
}
