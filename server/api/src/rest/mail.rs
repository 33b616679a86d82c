use axum::{Json, extract::State};
use perkline_domain::{
    mail::UnsentMail,
    page::{CursorPage, CursorPaging},
};
use perkline_service::Service;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::Routes;
use crate::http::{Answer, Caller, Query};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(list_unsent_mail)).routes(routes!(retry_unsent_mail))
}

#[derive(Serialize, ToSchema)]
struct RetriedMail {
    retried: u64,
}

/// List the e-mails to customers that could not be sent, newest first
#[utoipa::path(
    get, path = "/api/unsent-mail", params(CursorPaging),
    responses((status = OK, body = CursorPage<UnsentMail>)),
)]
async fn list_unsent_mail(
    State(service): State<Service>,
    caller: Caller,
    Query(paging): Query<CursorPaging>,
) -> Answer<Json<CursorPage<UnsentMail>>> {
    Ok(Json(service.browse_unsent_mail(&caller, &paging).await?))
}

/// Try the unsent e-mails again now, except to addresses that do not exist
#[utoipa::path(post, path = "/api/unsent-mail/retry", responses((status = OK, body = RetriedMail)))]
async fn retry_unsent_mail(State(service): State<Service>, caller: Caller) -> Answer<Json<RetriedMail>> {
    Ok(Json(RetriedMail { retried: service.retry_unsent_mail(&caller).await? }))
}
