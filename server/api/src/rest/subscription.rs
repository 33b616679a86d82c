use axum::{Json, extract::State, http::StatusCode};
use perkline_domain::{
    id::{ChargeId, SubscriptionId},
    page::{CursorPage, CursorPaging},
    subscription::{Charge, ChargeStatus, SaleFilter, Subscription, SubscriptionStatus},
};
use perkline_service::Service;
use serde::Deserialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::Routes;
use crate::http::{Answer, Body, Caller, Id, Listing, Query};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_subscriptions))
        .routes(routes!(get_subscription))
        .routes(routes!(renew))
        .routes(routes!(change_plan))
        .routes(routes!(cancel_subscription))
        .routes(routes!(resume_subscription))
        .routes(routes!(list_subscription_charges))
        .routes(routes!(list_charges))
        .routes(routes!(pay))
        .routes(routes!(void_charge))
}

/// List subscriptions, newest first
#[utoipa::path(
    get, path = "/api/subscriptions", params(SaleFilter<SubscriptionStatus>, CursorPaging),
    responses((status = OK, body = CursorPage<Subscription>)),
)]
async fn list_subscriptions(
    State(service): State<Service>,
    caller: Caller,
    Listing(filter, paging): Listing<SaleFilter<SubscriptionStatus>, CursorPaging>,
) -> Answer<Json<CursorPage<Subscription>>> {
    Ok(Json(service.browse_subscriptions(&caller, &filter, &paging).await?))
}

/// Read a subscription
#[utoipa::path(
    get, path = "/api/subscriptions/{id}", params(("id" = SubscriptionId, Path)),
    responses((status = OK, body = Subscription)),
)]
async fn get_subscription(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<SubscriptionId>,
) -> Answer<Json<Subscription>> {
    Ok(Json(service.subscription(&caller, id).await?))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Renewal {
    /// The next one. Naming it again gives the same charge.
    period: u32,
}

/// Charge for the next period now
///
/// A 202 means that the billing endpoint has not answered, and will be asked again. A decline is a 402.
#[utoipa::path(
    post, path = "/api/subscriptions/{id}/renew", params(("id" = SubscriptionId, Path)), request_body = Renewal,
    responses((status = OK, body = Charge), (status = ACCEPTED, body = Charge)),
)]
async fn renew(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<SubscriptionId>,
    Body(renewal): Body<Renewal>,
) -> Answer<(StatusCode, Json<Charge>)> {
    let charge = service.renew_subscription(&caller, id, renewal.period).await?;
    Ok((if charge.status == ChargeStatus::Pending { StatusCode::ACCEPTED } else { StatusCode::OK }, Json(charge)))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct PlanChange {
    /// A plan's code. The subscription's own takes a change back.
    offering: String,
}

/// Move to another plan at the next renewal, which ends any discount
#[utoipa::path(
    post, path = "/api/subscriptions/{id}/change-plan", params(("id" = SubscriptionId, Path)),
    request_body = PlanChange,
    responses((status = OK, body = Subscription)),
)]
async fn change_plan(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<SubscriptionId>,
    Body(change): Body<PlanChange>,
) -> Answer<Json<Subscription>> {
    Ok(Json(service.change_plan(&caller, id, &change.offering).await?))
}

/// Stop renewing a subscription
#[utoipa::path(
    post, path = "/api/subscriptions/{id}/cancel", params(("id" = SubscriptionId, Path)),
    responses((status = OK, body = Subscription)),
)]
async fn cancel_subscription(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<SubscriptionId>,
) -> Answer<Json<Subscription>> {
    Ok(Json(service.cancel_subscription(&caller, id).await?))
}

/// Take back a cancellation
///
/// It can be done until `resumable_until`, and charges nothing. After that it is a 409 `subscription_ended`.
#[utoipa::path(
    post, path = "/api/subscriptions/{id}/resume", params(("id" = SubscriptionId, Path)),
    responses((status = OK, body = Subscription)),
)]
async fn resume_subscription(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<SubscriptionId>,
) -> Answer<Json<Subscription>> {
    Ok(Json(service.resume_subscription(&caller, id).await?))
}

/// List a subscription's charges, by period
#[utoipa::path(
    get, path = "/api/subscriptions/{id}/charges", params(("id" = SubscriptionId, Path), CursorPaging),
    responses((status = OK, body = CursorPage<Charge>)),
)]
async fn list_subscription_charges(
    State(service): State<Service>,
    caller: Caller,
    Id(id): Id<SubscriptionId>,
    Query(paging): Query<CursorPaging>,
) -> Answer<Json<CursorPage<Charge>>> {
    Ok(Json(service.browse_subscription_charges(&caller, id, &paging).await?))
}

/// List all charges, newest first
#[utoipa::path(
    get, path = "/api/charges", params(SaleFilter<ChargeStatus>, CursorPaging),
    responses((status = OK, body = CursorPage<Charge>)),
)]
async fn list_charges(
    State(service): State<Service>,
    caller: Caller,
    Listing(filter, paging): Listing<SaleFilter<ChargeStatus>, CursorPaging>,
) -> Answer<Json<CursorPage<Charge>>> {
    Ok(Json(service.browse_charges(&caller, &filter, &paging).await?))
}

/// Mark an open invoice paid
#[utoipa::path(
    post, path = "/api/charges/{id}/pay", params(("id" = ChargeId, Path)),
    responses((status = OK, body = Charge)),
)]
async fn pay(State(service): State<Service>, caller: Caller, Id(id): Id<ChargeId>) -> Answer<Json<Charge>> {
    Ok(Json(service.mark_paid(&caller, id).await?))
}

/// Call off a pending charge or an open invoice
///
/// Make sure first that the billing endpoint took no money for it. A 409 is `charge_paid` or `charge_declined`.
#[utoipa::path(
    post, path = "/api/charges/{id}/void", params(("id" = ChargeId, Path)),
    responses((status = OK, body = Charge)),
)]
async fn void_charge(State(service): State<Service>, caller: Caller, Id(id): Id<ChargeId>) -> Answer<Json<Charge>> {
    Ok(Json(service.void_charge(&caller, id).await?))
}
