use axum::{Json, extract::State};
use perkline_service::{
    Service,
    event::{EventPage, EventQuery},
};
use utoipa_axum::routes;

use super::Routes;
use crate::http::{Answer, Caller, Query};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(list_events))
}

/// Read events in order, from a cursor
///
/// A cursor whose next events are no longer kept is a 409 `cursor_expired`.
#[utoipa::path(get, path = "/api/events", params(EventQuery), responses((status = OK, body = EventPage)))]
async fn list_events(
    State(service): State<Service>,
    caller: Caller,
    Query(query): Query<EventQuery>,
) -> Answer<Json<EventPage>> {
    Ok(Json(service.events(&caller, &query).await?))
}
