use axum::{Json, extract::State};
use perkline_domain::{
    id::{DeliveryId, WebhookId},
    json::Patch,
    page::{CursorPage, CursorPaging, Page, Paging},
    webhook::{CreatedWebhook, Delivery, DeliveryFilter, Webhook, WebhookTerms},
};
use perkline_service::Service;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::{Created, DONE, Done, Routes, Saved, created, saved};
use crate::http::{Answer, Body, Caller, Id, Listing, Query};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_webhooks, create_webhook))
        .routes(routes!(get_webhook, update_webhook, delete_webhook))
        .routes(routes!(list_deliveries))
        .routes(routes!(replay_failed_deliveries))
        .routes(routes!(get_delivery))
        .routes(routes!(replay_delivery))
        .merge(super::rotation::for_webhooks())
}

/// List webhooks
#[utoipa::path(get, path = "/api/webhooks", params(Paging), responses((status = OK, body = Page<Webhook>)))]
async fn list_webhooks(
    State(service): State<Service>,
    caller: Caller,
    Query(paging): Query<Paging>,
) -> Answer<Json<Page<Webhook>>> {
    Ok(Json(service.webhooks(&caller, paging).await?))
}

/// Create a webhook
///
/// It is sent the events that happen from now on. Only this answer has its `secret`.
#[utoipa::path(
    post, path = "/api/webhooks", request_body = WebhookTerms,
    responses((status = CREATED, body = CreatedWebhook)),
)]
async fn create_webhook(
    State(service): State<Service>,
    caller: Caller,
    Body(patch): Body<Patch>,
) -> Answer<Created<CreatedWebhook>> {
    Ok(created(service.create_webhook(&caller, patch).await?))
}

/// Read a webhook
#[utoipa::path(
    get, path = "/api/webhooks/{id}", params(("id" = WebhookId, Path)),
    responses((status = OK, body = Webhook)),
)]
async fn get_webhook(State(service): State<Service>, caller: Caller, Id(id): Id<WebhookId>) -> Answer<Json<Webhook>> {
    Ok(Json(service.webhook(&caller, id).await?))
}

/// Change or pause a webhook
///
/// Only the fields that are sent change.
#[utoipa::path(
    put, path = "/api/webhooks/{id}", params(("id" = WebhookId, Path)), request_body = WebhookTerms,
    responses((status = OK, body = Saved<Webhook>)),
)]
async fn update_webhook(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<WebhookId>,
    Body(patch): Body<Patch>,
) -> Answer<Json<Saved<Webhook>>> {
    Ok(saved(service.update_webhook(&caller, id, patch).await?))
}

/// Delete a webhook and its deliveries
#[utoipa::path(
    delete, path = "/api/webhooks/{id}", params(("id" = WebhookId, Path)),
    responses((status = OK, body = Done)),
)]
async fn delete_webhook(State(service): State<Service>, caller: Caller, Id(id): Id<WebhookId>) -> Answer<Json<Done>> {
    service.delete_webhook(&caller, id).await?;
    Ok(DONE)
}

/// List a webhook's deliveries, newest first
#[utoipa::path(
    get, path = "/api/webhooks/{id}/deliveries", params(("id" = WebhookId, Path), DeliveryFilter, CursorPaging),
    responses((status = OK, body = CursorPage<Delivery>)),
)]
async fn list_deliveries(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<WebhookId>,
    Listing(filter, paging): Listing<DeliveryFilter, CursorPaging>,
) -> Answer<Json<CursorPage<Delivery>>> {
    Ok(Json(service.browse_deliveries(&caller, id, filter, &paging).await?))
}

#[derive(Serialize, ToSchema)]
struct Replayed {
    /// How many deliveries will be sent again.
    replayed: u64,
}

/// Replay all of a webhook's failed deliveries
#[utoipa::path(
    post, path = "/api/webhooks/{id}/replay", params(("id" = WebhookId, Path)),
    responses((status = OK, body = Saved<Replayed>)),
)]
async fn replay_failed_deliveries(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<WebhookId>,
) -> Answer<Json<Saved<Replayed>>> {
    Ok(saved(Replayed { replayed: service.replay_failed_deliveries(&caller, id).await? }))
}

/// Read a delivery
#[utoipa::path(
    get, path = "/api/webhook-deliveries/{id}", params(("id" = DeliveryId, Path)),
    responses((status = OK, body = Delivery)),
)]
async fn get_delivery(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<DeliveryId>,
) -> Answer<Json<Delivery>> {
    Ok(Json(service.delivery(&caller, id).await?))
}

/// Replay a delivery
///
/// It is sent again with the same `webhook-id` and body, and retried as a new one would be.
#[utoipa::path(
    post, path = "/api/webhook-deliveries/{id}/replay", params(("id" = DeliveryId, Path)),
    responses((status = OK, body = Saved<Delivery>)),
)]
async fn replay_delivery(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<DeliveryId>,
) -> Answer<Json<Saved<Delivery>>> {
    Ok(saved(service.replay_delivery(&caller, id).await?))
}
