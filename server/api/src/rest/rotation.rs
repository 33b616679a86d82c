use axum::{Json, extract::State};
use perkline_domain::{
    id::WebhookId,
    page::{Page, Paging},
    rotation::{Recipient, RotatedSecret, Rotation, RotationTerms},
};
use perkline_service::Service;
use utoipa_axum::routes;

use super::{Created, DONE, Done, Routes, created};
use crate::http::{Answer, Caller, Id, Query, RawBody};

pub fn for_webhooks() -> Routes {
    Routes::new().routes(routes!(list_webhook_rotations, rotate_webhook_secret)).routes(routes!(end_webhook_overlap))
}

pub fn for_billing() -> Routes {
    Routes::new().routes(routes!(list_billing_rotations, rotate_billing_secret)).routes(routes!(end_billing_overlap))
}

/// Rotate a webhook's secret
///
/// Only this answer has the new `secret`. Earlier secrets sign beside it until the overlap ends, so it is safe to ask
/// again if the answer is lost. With five of those it is a 409 `too_many_secrets`.
#[utoipa::path(
    post, path = "/api/webhooks/{id}/secret/rotations", params(("id" = WebhookId, Path)),
    request_body = Option<RotationTerms>, responses((status = CREATED, body = RotatedSecret)),
)]
async fn rotate_webhook_secret(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<WebhookId>,
    body: RawBody,
) -> Answer<Created<RotatedSecret>> {
    Ok(created(service.rotate_secret(&caller, Recipient::Webhook(id), body.fields()?).await?))
}

/// List the rotations of a webhook's secret, newest first
#[utoipa::path(
    get, path = "/api/webhooks/{id}/secret/rotations", params(("id" = WebhookId, Path), Paging),
    responses((status = OK, body = Page<Rotation>)),
)]
async fn list_webhook_rotations(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<WebhookId>,
    Query(paging): Query<Paging>,
) -> Answer<Json<Page<Rotation>>> {
    Ok(Json(service.secret_rotations(&caller, Recipient::Webhook(id), paging).await?))
}

/// Stop signing a webhook's deliveries with its earlier secrets
#[utoipa::path(
    post, path = "/api/webhooks/{id}/secret/end-overlap", params(("id" = WebhookId, Path)),
    responses((status = OK, body = Done)),
)]
async fn end_webhook_overlap(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<WebhookId>,
) -> Answer<Json<Done>> {
    service.end_secret_overlap(&caller, Recipient::Webhook(id)).await?;
    Ok(DONE)
}

/// Rotate the billing secret
///
/// Earlier secrets sign beside the new one until the overlap ends. With five of those it is a 409 `too_many_secrets`.
#[utoipa::path(
    post, path = "/api/settings/billing-secret/rotations", request_body = Option<RotationTerms>,
    responses((status = CREATED, body = RotatedSecret)),
)]
async fn rotate_billing_secret(
    State(service): State<Service>,
    caller: Caller,
    body: RawBody,
) -> Answer<Created<RotatedSecret>> {
    Ok(created(service.rotate_secret(&caller, Recipient::Billing, body.fields()?).await?))
}

/// List the rotations of the billing secret, newest first
#[utoipa::path(
    get, path = "/api/settings/billing-secret/rotations", params(Paging),
    responses((status = OK, body = Page<Rotation>)),
)]
async fn list_billing_rotations(
    State(service): State<Service>,
    caller: Caller,
    Query(paging): Query<Paging>,
) -> Answer<Json<Page<Rotation>>> {
    Ok(Json(service.secret_rotations(&caller, Recipient::Billing, paging).await?))
}

/// Stop signing calls to the billing URL with earlier secrets
#[utoipa::path(post, path = "/api/settings/billing-secret/end-overlap", responses((status = OK, body = Done)))]
async fn end_billing_overlap(State(service): State<Service>, caller: Caller) -> Answer<Json<Done>> {
    service.end_secret_overlap(&caller, Recipient::Billing).await?;
    Ok(DONE)
}
