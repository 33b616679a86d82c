use axum::{Json, extract::State};
use perkline_domain::{
    notification::Notification,
    page::{Page, Paging},
};
use perkline_service::Service;
use utoipa_axum::routes;

use super::Routes;
use crate::http::{Answer, Caller, Query};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(list_notifications))
}

/// List what operators have been told, newest first
#[utoipa::path(get, path = "/api/notifications", params(Paging), responses((status = OK, body = Page<Notification>)))]
async fn list_notifications(
    State(service): State<Service>,
    caller: Caller,
    Query(paging): Query<Paging>,
) -> Answer<Json<Page<Notification>>> {
    Ok(Json(service.notifications(&caller, paging).await?))
}
